"""`subscalp info`."""

import json

from subscalp.cli.console import warn
from subscalp.cli.options import JsonOption, StudyArgument
from subscalp.core.wording import counted, duration_text
from subscalp.recordings.info import study_info
from subscalp.review.opening import open_study


def info(study: StudyArgument, as_json: JsonOption = False) -> None:
    """Describe a study: its start, length, channels, gaps, and the files left out."""
    opened = open_study(study)
    if as_json:
        print(json.dumps(study_info(opened), indent=2))
        return
    warn(opened.warnings)
    archived_s = opened.recorded_s - opened.at_hand_s
    rows = {
        "Study": f"{opened.path} (SIMULATED)" if opened.simulated else str(opened.path),
        "Start": opened.start.isoformat(" ", "milliseconds") if opened.start else "unknown",
        "Span": duration_text(opened.duration_s),
        "Recorded": f"{duration_text(opened.recorded_s)} in {counted(len(opened.all_files), 'file')}, "
        f"with {counted(len(opened.gaps), 'gap')}",
        "Archived": f"{duration_text(archived_s)}, with no EEG at hand" if archived_s else "",
        "Channels": f"\n{'':10}".join(
            ", ".join(filter(None, (channel.name, f"{channel.rate_hz:.6g} Hz", channel.unit)))
            + ("" if channel.calibrated else ", uncalibrated")
            for channel in opened.channels
        ),
    }
    for label, value in rows.items():
        if value:
            print(f"{label:<10}{value}")
