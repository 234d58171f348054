"""From a corpus and detectors to the figures of composed patients."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory

from subscalp.detection.plugin import Detector
from subscalp_training.data.corpus import Case
from subscalp_training.evaluate.composed.detection import Scan, best_within, detected, scan
from subscalp_training.evaluate.composed.patients import Ingredients, compose, ingredients_of
from subscalp_training.evaluate.composed.results import ComposedResult
from subscalp_training.evaluate.composed.review_figures import evaluate_reviews
from subscalp_training.evaluate.detectors import check_finds_seizures, model_name
from subscalp_training.evaluate.folds import Pairing, pair_out_of_fold, pair_whole
from subscalp_training.progress import with_progress


def evaluate_composed(
    cases: Sequence[Case],
    detectors: Sequence[Detector],
    keep: Path | None = None,
    *,
    threshold: float | None = None,
    out_of_fold: bool = True,
    review: bool = False,
) -> list[ComposedResult]:
    """One result a detector, or none if the corpus has no adult to compose."""
    if not (adults := ingredients_of(cases)):
        return []
    results = []
    with nullcontext(keep) if keep else TemporaryDirectory() as folder:
        for detector in detectors:
            check_finds_seizures(detector)
            pairing = pair_adults(detector, adults, out_of_fold)
            scans = scan_adults(pairing, adults, Path(folder))
            least = detector.info.threshold if threshold is None else threshold
            result = ComposedResult(
                name=model_name(detector),
                version=detector.info.version,
                out_of_fold=pairing.out_of_fold,
                notes=tuple(pairing.notes),
                detected=detected(scans, least),
                detected_by_patient={each.patient.person: detected([each], least) for each in scans},
                best_within=best_within(scans),
                review=evaluate_reviews(scans, threshold) if review else None,
            )
            results.append(result)
    return results


def pair_adults(detector: Detector, adults: Mapping[str, Ingredients], out_of_fold: bool = True) -> Pairing:
    """The background is of the adult's own fold, so the model that never saw the one never saw the other."""
    cases = [ingredients.seizures[0] for ingredients in adults.values()]
    return pair_out_of_fold(detector, cases) if out_of_fold else pair_whole(detector, cases)


def scan_adults(pairing: Pairing, adults: Mapping[str, Ingredients], folder: Path) -> list[Scan]:
    return [
        scan(compose(case.person, adults[case.person], folder), model)
        for case, model in with_progress(pairing.pairs, "Analysing composed patients")
    ]
