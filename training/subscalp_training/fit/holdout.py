"""Finishing a holdout run: the validation people set the threshold, and the test people are scored once."""

from collections.abc import Sequence
from dataclasses import replace

from subscalp.core.wording import counted
from subscalp_detectors.runtime.base import NetworkDetector
from subscalp_training.data.corpus import Case
from subscalp_training.evaluate.detectors import out_of_fold_runs
from subscalp_training.evaluate.pool import Pool
from subscalp_training.fit.splits import Split
from subscalp_training.fit.tasks.base import TrainingTask


def finish_holdout(
    task: TrainingTask, detector: NetworkDetector, cases: Sequence[Case], split: Split
) -> NetworkDetector:
    """The model names only the test fold as held out, so that `subscalp evaluate` scores no other."""
    validation, test = ([c for c in cases if c.fold == fold] for fold in (split.validation, split.test))
    heading = "## Validation\n\nThe figures under Measured are those of the validation people."
    card = f"{detector.info.model_card.strip()}\n\n{heading}"
    calibrated = task.finish(_holding_out(detector, split.validation).changed(card=card), validation)
    final = _holding_out(calibrated, split.test)
    if final.kind != "sz":
        return final
    section = _test_section(Pool(out_of_fold_runs(final, test)), final.info.threshold)
    return final.changed(card=f"{final.info.model_card.strip()}\n\n{section}")


def _holding_out(detector: NetworkDetector, fold: int | None) -> NetworkDetector:
    folds = (fold,) * len(detector.members)
    return detector.changed(manifest=replace(detector.manifest, held_out_folds=folds))


def _test_section(pool: Pool, threshold: float) -> str:
    people, hours = len({run.case.person for run in pool.runs}), pool.recorded_s / 3600
    false = len(pool.false(threshold))
    return f"""## Test

{hours:,.1f} h of {counted(people, "patient")}, who had no part in the training, the calibration or the
threshold.

| At the model's threshold | |
|---|---|
| Seizures found | {pool.found(threshold)} of {len(pool.seizures)} |
| False detections | {false}, or {24 * false / hours:.1f} a day |
"""
