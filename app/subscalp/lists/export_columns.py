"""The columns that exports share: SzCORE's seven, then what a clinic needs besides."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import datetime, timedelta

from subscalp.core.event import Event
from subscalp.recordings.study import RecordingFile, Study

Value = str | float | None

SZCORE_COLUMNS = (
    "onset", "duration", "eventType", "confidence", "channels", "dateTime", "recordingDuration",
)  # fmt: skip
ALL_COLUMNS = (
    *SZCORE_COLUMNS,
    "verdict", "start", "end", "reason", "comment", "reviewer", "origin", "detector", "detectorVersion",
    "file", "onsetInFile", "recorded", "patientId", "simulated", "edgesChecked", "evidence",
    "isFinal", "arisesFrom", "diaryVerdict", "eegAtHand", "sleepEstimate",
)  # fmt: skip

# Clock times in lists are rounded, so a mark on a recording's very edge still counts as inside it.
_EDGE_S = 0.01


def is_outside(event: Event, study: Study) -> bool:
    """Whether no EEG was recorded at any moment of the event."""
    return study.recorded_between(event.onset_s - _EDGE_S, event.end_s + _EDGE_S) <= 0


def file_at(t_s: float, study: Study) -> RecordingFile:
    """The last file that began by this time, or the first of all."""
    files = study.all_files
    return files[max(0, bisect_right(files, t_s + _EDGE_S, key=lambda file: file.onset_s) - 1)]


def szcore_record(event: Event, start: datetime | None, recording_s: float) -> dict[str, Value]:
    return {
        "onset": round(float(event.onset_s), 3),
        "duration": round(float(event.duration_s), 3),
        "eventType": event.kind,
        "confidence": None if event.confidence is None else round(float(event.confidence), 3),
        "channels": ",".join(event.channels) or None,
        "dateTime": start.replace(tzinfo=None).isoformat(" ", "seconds") if start else None,
        "recordingDuration": round(float(recording_s), 3),
    }


def full_record(
    event: Event, study: Study, evidence: Sequence[Event] = (), sleep_estimate: str = ""
) -> dict[str, Value]:
    """Clock times and the file's name keep an event on its EEG when the study gains an earlier file."""
    file = file_at(event.onset_s, study)
    return szcore_record(event, study.start, study.duration_s) | {
        "verdict": event.verdict.value,
        "start": clock_text(event.onset_s, study),
        "end": clock_text(event.end_s, study),
        "reason": event.reason,
        "comment": event.comment,
        "reviewer": event.reviewer,
        "origin": event.origin.value,
        "detector": event.detector,
        "detectorVersion": event.detector_version,
        "file": file.path.name,
        "onsetInFile": round(float(event.onset_s - file.onset_s), 3),
        "recorded": "no" if is_outside(event, study) else "yes",
        "patientId": study.patient_id or "",
        "simulated": "yes" if study.simulated else "no",
        "edgesChecked": "yes" if event.edges_checked else "no",
        "evidence": "; ".join(_evidence_text(piece) for piece in evidence),
        "isFinal": "yes" if event.final else "no",
        "arisesFrom": str(event.arises_from),
        "diaryVerdict": str(event.diary_verdict),
        "eegAtHand": "no" if is_outside(event, study) or study.is_archived(event) else "yes",
        "sleepEstimate": str(sleep_estimate),
    }


def _evidence_text(piece: Event) -> str:
    """Such as `context: sz at 178176.847 s for 69.0 s`."""
    times = f"at {round(float(piece.onset_s), 3)} s for {round(float(piece.duration_s), 3)} s"
    return f"{piece.detector or piece.origin}: {piece.kind} {times}"


def clock_text(t_s: float, study: Study) -> str | None:
    """ISO 8601 to the nearest millisecond, with the UTC offset where the study has one."""
    clock = study.clock(t_s)
    return (clock + timedelta(microseconds=500)).isoformat(timespec="milliseconds") if clock else None
