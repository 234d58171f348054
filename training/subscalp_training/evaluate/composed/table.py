"""The figures of composed patients as plain text."""

from subscalp_training.evaluate.composed.results import (
    ComposedResult,
    Detected,
    Promise,
    Reviewed,
    ReviewResult,
    Tuning,
)
from subscalp_training.evaluate.table import Row, columns, number_text, threshold_text

_COMPOSED_NOTE = (
    "These patients are composed: each adult's real scalp seizures, spliced into other people's filtered EEG."
)


def composed_text(result: ComposedResult) -> str:
    title = f"Composed patients: {result.name}, version {result.version}"
    title += f", threshold {result.detected.threshold:.4g}" + ", out of fold" * result.out_of_fold
    tables = [_reviewed(result.review), _promises(result.review)] if result.review else []
    if result.review and result.review.reviewed.adopted:
        tables.append(_tuning(result.review.tuning))
    blocks = [title, *map(columns, [*tables, _detected(result), _operating_points(result)])]
    return "\n\n".join([*blocks, _COMPOSED_NOTE, *result.notes])


def _reviewed(review: ReviewResult) -> list[Row]:
    def row(name: str, figures: Reviewed) -> Row:
        counts = (
            figures.seizures,
            figures.counted,
            figures.second_look.seizures,
            figures.hidden,
            figures.adopted,
        )
        in_vain = (f"{visit.in_vain_per_day:.1f}" for visit in figures.visits)
        controls = f"{figures.controls_offered} ({figures.controls_expected:.1f})"
        return (name, *map(str, counts), *in_vain, controls)

    counted = ("Seizures", "Counted", "Second look", "Hidden", "Adopted")
    return [
        ("Reviewed", *counted, "In vain a day: visit 1", "visit 2", "Controls (by chance)"),
        *(row(person, figures) for person, figures in review.by_patient.items()),
        row("All", review.reviewed),
    ]


def _promises(review: ReviewResult) -> list[Row]:
    def row(name: str, promise: Promise, before: float | None = None) -> Row:
        figures = (str(promise.shown), str(promise.seizures), f"{promise.promised:.1f}")
        return (name, *figures, number_text(before, ".1f"))

    return [
        ("Probabilities", "Shown", "Seizures", "Promised", "Before any verdict"),
        row("Queue", review.reviewed.queue),
        row("Second look", review.reviewed.second_look),
        *(
            row(f"One queue, background x {each.times}", each.queue, each.promised_before_verdicts)
            for each in review.rarer
        ),
    ]


def _tuning(tuning: Tuning) -> list[Row]:
    rows = {
        "Queue": tuning.queue,
        "The slider instead": tuning.slider,
        "Queue and second look": tuning.all_looks,
        "The same without fine-tuning": tuning.without_tuning,
    }
    return [
        ("Second visit, where a model was adopted", "Shown", "Seizures"),
        *((name, str(looks.shown), str(looks.seizures)) for name, looks in rows.items()),
    ]


def _detected(result: ComposedResult) -> list[Row]:
    def row(name: str, figures: Detected) -> Row:
        counts = (figures.seizures, figures.found, figures.candidates, figures.controls, figures.false)
        errors_s = (figures.median_onset_error_s, figures.median_end_error_s)
        return (
            name,
            f"{figures.recorded_s / 3600:.1f}",
            *map(str, counts),
            f"{figures.false_per_day:.1f}",
            *(number_text(error_s, ".1f") for error_s in errors_s),
        )

    counted = ("Seizures", "Proposed", "Candidates", "Controls", "False", "a day")
    return [
        ("With no verdicts", "Hours", *counted, "Onset error, s", "End error, s"),
        *(row(person, figures) for person, figures in result.detected_by_patient.items()),
        row("All", result.detected),
    ]


def _operating_points(result: ComposedResult) -> list[Row]:
    rows: list[Row] = [("Best within", "Threshold", "Proposed", "False a day")]
    for rate, point in result.best_within.items():
        threshold = threshold_text(point.threshold)
        rows.append((f"{rate} a day", threshold, str(point.found), f"{point.false_per_day:.1f}"))
    return rows
