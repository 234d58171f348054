"""Training `eventnet-artefact`: EventNet's losses, on recorded muscle mixed into recorded EEG."""

import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from subscalp.core.intervals import overlapping, spans_of
from subscalp.detection.calibration import fit_scaling
from subscalp.detection.scoring import Score, matching
from subscalp_detectors.models.eventnet import EventNetArtefactDetector
from subscalp_detectors.runtime.base import NetworkDetector
from subscalp_training.augment.muscle_scenes import MuscleScenes
from subscalp_training.data.cache import Clip, load_clips
from subscalp_training.data.corpus import Case
from subscalp_training.data.sampling import Sampler
from subscalp_training.errors import TrainingError
from subscalp_training.fit.tasks.eventnet import EventNetTask

_TRAINING_SHARE = 0.8  # of each noise recording; the rest is kept for measuring
_TEST_SCENES = 40


class ArtefactTask(EventNetTask):
    detector_class = EventNetArtefactDetector

    def batches(self, clips: Sequence[Clip]) -> MuscleScenes:
        return self._scenes(clips, 0.0, _TRAINING_SHARE)

    def _scenes(self, clips: Sequence[Clip], first: float, last: float) -> MuscleScenes:
        parts = {
            name: [wave[int(first * len(wave)) : int(last * len(wave))] for wave in waves]
            for name, waves in self.noise.items()
        }
        muscle = [wave for name in list(parts) if "muscle" in name for wave in parts.pop(name)]
        if not muscle:
            raise TrainingError(
                "'eventnet-artefact' needs --noise: a folder with an EDF file named *muscle*.edf."
            )
        sampling = replace(self.recipe.sampling, method="translated")
        return MuscleScenes(
            Sampler(clips, self.detector_class.needs.rate_hz, sampling, self.recipe.seed), muscle, parts
        )

    def finish(self, detector: NetworkDetector, cases: Sequence[Case]) -> NetworkDetector:
        """Calibrates on held-out people and noise, and takes the threshold of best F1."""
        rate_hz = detector.info.rate_hz
        tests = []
        for fold in sorted({fold for fold in detector.manifest.held_out_folds if fold is not None}):
            member = detector.out_of_fold(fold)
            with tempfile.TemporaryDirectory() as cache:
                clips = load_clips(
                    [case for case in cases if case.fold == fold], rate_hz, detector.band_hz, Path(cache)
                )
                scenes = self._scenes(clips, _TRAINING_SHARE, 1.0)
                for index in range(_TEST_SCENES):
                    signal, events = scenes.scene(np.random.default_rng([fold, index]))
                    found = member.analyse(signal[None], ["EEG"]).detections
                    scores = np.array([each.confidence for each in found])
                    tests.append(
                        (np.reshape(events, (-1, 2)), spans_of(found), scores, len(signal) / rate_hz)
                    )
        scaling = fit_scaling(
            np.concatenate([scores for _, _, scores, _ in tests]),
            np.concatenate([overlapping(found, true) for true, found, _, _ in tests]),
        )

        def scored(threshold: float) -> list[Score]:
            each = [
                matching(true, found[scaling(scores) >= threshold], time_s)
                for true, found, scores, time_s in tests
            ]
            return [sum(column, Score()) for column in zip(*each, strict=True)]

        threshold = max((step / 20 for step in range(1, 20)), key=lambda level: scored(level)[0].f1 or 0.0)
        return detector.changed(
            manifest=replace(detector.manifest, event_scaling=scaling, threshold=threshold),
            card=f"{detector.info.model_card.strip()}\n\n{_measured(threshold, *scored(threshold))}",
        )


def _measured(threshold: float, any_overlap: Score, iou: Score) -> str:
    events, hours = iou.hits + iou.misses, iou.recorded_s / 3600
    rows = "\n".join(
        f"| {name} | {score.sensitivity or 0:.2f} | {score.precision or 0:.2f} | {score.f1 or 0:.2f} |"
        for name, score in (("Any overlap", any_overlap), ("IoU of at least 0.5", iou))
    )
    return f"""## Measured

On {events} mixed-in events in {hours:.1f} h of one channel, from people and stretches of noise that
training never saw. The threshold, {threshold:g}, and the calibration were fitted on these same mixtures.

| A hit is | Sensitivity | Precision | F1 |
|---|---|---|---|
{rows}

## Confidence

A confidence is the share of such detections that overlapped an artefact, at
{events / hours:.0f} artefacts an hour.
"""
