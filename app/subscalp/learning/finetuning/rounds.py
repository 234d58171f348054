"""One round of fine-tuning: gather the spans, test the fit on held-out ones, fit on all, and judge."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime

from subscalp.core.errors import DetectorError, SubscalpError
from subscalp.core.event import Event
from subscalp.core.intervals import HOUR_S
from subscalp.core.wording import duration_text
from subscalp.detection.calibration import fit_scaling
from subscalp.detection.discovery import error_text, load_detector
from subscalp.detection.plugin import Detector
from subscalp.detection.runner import Runner
from subscalp.learning.finetuning import labelled_spans
from subscalp.learning.finetuning.excerpts import Excerpt, ModelOutput, probes, read_excerpt
from subscalp.learning.finetuning.guard import GuardTrials, Trial, judge
from subscalp.learning.finetuning.labelled_spans import LabelledSpan
from subscalp.learning.finetuning.plugin import Recalibration, can_be_tuned, tuner_for
from subscalp.learning.probability.estimator import estimator_of
from subscalp.review.review import Review
from subscalp.scanning.patient_model import channels_in_use
from subscalp.scanning.round_record import Label, UsedLabel, Version
from subscalp.scanning.versions import SHIPPED, Versions

LEAST_REJECTED = 3
LEAST_BACKGROUND_S = HOUR_S
"""With less, a model that flags this patient's ordinary EEG would pass."""
_BLOCKS = 3
_NEAR_MISS_SHARE = 0.5
"""Background keeps away from every candidate with this share of the threshold's confidence."""


class TooFewLabels(SubscalpError):
    """The text says what a round needs."""


def run_round(
    review: Review,
    detector: Detector,
    channels: Sequence[str] | None = None,
    progress: Callable[[float], object] = lambda fraction: None,
) -> Version:
    """Make and judge the next version, and adopt nothing. To cancel, raise `SubscalpError` in `progress`."""
    with _blaming(detector):
        return _Round(review, detector, channels, progress).run()


def is_worth_offering(review: Review, detector: str) -> bool:
    """Whether there is enough EEG for a round, and enough verdicts that no round has seen yet."""
    versions = Versions(review, detector)
    latest = max(versions.numbers(), default=SHIPPED)
    spans = labelled_spans.verdict_spans(review.study, _verdicts(review))
    try:
        _check_new_labels(spans, _learnt_by(versions, latest), latest)
    except TooFewLabels:
        return False
    return can_be_tuned(detector) and review.analysed_s > LEAST_BACKGROUND_S


@contextmanager
def _blaming(detector: Detector) -> Iterator[None]:
    try:
        yield
    except SubscalpError:
        raise
    except (Exception, SystemExit) as error:
        raise DetectorError(f"Fine-tuning '{detector.name}' failed: {error_text(error)}") from error


class _Round:
    def __init__(
        self,
        review: Review,
        detector: Detector,
        channels: Sequence[str] | None,
        progress: Callable[[float], object],
    ) -> None:
        self._review, self._detector, self._progress = review, detector, progress
        self._tuner = tuner_for(detector)
        self._runner = Runner(review.study, detector, channels or channels_in_use(review, detector.name))
        self._channels = self._runner.channels
        ran = any(
            (run.detector, run.version) == (detector.name, detector.info.version)
            for run in review.results.runs()
        )
        self._threshold = review.results.threshold(detector.name) if ran else detector.info.threshold
        self._versions = Versions(review, detector.name)
        self._parent = self._versions.number_of(detector)
        self._known = _learnt_by(self._versions, self._parent)
        self._events = _verdicts(review)
        self._possible = labelled_spans.possible_seizures(self._events)
        self._before: dict[Excerpt, ModelOutput] = {}

    def run(self) -> Version:
        self._gather()
        blocks = self._test()
        recalibration = _recalibration([trial for block in blocks for trial in block])
        fitted = self._tuner.fit([excerpt.example for excerpt in self._before], self._threshold)
        self._progress(0.85)
        with self._versions.drafting() as draft:
            self._tuner.save(fitted, draft, recalibration, recalibration(self._threshold))
            saved = load_detector(draft, self._detector.device)
            evidence = self._evidence(saved, blocks)
            version = Version(
                detector=saved.name,
                model_version=saved.info.version,
                parent=self._parent,
                parent_model_version=self._detector.info.version,
                parent_threshold=self._threshold,
                made_at=datetime.now().astimezone().isoformat(timespec="seconds"),
                reviewer=self._review.reviewer,
                channels=self._channels,
                threshold=saved.info.threshold,
                labels=self._used(evidence.held_out),
                judgement=judge(evidence),
            )
            self._progress(1.0)
            return self._versions.keep(version, draft)

    def _gather(self) -> None:
        """Read each span, and what the model in use makes of it."""
        study, count = self._review.study, len(self._channels)
        spans = labelled_spans.subsample_rejections(
            labelled_spans.verdict_spans(study, self._events), self._known, count
        )
        _check_new_labels(spans, self._known, self._parent)
        likeness = estimator_of(self._review).likeness(lambda fraction: self._progress(0.0))
        weak = _NEAR_MISS_SHARE * self._threshold
        near_misses = self._review.results.detections(self._detector.name, weak)
        background = labelled_spans.background_spans(study, self._events + near_misses, spans, likeness)
        if sum(span.duration_s for span in background) < LEAST_BACKGROUND_S:
            # So little EEG may be all near misses. Without them, nothing would hold false detections down.
            background = labelled_spans.background_spans(study, self._events, spans, likeness)
        _check_background(background)
        spans += background
        for index, span in enumerate(spans):
            self._progress(0.55 * index / len(spans))
            excerpt = read_excerpt(self._runner, span)
            output = self._read(self._detector, excerpt)
            # The study may never have been analysed, and then its proposals show only now.
            if span.label != Label.BACKGROUND or not output.proposals:
                self._before[excerpt] = output
        _check_background([excerpt.span for excerpt in self._of(Label.BACKGROUND)])

    def _test(self) -> list[list[Trial]]:
        """Split each kind's new spans by time. Read each block with a model fitted on all the rest."""
        blocks: list[list[Excerpt]] = [[] for _ in range(_BLOCKS)]
        for label in Label:
            new = [excerpt for excerpt in self._of(label) if excerpt.span.key not in self._known]
            for age, excerpt in enumerate(reversed(new)):
                blocks[-1 - age * _BLOCKS // len(new)].append(excerpt)
        trials = []
        for index, block in enumerate(filter(None, blocks)):
            self._progress(0.55 + 0.08 * index)
            fitted = self._tuner.fit([e.example for e in self._before if e not in block], self._threshold)
            trials.append([Trial(e.span, self._before[e], self._read(fitted, e)) for e in block])
        return trials

    def _evidence(self, saved: Detector, blocks: Sequence[Sequence[Trial]]) -> GuardTrials:
        """Run the very model that would be adopted on every confirmed seizure, and on others."""

        def trial(excerpt: Excerpt) -> Trial:
            self._progress(0.9)
            analysis = saved.analyse_against(
                excerpt.example.signal, self._channels, excerpt.example.baselines
            )
            after = excerpt.read(analysis, saved.info.threshold, self._possible)
            return Trial(excerpt.span, self._read(self._detector, excerpt), after)

        rejected = self._of(Label.REJECTED)
        background = [excerpt.example for excerpt in self._of(Label.BACKGROUND)]
        others = self._reference_trials(saved) or map(trial, probes(background, saved.info.rate_hz))
        return GuardTrials(
            held_out=[each for block in blocks for each in block],
            latest=blocks[-1],
            seizures=[trial(excerpt) for excerpt in self._of(Label.SEIZURE)],
            probes=list(others),
            lone_rejection=trial(rejected[0]) if len(rejected) == 1 else None,
        )

    def _reference_trials(self, saved: Detector) -> list[Trial]:
        before, after = (
            [
                ModelOutput(each, int(each >= threshold), 0.0)
                for each in self._tuner.reference_confidences(model)
            ]
            for model, threshold in ((self._detector, self._threshold), (saved, saved.info.threshold))
        )
        return [
            Trial(LabelledSpan(Label.SEIZURE, 0.0, 0.0), *pair) for pair in zip(before, after, strict=True)
        ]

    def _used(self, held_out: Sequence[Trial]) -> tuple[UsedLabel, ...]:
        tested = {trial.span: trial.after for trial in held_out}
        used = []
        for excerpt, before in self._before.items():
            span = excerpt.span
            if span.label == Label.BACKGROUND:
                continue
            after = tested.get(span)
            label = UsedLabel(
                span.event_id,
                span.key,
                span.label,
                self._review.study.anchor(span.onset_s),
                span.duration_s,
                before.confidence,
                after.confidence if after else None,
                before.proposals > 0,
                after.proposals > 0 if after else None,
            )
            used.append(label)
        return tuple(used)

    def _of(self, label: Label) -> list[Excerpt]:
        return [excerpt for excerpt in self._before if excerpt.span.label == label]

    def _read(self, detector: Detector, excerpt: Excerpt) -> ModelOutput:
        return excerpt.read(self._tuner.analyse(detector, excerpt.example), self._threshold, self._possible)


def _verdicts(review: Review) -> list[Event]:
    """A blind reviewer must not be shown what the others have decided."""
    return review.events() if review.blind else review.consensus()


def _learnt_by(versions: Versions, number: int) -> set[str]:
    return set() if number == SHIPPED else {used.key for used in versions.get(number).labels}


def _check_new_labels(spans: Sequence[LabelledSpan], known: set[str], parent: int) -> None:
    new = [span for span in spans if span.key not in known]
    rejected = sum(span.label == Label.REJECTED for span in new)
    if rejected == len(new) and rejected < LEAST_REJECTED:
        since = "" if parent == SHIPPED else f" since version {parent}"
        raise TooFewLabels(
            f"Fine-tuning needs 1 accepted seizure or {LEAST_REJECTED} rejected events in the recorded "
            f"EEG{since}. So far: no seizure, and {rejected} rejected."
        )


def _check_background(spans: Sequence[LabelledSpan]) -> None:
    if (background_s := sum(span.duration_s for span in spans)) < LEAST_BACKGROUND_S:
        raise TooFewLabels(
            f"Fine-tuning needs {duration_text(LEAST_BACKGROUND_S)} of EEG with no event in it, to test for "
            f"false detections. This study has {duration_text(background_s)}."
        )


def _recalibration(trials: Sequence[Trial]) -> Recalibration:
    """From proposals alone: seizures that were added by hand would make weak candidates look too likely."""
    judged = [trial for trial in trials if trial.after.proposals and trial.span.label != Label.BACKGROUND]
    confidences, true = [t.after.confidence for t in judged], [t.span.label == Label.SEIZURE for t in judged]
    # Under this prior a handful of verdicts hardly moves it.
    line = fit_scaling(confidences, true, slopes=(0.5, 2.0), prior_sd=(0.15, 0.6))
    return Recalibration(line.slope, line.bias)
