"""What the shipped model proposes in EEG that a patient's model has analysed in its place.

The store holds one model's detections for each detector. These are kept beside them, so that a seizure which
fine-tuning has unlearnt still comes before a reviewer.
"""

from collections.abc import Sequence
from functools import cached_property

from subscalp.core.errors import DetectorError
from subscalp.core.event import Event, Origin
from subscalp.core.hashing import short_hash
from subscalp.core.span_index import SpanIndex, overlap_s
from subscalp.detection.discovery import load_detector
from subscalp.detection.plugin import Detector
from subscalp.detection.runner import Chunk, Runner, StretchPart
from subscalp.detection.runs import AnalysedPart
from subscalp.review.review import Review
from subscalp.scanning.versions import SHIPPED, Versions

_PREFIX = "shipped_proposals."


class ShippedCheck:
    """Notes the shipped model's proposals beside a patient's model. Beside any other it does nothing."""

    def __init__(
        self, review: Review, detector: Detector, channels: Sequence[str], shipped: Detector | None = None
    ) -> None:
        self._review, self._detector, self._channels, self._shipped = review, detector, channels, shipped
        self._wanted = Versions(review, detector.name).number_of(detector) != SHIPPED
        self.cautions: list[str] = []

    def note(self, part: AnalysedPart, chunk: Chunk) -> None:
        """Call it before the part is recorded, so that no part is ever without its proposals."""
        if not self._wanted:
            return
        try:
            runner = None if self._is_tuned_from_shipped else self._runner
        except DetectorError as error:  # the patient's model is whole, and can go on alone
            self._wanted = False
            self.cautions.append(f"The second look lacks what the shipped model would propose. {error}")
            return
        rows = [
            [
                event.onset_s - part.onset_s,
                event.duration_s,
                event.confidence,
                event.detector_version,
                event.channels,
            ]
            for event in (self._proposals(runner, part) if runner else chunk.untuned_proposals)
        ]
        self._review.state.remember(_key(part), rows)

    def _proposals(self, runner: Runner, part: AnalysedPart) -> list[Event]:
        """From a pass of the shipped model's own."""
        threshold = runner.detector.info.threshold
        own = [each for each in self._parts.between(part.onset_s, part.end_s) if overlap_s(each, part) > 1e-3]
        return [
            event
            for each in own
            for event in runner.analyse(each).events
            if (event.confidence or 0) >= threshold and part.onset_s - 1e-4 <= event.onset_s < part.end_s
        ]

    @cached_property
    def _is_tuned_from_shipped(self) -> bool:
        """It is not once a release has brought other weights."""
        if not (origin := self._detector.info.tuned_from):
            return False
        return origin == (self._shipped or load_detector(self._detector.name, declared=True)).info.version

    @cached_property
    def _runner(self) -> Runner:
        shipped = self._shipped or load_detector(self._detector.name, self._detector.device)
        return Runner(self._review.study, shipped, self._channels)

    @cached_property
    def _parts(self) -> SpanIndex[StretchPart]:
        return SpanIndex(self._runner.parts())


def shipped_proposals(review: Review) -> list[Event]:
    """In the parts that are now analysed by a patient's model. They have no id."""
    noted = review.state.recall_all(_PREFIX)
    return [
        Event(
            onset_s=part.onset_s + offset_s,
            duration_s=duration_s,
            channels=tuple(channels),
            confidence=confidence,
            origin=Origin.DETECTOR,
            detector=part.run.detector,
            detector_version=version,
        )
        for part in (review.results.analysed_parts() if noted else ())
        for offset_s, duration_s, confidence, version, channels in noted.get(_key(part), ())
    ]


def _key(part: AnalysedPart) -> str:
    return _PREFIX + short_hash(part.run.key, part.stretch_key, f"{part.first} {part.last}")
