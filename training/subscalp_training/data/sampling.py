"""Drawing windows of real EEG, with people and data sets weighted evenly and not by their hours."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from subscalp_training.data.cache import Clip, View
from subscalp_training.data.person_folders import person_folder
from subscalp_training.errors import TrainingError
from subscalp_training.recipe import Sampling

_SHORTEST_S = 2.0
_SEEN_S = 6.0  # a scene shows at least this much of its seizure
_SEIZURE_HOP_S = 4.0  # Ágústsson's sliding window

Item = TypeVar("Item")


@dataclass(frozen=True)
class ClipSegment:
    """Samples of a clip that are all seizure or all background."""

    clip: Clip
    start: int
    stop: int


@dataclass
class Window:
    """One example. Positions are in samples, and a seizure may reach beyond either end."""

    signal: NDArray[np.float32]
    seizures: list[tuple[int, int]]
    live: tuple[int, int]
    """Outside this span there is no signal."""
    clip: Clip
    channels: list[str]


@dataclass
class _Person:
    seizures: list[ClipSegment] = field(default_factory=list)
    background: list[ClipSegment] = field(default_factory=list)
    cumulative: list[int] = field(default_factory=list)

    def draw_background(self, rng: Generator) -> ClipSegment:
        return self.background[weighted(self.cumulative, rng)]


def pick(items: Sequence[Item], rng: Generator) -> Item:
    return items[int(rng.random() * len(items))]


def weighted(cumulative: Sequence[float] | NDArray[np.floating], rng: Generator) -> int:
    """An index, drawn by the weights whose running sum is given."""
    return int(np.searchsorted(cumulative, rng.random() * cumulative[-1], side="right"))


class Sampler:
    """Holds no RNG state: each call is given its generator."""

    def __init__(self, clips: Sequence[Clip], rate_hz: float, settings: Sampling, seed: int = 0) -> None:
        self.settings = settings
        self._rate_hz = rate_hz
        self._view_weights: dict[ClipSegment, NDArray[np.float64]] = {}
        self._seam_decay = np.exp(-np.arange(round(rate_hz / 2)) / (0.1 * rate_hz)).astype(np.float32)

        # One person's recordings in two studies may have different electrodes, so they are never spliced.
        people: dict[tuple[object, str], _Person] = defaultdict(_Person)
        for clip in clips:
            person, position = people[person_folder(clip.case) or clip.case.dataset, clip.case.person], 0
            person.seizures += [ClipSegment(clip, *span) for span in clip.seizures]
            for start, stop in [*clip.seizures, (clip.length, clip.length)]:
                if start - position >= _SHORTEST_S * rate_hz:
                    person.background.append(ClipSegment(clip, position, start))
                position = max(position, stop)
        every = [seizure for person in people.values() for seizure in person.seizures]
        self.seizure_count = int(np.ceil(settings.seizure_fraction * len(every)))
        kept = {every[i] for i in np.random.default_rng(seed).permutation(len(every))[: self.seizure_count]}

        self._own_background = []
        others = defaultdict(list)
        for person in people.values():
            person.cumulative = np.cumsum([each.stop - each.start for each in person.background]).tolist()
            if person.background and person.seizures:
                self._own_background.append(person)
            elif person.background:
                dataset = person.background[0].clip.case.dataset
                if settings.dataset_weights.get(dataset, 1.0):
                    others[dataset].append(person)
            person.seizures = [seizure for seizure in person.seizures if seizure in kept]
        self._patients = [person for person in people.values() if person.seizures]
        self._patient_weights = np.cumsum(
            [settings.patient_weights.get(each.seizures[0].clip.case.dataset, 1.0) for each in self._patients]
        )
        self._others = list(others.values())
        self._other_weights = np.cumsum([settings.dataset_weights.get(name, 1.0) for name in others])
        if settings.seizure_share and not self._patients:
            raise TrainingError(
                "The training folds hold no seizure. Seizures of at least two people are needed."
            )
        if not self._own_background and not self._others:
            raise TrainingError("The training folds hold no EEG outside seizures.")

    def draw(self, length: int, rng: Generator) -> Window:
        if rng.random() >= self.settings.seizure_share:
            return self.background(length, rng)
        person = self._patients[weighted(self._patient_weights, rng)]
        seizure = pick(person.seizures, rng)
        channels = self._channels(seizure.clip, self._ictal_view(person, seizure, rng), rng)
        if self.settings.method != "scenes":
            signal = self._single_class(seizure, channels, length, round(_SEIZURE_HOP_S * self._rate_hz), rng)
            return Window(signal, [(0, length)], (0, length), seizure.clip, channels)
        return self._scene(person, seizure, (0, seizure.clip.length), channels, length, rng)

    def background(self, length: int, rng: Generator, *, plain: bool = False) -> Window:
        """A window with no seizure. A plain one has no seam and no missing end."""
        own = rng.random() < self.settings.patient_background_share
        if self._own_background and (own or not self._others):
            person = pick(self._own_background, rng)
        else:
            person = pick(self._others[weighted(self._other_weights, rng)], rng)
        segment = person.draw_background(rng)
        views = segment.clip.views
        channels = self._channels(segment.clip, views[0] if rng.random() < 0.25 else pick(views, rng), rng)
        if plain or self.settings.method != "scenes":
            return Window(
                self._single_class(segment, channels, length, length, rng),
                [],
                (0, length),
                segment.clip,
                channels,
            )
        # Cut to a seizure's length, background gets the same seams and edges: neither gives the label away.
        size = min(segment.stop - segment.start, round(self._rate_hz * 5 * 40 ** rng.random()))
        start = int(rng.integers(segment.start, segment.stop - size + 1))
        core = ClipSegment(segment.clip, start, start + size)
        around = segment if rng.random() < 0.3 else core
        return self._scene(person, core, (around.start, around.stop), channels, length, rng)

    def _channels(self, clip: Clip, first: View, rng: Generator) -> list[str]:
        views = [first]
        if self.settings.pairs > 1:
            views += [clip.views[i] for i in rng.permutation(len(clip.views)) if clip.views[i] != first]
        return [views[i % len(views)][end] for i in range(self.settings.pairs) for end in (0, -1)]

    def _ictal_view(self, person: _Person, seizure: ClipSegment, rng: Generator) -> View:
        """The seizure's label passes to the triplets whose rise in power is near the best one's."""
        clip = seizure.clip
        if len(clip.views) == 1 or (clip.case.channels and rng.random() < self.settings.device_share):
            return clip.views[0]
        if seizure not in self._view_weights:
            rise = self._log_power(seizure)
            quiet = [each for each in person.background if each.clip.channels == clip.channels][:8]
            if quiet:
                rise = rise - np.median([self._log_power(each) for each in quiet], axis=0)
            by_view = np.array(
                [np.mean([rise[clip.channels.index(name)] for name in view]) for view in clip.views]
            )
            self._view_weights[seizure] = np.cumsum(np.exp(2 * (by_view - by_view.max())))
        return clip.views[weighted(self._view_weights[seizure], rng)]

    def _log_power(self, segment: ClipSegment) -> NDArray[np.float64]:
        stop = min(segment.stop, segment.start + round(120 * self._rate_hz))
        signal = segment.clip.read(segment.clip.channels, segment.start, stop)
        frequencies = np.fft.rfftfreq(signal.shape[1], 1 / self._rate_hz)
        band = np.fft.rfft(signal, norm="forward")[:, (frequencies >= 3) & (frequencies <= 20)]
        return np.log(np.square(np.abs(band)).sum(axis=1) + 1.0)

    def _single_class(
        self, segment: ClipSegment, channels: list[str], length: int, hop: int, rng: Generator
    ) -> NDArray[np.float32]:
        spare = segment.stop - segment.start - length
        if spare < 0:  # mirrored, so that brief seizures are learnt too
            signal = segment.clip.read(channels, segment.start, segment.stop)
            before = int(rng.integers(1 - spare))
            return np.pad(signal, [(0, 0), (before, -spare - before)], mode="symmetric")
        hop = hop if self.settings.method == "sliding" else 1
        start = segment.start + int(rng.integers(spare // hop + 1)) * hop
        return segment.clip.read(channels, start, start + length)

    def _scene(
        self,
        person: _Person,
        core: ClipSegment,
        around: tuple[int, int],
        channels: list[str],
        length: int,
        rng: Generator,
    ) -> Window:
        """A window over `core`: real as far as `around` reaches, and beyond it spliced or empty."""
        seen = min(core.stop - core.start, length, round(_SEEN_S * self._rate_hz))
        origin = int(rng.integers(core.start + seen - length, core.stop - seen + 1))
        low, high = max(around[0] - origin, 0), min(around[1] - origin, length)
        signal = np.zeros((len(channels), length), np.float32)
        signal[:, low:high] = core.clip.read(channels, origin + low, origin + high)
        seizures = [
            (start - origin, stop - origin)
            for start, stop in core.clip.seizures
            if start < origin + high and stop > origin + low
        ]
        seams = []
        splice = person.background and rng.random() >= self.settings.cut_share
        while splice and (low > 0 or high < length):
            filler = person.draw_background(rng)
            if not set(channels) <= set(filler.clip.channels):
                break
            size = min(low or length - high, filler.stop - filler.start)
            start = int(rng.integers(filler.start, filler.stop - size + 1))
            seams.append(low or high)
            at, low, high = (low - size, low - size, high) if low else (high, low, high + size)
            signal[:, at : at + size] = filler.clip.read(channels, start, start + size)
        for seam in seams:
            after = signal[:, seam : seam + len(self._seam_decay)]
            after += (signal[:, seam - 1 : seam] - after[:, :1]) * self._seam_decay[: after.shape[1]]
        return Window(signal, seizures, (low, high), core.clip, channels)
