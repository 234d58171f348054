"""A study's facts as plain data, for `subscalp info --json`."""

from dataclasses import asdict
from typing import Any

from subscalp.recordings.delivery.flagged import FlaggedFile
from subscalp.recordings.study import Study


def study_info(study: Study) -> dict[str, Any]:
    """The study's facts. Scripts depend on these keys: add to them, and never rename one."""
    return {
        "start": study.start.isoformat() if study.start else None,
        "duration_s": study.duration_s,
        "recorded_s": study.recorded_s,
        "channels": [
            {"name": c.name, "rate_hz": c.rate_hz, "unit": c.unit, "calibrated": c.calibrated}
            for c in study.channels
        ],
        "gaps": [asdict(gap) for gap in study.gaps],
        "files": [str(file.path) for file in study.files],
        "archived": [{"onset_s": a, "duration_s": b - a} for a, b in study.archived.tolist()],
        "warnings": list(study.warnings),
        "left_out": [flagged_info(file) for file in study.left_out],
        "undecided": [flagged_info(file) for file in study.undecided],
        "simulated": study.simulated,
    }


def flagged_info(file: FlaggedFile) -> dict[str, Any]:
    decision = file.decision if file.choice else None
    return {
        "path": str(file.path),
        "reason": file.reason,
        "cause": file.cause,
        "in_use": file.in_use,
        "undecided": file.is_undecided,
        "decision": file.choice,
        "decided_by": decision and decision.reviewer,
        "decided_at": decision and decision.decided_at,
    }
