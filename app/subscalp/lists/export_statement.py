"""What a list of seizures can and cannot vouch for: how much was recorded, analysed and reviewed."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from subscalp.core.event import Event, Verdict
from subscalp.core.span_index import SpanIndex
from subscalp.core.wording import counted
from subscalp.lists.export_columns import Value, clock_text, is_outside
from subscalp.recordings.study import Study
from subscalp.version import __version__

# Detectors work in whole steps, so a sliver at the end of each stretch may go unanalysed.
_SLIVER_S = 1.0


@dataclass(frozen=True)
class ExportStatement:
    facts: dict[str, Value | bool]
    cautions: tuple[str, ...]
    complete: bool  # everything recorded was analysed, and every proposal decided


def statement_of(events: Iterable[Event], study: Study, analysed_s: float | None) -> ExportStatement:
    """`events` are all of the review's, whichever are exported. `analysed_s` is None where unknown."""
    seizures = [event for event in events if event.is_seizure]
    counts = Counter(event.verdict for event in seizures)
    accepted = SpanIndex(event for event in seizures if event.verdict == Verdict.ACCEPTED)
    outside = sum(is_outside(event, study) for event in accepted.all)
    cautions = []
    if study.simulated:
        cautions.append("This study is simulated: it is no patient's EEG.")
    if counts[Verdict.UNREVIEWED]:
        cautions.append(
            f"Not reviewed yet: {counted(counts[Verdict.UNREVIEWED], 'possible seizure')}. "
            "The seizure count may be too low."
        )
    if counts[Verdict.UNSURE]:
        cautions.append(
            f"Marked unsure, and not counted: {counted(counts[Verdict.UNSURE], 'possible seizure')}."
        )
    analysed = analysed_s is not None and study.recorded_s - analysed_s <= _SLIVER_S * len(study.stretches)
    if analysed_s is not None and not analysed:
        cautions.append(
            f"A detector has analysed {int(100 * analysed_s / study.recorded_s)}% of the recorded time. "
            "The rest is not known to be free of seizures."
        )
    if overlapping := sum(len(accepted.between(event.onset_s, event.end_s)) > 1 for event in accepted.all):
        cautions.append(f"{overlapping:,} accepted seizures overlap one another: one may be counted twice.")
    if outside:
        cautions.append(f"Accepted where no EEG was recorded: {counted(outside, 'seizure')}.")
    facts: dict[str, Value | bool] = {
        "patient_id": study.patient_id or None,
        "simulated": bool(study.simulated),
        "first_sample": clock_text(0, study),
        "last_sample": clock_text(study.duration_s, study),
        "duration_s": round(study.duration_s, 3),
        "recorded_s": round(study.recorded_s, 3),
        "analysed_s": None if analysed_s is None else round(analysed_s, 3),
        "files_used": len(study.files),
        "files_left_out": len(study.left_out),
        **{verdict.value: counts[verdict] for verdict in Verdict},
        "written_by": f"Subscalp {__version__}",
    }
    return ExportStatement(
        facts, tuple(cautions), analysed and not counts[Verdict.UNREVIEWED] + counts[Verdict.UNSURE]
    )
