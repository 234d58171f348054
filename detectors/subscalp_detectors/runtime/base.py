"""What the built-in detectors share: an ensemble of networks from a model folder, calibrated."""

import copy
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import ClassVar, Self, TypeVar

import numpy as np
import torch
from numpy.typing import NDArray
from scipy.special import expit
from torch import Tensor, nn

from subscalp.core.atomic import replacing
from subscalp.core.errors import DetectorError
from subscalp.core.intervals import runs
from subscalp.detection.discovery import error_text, fallback_notice
from subscalp.detection.plugin import Analysis, Detection, Trace
from subscalp.signals.baseline import Baseline
from subscalp.simulation.probe import probe_signal
from subscalp_detectors.layers.blocks import Features, Network, folded
from subscalp_detectors.runtime.adapter import read_adapter, spectra
from subscalp_detectors.runtime.declaration import Declaration
from subscalp_detectors.runtime.decoding import Decoding, candidates, with_surroundings
from subscalp_detectors.runtime.devices import CPU, choose_device, using
from subscalp_detectors.runtime.model_folder import ADAPTER, TUNED_FROM_KEY, TUNED_HEADS, Manifest, TunedFrom
from subscalp_detectors.runtime.preprocessing import band_pass, steps_in_range, usable_steps
from subscalp_detectors.runtime.screening import MemberOutputs
from subscalp_detectors.runtime.versioning import model_version
from subscalp_detectors.runtime.weights import read_members, read_tuned_heads, weights_of, write_model

PROBABILITY = "probability"
"""The trace that is calibrated step by step, and scored by segment."""
CONFIDENCE = "confidence"
"""The trace that is calibrated as events are, so that the threshold applies to it."""

_NO_SIGNAL_LOGIT = -12.0
# As a real chunk does, it exceeds the 65,536 steps to which MPS limits a convolution before macOS 15.1.
_PROBE_SAMPLES = 70_000
_LOGIT_TOLERANCE = 0.01

Settings = TypeVar("Settings")


@dataclass(frozen=True)
class Encoding:
    """The costly part of an analysis: everything ahead of the heads."""

    features: NDArray[np.float32]
    """Shaped (members, steps, features)."""
    channel_weights: NDArray[np.float32] | None
    """Shaped (channels, steps)."""
    usable: NDArray[np.bool_]
    """Shaped (channels, steps)."""
    channels: tuple[str, ...]
    duration_s: float
    member_shares: NDArray[np.float32] | None = None
    """How much each member counts at each step, shaped (members, steps). None: all count alike."""


class NetworkDetector(Declaration):
    """A subclass adds its network to its declaration, and overrides `prepare` or `decode` if it must."""

    network_class: ClassVar[type[Network]]
    band_hz: ClassVar[tuple[float, float]] = (0.5, 30.0)

    def __init__(self, *, model: Path | None = None, device: str = "auto") -> None:
        super().__init__(model=model, device=device)
        chosen = choose_device(device)
        self.members = tuple(read_members(self.folder, self.manifest, self.network_class))
        """On the CPU, as trained. Change copies of them, and pass those to `changed`."""
        self.tuned_heads = read_tuned_heads(self.folder, self.members)
        """A patient's own, one for each member. The members keep theirs too."""
        self.adapter = read_adapter(self.folder)
        self._move_to(CPU)
        if chosen != CPU:
            self._move_if_it_agrees(chosen)

    @property
    def active_members(self) -> tuple[Network, ...]:
        """Those that analyse. Where some were trained on everyone, the others serve only `out_of_fold`."""
        pairs = zip(self.members, self.manifest.held_out_folds, strict=True)
        return tuple(member for member, fold in pairs if fold is None) or self.members

    def _move_to(self, device: torch.device) -> None:
        self.torch_device = device
        with using(device):
            self._running = [folded(member).to(device) for member in self.active_members]

    def _move_if_it_agrees(self, device: torch.device) -> None:
        """Use a device only if it gives the CPU's outputs. Drivers have returned wrong values in silence."""
        signal = probe_signal(
            2, _PROBE_SAMPLES / self.info.rate_hz, self.info.rate_hz, np.random.default_rng(0)
        )

        def outputs() -> NDArray[np.float32]:
            return self.outputs(self.encode(signal.astype(np.float32), ("A", "B")))

        expected = outputs()
        try:
            self._move_to(device)
            error = float(np.abs(outputs() - expected).max())
        except Exception as failure:  # drivers and builds fail in ways of their own
            if self.device != "auto":
                raise
            self.device_notice = fallback_notice(error_text(failure))
        else:
            if error <= _LOGIT_TOLERANCE:  # false for NaN too
                return
            self.device_notice = fallback_notice(f"its outputs differ from the CPU's by {error:.2g}")
        self._move_to(CPU)

    def changed(
        self,
        *,
        manifest: Manifest | None = None,
        members: Sequence[Network] | None = None,
        card: str | None = None,
        tuned_heads: nn.ModuleList | None = None,
    ) -> Self:
        """A detector like this one, with a version of its own. This one stays as it is."""
        other = copy.copy(self)
        other.tuned_heads = tuned_heads or self.tuned_heads
        other.manifest = manifest = manifest or self.manifest
        other.members = tuple(members or self.members)
        weights = [*map(weights_of, other.members), *other._tuning_files().values()]
        other.info = replace(
            self.info,
            threshold=manifest.threshold,
            version=model_version(asdict(manifest), weights, self.needs.version),
            model_card=card or self.info.model_card,
        )
        other._move_to(self.torch_device)
        return other

    def with_tuned_heads(self, heads: nn.ModuleList) -> Self:
        """The active members alone, with these heads in place of any earlier fine-tuning."""
        manifest, other = self.manifest, copy.copy(self)
        origin = manifest.tuned_from or TunedFrom(
            self.info.version, manifest.event_scaling, manifest.threshold
        )
        other.adapter, other.info = None, replace(self.info, tuned_from=origin.version)
        manifest = replace(
            manifest,
            held_out_folds=(None,) * len(heads)
            if None in manifest.held_out_folds
            else manifest.held_out_folds,
            provenance={**manifest.provenance, TUNED_FROM_KEY: asdict(origin)},
        )
        return other.changed(manifest=manifest, members=self.active_members, tuned_heads=heads)

    def _tuning_files(self) -> dict[str, bytes]:
        files = {ADAPTER: self.adapter.content()} if self.adapter else {}
        return files | ({TUNED_HEADS: weights_of(self.tuned_heads)} if self.tuned_heads else {})

    def on_cpu(self) -> Self:
        """With this one's weights, which may differ from those in its model folder."""
        other = copy.copy(self)
        other.device = "cpu"
        other._move_to(CPU)
        return other

    def out_of_fold(self, fold: int) -> Self:
        """Only the members that never saw the people of this fold."""
        kept = [index for index, held_out in enumerate(self.manifest.held_out_folds) if held_out == fold]
        if not kept:
            raise DetectorError(f"{self.model or self.name}: no member was trained without fold {fold}.")
        return self.changed(
            manifest=replace(self.manifest, held_out_folds=(fold,) * len(kept)),
            members=[self.members[index] for index in kept],
            tuned_heads=nn.ModuleList(self.tuned_heads[index] for index in kept)
            if self.tuned_heads
            else None,
        )

    def save(self, folder: Path) -> None:
        for name, content in self._tuning_files().items():
            with replacing(folder / name) as scratch:
                scratch.write_bytes(content)
        write_model(folder, self.manifest, self.members, self.info.model_card)

    def analyse(self, signal: NDArray[np.float32], channels: Sequence[str]) -> Analysis:
        return self._analyse(signal, channels, ())

    def analyse_against(
        self, signal: NDArray[np.float32], channels: Sequence[str], baselines: Sequence[Baseline]
    ) -> Analysis:
        return self._analyse(signal, channels, baselines) if baselines else self.analyse(signal, channels)

    def _analyse(
        self, signal: NDArray[np.float32], channels: Sequence[str], baselines: Sequence[Baseline]
    ) -> Analysis:
        if not signal.size:
            return Analysis()
        encoding = self.encode(signal, channels, baselines)
        return replace(self.conclude(encoding, signal), untuned_proposals=self._untuned_proposals(encoding))

    def _untuned_proposals(self, encoding: Encoding) -> list[Detection]:
        if (origin := self.manifest.tuned_from) is None:
            return []
        untuned = copy.copy(self)
        untuned.tuned_heads, untuned.manifest = (
            None,
            replace(self.manifest, event_scaling=origin.event_scaling),
        )
        return [
            found for found in untuned.conclude(encoding).detections if found.confidence >= origin.threshold
        ]

    def prepare(self, signal: NDArray[np.float32]) -> NDArray[np.float32]:
        """The filtered signal, from unfiltered microvolts."""
        return band_pass(signal, self.info.rate_hz, self.band_hz)

    def network_input(
        self, signal: NDArray[np.float32], usable: NDArray[np.bool_], baselines: Sequence[Baseline]
    ) -> NDArray[np.float32]:
        """What every member is fed, from the prepared signal: for each channel, as many values each step."""
        return signal

    def encode(
        self, signal: NDArray[np.float32], channels: Sequence[str], baselines: Sequence[Baseline] = ()
    ) -> Encoding:
        """Takes what `analyse_against` takes."""
        info = self.info
        step = round(info.step_s * info.rate_hz)
        usable = usable_steps(signal, info.rate_hz, info.step_s)
        if not self.uses_baseline:
            usable &= steps_in_range(signal, info.rate_hz, info.step_s)
        steps = usable.shape[1]
        padded_usable = np.pad(usable, [(0, 0), (0, -steps % self._stride_steps)])
        fed = np.pad(self.prepare(signal), [(0, 0), (0, padded_usable.shape[1] * step - signal.shape[1])])
        fed.reshape(len(fed), -1, step)[~padded_usable] = 0
        fed = self.network_input(fed, padded_usable, baselines)
        found = self.run_ensemble(fed, padded_usable)
        return Encoding(
            found.features[:, :steps],
            None if found.channel_weights is None else found.channel_weights[:, :steps] * usable,
            usable,
            tuple(channels),
            signal.shape[1] / info.rate_hz,
            None if found.shares is None else found.shares[:, :steps],
        )

    def run_ensemble(self, fed: NDArray[np.float32], usable: NDArray[np.bool_]) -> MemberOutputs:
        """Every member at every step of `network_input`."""
        return self._run_members(self._running, fed, usable)

    def _run_members(
        self, members: Sequence[Network], fed: NDArray[np.float32], usable: NDArray[np.bool_]
    ) -> MemberOutputs:
        with torch.inference_mode(), using(self.torch_device):
            inputs = [torch.from_numpy(array).to(self.torch_device)[None] for array in (fed, usable)]
            found = self._features(members, *inputs)
            weights = [each.channel_weights for each in found if each.channel_weights is not None]
            return MemberOutputs(
                torch.cat([each.values for each in found]).cpu().numpy(),
                torch.cat(weights).mean(dim=0).cpu().numpy() if weights else None,
            )

    def _features(self, members: Sequence[Network], signal: Tensor, usable: Tensor) -> list[Features]:
        """A detector whose members can share work overrides this."""
        return [network.features(signal, usable) for network in members]

    @property
    def _stride_steps(self) -> int:
        return round((self.info.stride_s or self.info.step_s) / self.info.step_s)

    def outputs(self, encoding: Encoding) -> NDArray[np.float32]:
        """The mean of the members' own heads, shaped (steps, outputs)."""
        return self._mean_heads(encoding.features, encoding.member_shares)

    def _mean_heads(
        self,
        features: NDArray[np.float32],
        shares: NDArray[np.float32] | None,
        tuned: nn.ModuleList | None = None,
    ) -> NDArray[np.float32]:
        """Over as many of the first members as there are features."""
        with torch.inference_mode():
            pairs = zip(
                tuned or [each.head for each in self.active_members], torch.from_numpy(features), strict=False
            )
            heads = torch.stack([head(own) for head, own in pairs]).numpy()
        return heads.mean(axis=0) if shares is None else (heads * shares[..., None]).sum(axis=0)

    def conclude(self, encoding: Encoding, signal: NDArray[np.float32] | None = None) -> Analysis:
        """The cheap part: heads, events and calibration. Only an adapter needs the signal."""
        outputs = self._mean_heads(encoding.features, encoding.member_shares, self.tuned_heads)
        if self.adapter and signal is not None:
            outputs[:, 0] += self.adapter(spectra(signal, encoding.usable, self.info))
        live = encoding.usable.max(axis=0)
        outputs[~live, 0] = _NO_SIGNAL_LOGIT
        analysis = self.decode(outputs, encoding)

        detections = []
        for found in analysis.detections:
            onset_s, end_s = (
                max(found.onset_s, 0.0),
                min(found.onset_s + found.duration_s, encoding.duration_s),
            )
            covered = live[int(onset_s / self.info.step_s) : int(np.ceil(end_s / self.info.step_s))]
            if end_s > onset_s and covered.mean() > 0.5:
                confidence = float(self.manifest.event_scaling(found.confidence))
                detections.append(
                    replace(found, onset_s=onset_s, duration_s=end_s - onset_s, confidence=confidence)
                )
        traces = dict(analysis.traces)
        scalings = {PROBABILITY: self.manifest.step_scaling, CONFIDENCE: self.manifest.event_scaling}
        for name in scalings.keys() & traces.keys():
            traces[name] = Trace(values=(scalings[name](traces[name].values) * live).astype(np.float32))
        unjudged = [(first * self.info.step_s, stop * self.info.step_s) for first, stop in runs(~live)]
        return replace(analysis, detections=detections, traces=traces, unjudged=unjudged)

    def decode(self, outputs: NDArray[np.float32], encoding: Encoding) -> Analysis:
        """Uncalibrated events and traces, from outputs shaped (steps, outputs)."""
        decoding, weights = self.decoding(Decoding), encoding.channel_weights
        logits = self.step_logits(outputs, encoding)
        return Analysis(
            detections=candidates(logits, weights, encoding.channels, self.info.step_s, decoding),
            traces={PROBABILITY: Trace(values=expit(logits))},
            channel_weights=weights,
        )

    def step_logits(self, outputs: NDArray[np.float32], encoding: Encoding) -> NDArray[np.float64]:
        """The seizure logit of each step, in the light of its surroundings."""
        steps = round(self.decoding(Decoding).lasting_s / self.info.step_s)
        return with_surroundings(outputs[:, 0], encoding.usable.max(axis=0), steps)

    def decoding(self, kind: type[Settings]) -> Settings:
        """The manifest's decoding settings, as a decoder's own dataclass."""
        try:
            return kind(**self.manifest.decoding)
        except (TypeError, ValueError) as error:
            raise DetectorError(f"'{self.name}': the decoding settings are wrong: {error}.") from error
