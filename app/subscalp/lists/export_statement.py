"""What an exported list says beside its events: how much was recorded, analysed and reviewed."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from subscalp.core.event import Event, Verdict
from subscalp.lists.export_columns import Value, clock_text
from subscalp.recordings.study import Study
from subscalp.version import __version__

Facts = dict[str, Value | bool]


@dataclass(frozen=True)
class ExportStatement:
    facts: Facts
    cautions: tuple[str, ...]
    evidence: Mapping[str, Sequence[Event]] = field(default_factory=dict)
    """By an event's id, its detections, imported rows and marks, if it has several."""
    reviewed: bool = False
    """Whether the events are a review's, so that those of a plain list are its accepted seizures."""
    is_settled: bool = True
    """Whether a list with no seizure may say that there was none."""
    sleep_estimates: Mapping[str, str] = field(default_factory=dict)
    """By an event's id, `sleep` or `wake` as estimated from the EEG before it."""
    nights: Sequence[Facts] = ()


def study_facts(study: Study, analysed_s: float | None) -> Facts:
    return {
        "written_by": f"Subscalp {__version__}",
        "patient_id": study.patient_id or None,
        "simulated": bool(study.simulated),
        "first_sample": clock_text(0, study),
        "last_sample": clock_text(study.duration_s, study),
        "duration_s": round(study.duration_s, 3),
        "recorded_s": round(study.recorded_s, 3),
        "analysed_s": None if analysed_s is None else round(analysed_s, 3),
        "files_used": len(study.files),
        "files_left_out": len(study.left_out),
    }


def plain_statement(events: Sequence[Event], study: Study) -> ExportStatement:
    """For events that do not come from a review's count, such as a detector's output."""
    counts = Counter(event.verdict for event in events if event.is_seizure)
    facts = study_facts(study, None) | {verdict.value: counts[verdict] for verdict in Verdict}
    return ExportStatement(facts, ("This is a list of events, not a reviewed seizure count.",))
