"""A simulated patient with a subscalp recorder, for the demo, tests and benchmarks. Never for accuracy."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np
from numpy.random import Generator

from subscalp.core.atomic import replacing
from subscalp.core.event import Event
from subscalp.core.intervals import DAY_S, HOUR_S
from subscalp.recordings.formats import edf
from subscalp.recordings.formats.edf_writing import StoredSignal, write_edf_plus
from subscalp.recordings.source_file import Annotation, Samples
from subscalp.simulation import patient
from subscalp.simulation.patient import RATE_HZ, RECORD_S, RECORD_SAMPLES, SleepStage

LABELS = ("EEG SQ_D-SQ_C", "EEG SQ_P-SQ_C")
PATIENT = "SIMULATED"
START = datetime(2025, 1, 6, 9)

_RAILS_UV = (-1374.21, 1373.54)
_STEP_UV = (_RAILS_UV[1] - _RAILS_UV[0]) / 4095
_BANK_S = 1260.0
_EPOCH = 60 * RECORD_SAMPLES
_FADE_IN = np.sin(np.linspace(0, np.pi / 2, 2 * RECORD_SAMPLES, dtype=np.float32))
# Hours from 09:00. The recorder is off for the morning shower and while it charges in the evening.
_MEALS_H = (3.5, 6.5, 9.0, 23.6)
_BEDTIME_H, _WAKING_H = 13.9, 21.9


@dataclass(frozen=True)
class _File:
    onset_s: float
    records: int

    @property
    def end_s(self) -> float:
        return self.onset_s + self.records * RECORD_S


@dataclass(frozen=True)
class _Overlay:
    """An artefact or a seizure. It has its own seed, so it is the same across a file join."""

    onset_s: float
    duration_s: float
    draw: Callable[[Generator], Samples]
    seed: int
    background_gain: float = 1.0


def simulate_study(
    folder: Path,
    days: float = 3,
    seed: int = 0,
    seizures: int | None = None,
    file_s: float = 6 * HOUR_S,
    *,
    patient_id: str = PATIENT,
    first_day: date | None = None,
    longest_s: float = 0,
) -> list[Event]:
    """Write a study into `folder` and return its seizures. One seed always gives the same files.

    `days` may be a few minutes' worth. There are two seizures a day unless `seizures` says otherwise.
    One of them is prolonged to `longest_s`, as far as there is room.
    """
    rng = np.random.default_rng(seed)
    span_s = days * DAY_S
    worn = _worn(rng, span_s)
    files = [file for onset_s, end_s in worn for file in _files(onset_s, end_s, file_s)]
    if not files:
        raise ValueError("A simulated study lasts at least one second.")
    events = _seizures(rng, worn, round(2 * days) if seizures is None else seizures)
    if events and longest_s:
        events = _with_one_prolonged(events, worn, longest_s)
    begin = datetime.combine(first_day or START.date(), START.time())
    overlays = _overlays(rng, span_s, events)
    # The patient notices every other seizure, and once presses the button for nothing.
    presses_s = [event.end_s + rng.uniform(20, 60) for event in events[::2]] + [5.2 * HOUR_S]
    background = _Background(rng, span_s)
    for number, file in enumerate(files, start=1):
        samples = background.draw(file)
        for overlay in overlays:
            _add(samples, file, overlay)
        start = begin + timedelta(seconds=file.onset_s)
        notes = [(t - file.onset_s, "BUTTON PRESSED") for t in presses_s if file.onset_s <= t < file.end_s]
        _write(
            Path(folder) / f"{patient_id}_{start:%Y%m%d}_{number:04d}_EEGdata.edf",
            samples,
            patient_id,
            start,
            notes,
        )
    return events


def _worn(rng: Generator, span_s: float) -> list[tuple[float, float]]:
    edges_s = [0.0]
    for day in range(int(span_s / DAY_S) + 1):
        for off_h, on_h in ((10.0, 12.9), (22.2, 23.3)):
            edges_s += [round((24 * day + h + rng.uniform(-0.25, 0.25)) * HOUR_S) for h in (off_h, on_h)]
    edges_s.append(span_s)
    return [(a, min(b, span_s)) for a, b in zip(edges_s[::2], edges_s[1::2], strict=True) if a < span_s]


def _files(onset_s: float, end_s: float, file_s: float) -> Iterator[_File]:
    records, most = int((end_s - onset_s) / RECORD_S), max(1, round(file_s))
    return (
        _File(onset_s + first * RECORD_S, min(most, records - first)) for first in range(0, records, most)
    )


def _seizures(rng: Generator, worn: list[tuple[float, float]], count: int) -> list[Event]:
    """One in each equal share of the worn time, so that they neither collide nor run into a gap."""
    room = [(a + 20, b - 100) for a, b in worn if b - a > 120]
    before_s = np.cumsum([0.0, *(b - a for a, b in room)])
    if count and before_s[-1] <= (150 * count if count > 1 else 0):
        raise ValueError(f"The study is too short for {count} seizures.")
    events = []
    for number in range(count):
        share_s = before_s[-1] / count
        worn_s = number * share_s + 0.1 * share_s + rng.uniform(0, max(0.0, 0.9 * share_s - 130))
        period = int(np.searchsorted(before_s, worn_s, side="right")) - 1
        onset_s = float(room[period][0] + worn_s - before_s[period])
        events.append(
            Event(onset_s=round(onset_s, 1), duration_s=round(rng.uniform(45, 85), 1), kind="sz_foc")
        )
    return events


def _with_one_prolonged(
    events: list[Event], worn: list[tuple[float, float]], duration_s: float
) -> list[Event]:
    """The one with the most time before the next seizure or gap."""
    limits_s = [*(event.onset_s for event in events), *(end_s for _, end_s in worn)]
    room_s = {event: min(t for t in limits_s if t > event.onset_s) - event.onset_s - 100 for event in events}
    chosen = max(events, key=lambda event: room_s[event])
    longer = replace(chosen, duration_s=max(chosen.duration_s, min(duration_s, room_s[chosen])))
    return [longer if event is chosen else event for event in events]


def _overlays(rng: Generator, span_s: float, seizures: list[Event]) -> list[_Overlay]:
    overlays: list[_Overlay] = []

    def add(onset_s: float, duration_s: float, draw: Callable[[Generator], Samples], gain: float = 1) -> None:
        clear = all(not e.onset_s - duration_s - 20 < onset_s < e.end_s + 60 for e in seizures)
        if clear and onset_s < span_s:
            overlays.append(_Overlay(onset_s, duration_s, draw, int(rng.integers(2**32)), gain))

    for day_s in np.arange(0, span_s, DAY_S):
        for meal_h in _MEALS_H:
            onset_s = day_s + (meal_h + rng.uniform(-0.2, 0.2)) * HOUR_S
            for mouthful_s in rng.uniform(10, 35, rng.integers(5, 18)):
                add(onset_s, mouthful_s, partial(patient.chewing, duration_s=mouthful_s))
                onset_s += mouthful_s + rng.uniform(4, 25)
        for onset_s in rng.uniform(day_s, day_s + DAY_S, 30):
            add(onset_s, 3, patient.contact_pop)
    # Once the link to the implant drops, and once the amplifier sits at its rail.
    for onset_h, duration_s, level_uv in ((7.7, 420, 0.0), (29.1, 45, _RAILS_UV[1])):
        stuck = np.full((2, round(duration_s * RATE_HZ)), level_uv, np.float32)
        add(onset_h * HOUR_S, duration_s, partial(lambda samples, _rng: samples, stuck), gain=0)
    for event in seizures:
        draw = partial(patient.seizure, duration_s=event.duration_s)
        overlays.append(_Overlay(event.onset_s, event.duration_s + 40, draw, int(rng.integers(2**32)), 0.55))
    return sorted(overlays, key=lambda overlay: overlay.background_gain == 0)


def _add(samples: Samples, file: _File, overlay: _Overlay) -> None:
    if not file.onset_s - overlay.duration_s < overlay.onset_s < file.end_s:
        return
    wave = overlay.draw(np.random.default_rng(overlay.seed))
    count = wave.shape[1]
    # After a seizure the background comes back gradually.
    gain = np.interp(
        np.arange(count), [0.8 * count, count], [overlay.background_gain, bool(overlay.background_gain)]
    )
    onset = round((overlay.onset_s - file.onset_s) * RATE_HZ)
    first, stop = max(0, -onset), min(count, samples.shape[1] - onset)
    part = samples[:, onset + first : onset + stop]
    if first < stop:
        part[:] = part * gain[first:stop] + wave[:, first:stop]


class _Background:
    """Days of EEG at the cost of copying: each minute adds up two random excerpts of longer noise."""

    def __init__(self, rng: Generator, span_s: float) -> None:
        self._rng = rng
        self._count = round(min(_BANK_S, span_s + 90) * RATE_HZ) + _EPOCH // 4
        self._ongoing = patient.ongoing(rng, self._count)
        self._rhythms: dict[SleepStage, Samples] = {}

    def draw(self, file: _File) -> Samples:
        count, overlap = file.records * RECORD_SAMPLES, len(_FADE_IN)
        samples = np.zeros((2, count + _EPOCH + overlap), np.float32)
        for first in range(0, count, _EPOCH):
            time_s = file.onset_s + first / RATE_HZ
            stage = _stage_at(time_s)
            if stage not in self._rhythms:
                self._rhythms[stage] = patient.rhythms(self._rng, self._count, stage)
            a, b = self._rng.integers(self._count - _EPOCH - overlap, size=2)
            strength = 1 + 0.12 * np.sin(time_s / 1100) + 0.08 * self._rng.standard_normal()
            epoch = self._rhythms[stage][:, b : b + _EPOCH + overlap] * np.float32(strength)
            epoch += self._ongoing[:, a : a + _EPOCH + overlap]
            epoch[:, :overlap] *= _FADE_IN if first else 1
            epoch[:, -overlap:] *= _FADE_IN[::-1]
            samples[:, first : first + _EPOCH + overlap] += epoch
        return samples[:, :count]


def _stage_at(time_s: float) -> SleepStage:
    """Cycles of about 95 minutes; deep sleep fills the early ones and REM the late ones."""
    day, hour = divmod(time_s / HOUR_S, 24)
    asleep_h = hour - _BEDTIME_H - 0.4 * np.sin(2.4 * day)
    if asleep_h < 0 or hour > _WAKING_H:
        return SleepStage.AWAKE
    cycle, phase = divmod(asleep_h / (1.58 + 0.08 * np.cos(1.7 * day)), 1)
    if 0.18 < phase < 0.7 - 0.15 * cycle:
        return SleepStage.DEEP_SLEEP
    if phase > 0.98:
        return SleepStage.AWAKE
    return SleepStage.REM if phase > 0.9 - 0.06 * cycle else SleepStage.LIGHT_SLEEP


def _write(
    path: Path, samples: Samples, patient_id: str, start: datetime, notes: list[tuple[float, str]]
) -> None:
    samples *= np.float32(1 / _STEP_UV)
    np.rint(np.clip(samples, -2048, 2047, out=samples), out=samples)
    records = samples.astype(np.int16).reshape(len(LABELS), -1, RECORD_SAMPLES)
    signals = [
        StoredSignal(label, "uV", counts, _RAILS_UV, (-2048, 2047))
        for label, counts in zip(LABELS, records, strict=True)
    ]
    marks = [Annotation(onset_s, 0.0, text) for onset_s, text in [(0.0, "LOCAL TIME = UTC+01h"), *notes]]
    with replacing(path) as scratch:
        write_edf_plus(
            scratch,
            signals,
            RECORD_S,
            marks,
            equipment=edf.SIMULATED_MARK,
            patient_id=patient_id,
            start=start,
        )
