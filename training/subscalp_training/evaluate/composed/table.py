"""The figures of composed patients as plain text."""

import math

from subscalp_training.evaluate.composed.results import ComposedResult, Detected
from subscalp_training.evaluate.table import Row, columns, number_text

_COMPOSED_NOTE = (
    "These patients are composed: each adult's real scalp seizures, spliced into other people's filtered EEG."
)


def composed_text(result: ComposedResult) -> str:
    title = f"Composed patients: {result.name}, version {result.version}"
    title += f", threshold {result.detected.threshold:.4g}" + ", out of fold" * result.out_of_fold
    blocks = [title, columns(_detected(result)), columns(_operating_points(result))]
    return "\n\n".join([*blocks, _COMPOSED_NOTE, *result.notes])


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
        threshold = math.floor(1e4 * point.threshold) / 1e4  # rounded up, it would lose a seizure
        rows.append((f"{rate} a day", f"{threshold:.4f}", str(point.found), f"{point.false_per_day:.1f}"))
    return rows
