"""`subscalp sleep`."""

import json
from typing import Any

from subscalp.analysis.count import count_seizures
from subscalp.analysis.nights import nights_of
from subscalp.analysis.summary import Summary
from subscalp.cli.console import open_review, progress_bar
from subscalp.cli.options import JsonOption, StoreOption, StudyArgument
from subscalp.core.intervals import Spans, total_s
from subscalp.core.wording import duration_text
from subscalp.lists.export_columns import clock_text
from subscalp.report.text.sleep_text import arising_text, night_records, night_text, nights_text
from subscalp.review.review import Review
from subscalp.scanning.sleep_scan import SleepScan


def sleep(study: StudyArgument, as_json: JsonOption = False, store: StoreOption = None) -> None:
    """Estimate sleep against wake, and print each night's onset, length and wakings."""
    with open_review(study, store) as review:
        score_sleep(review)
        summary = count_seizures(review)
    if as_json:
        print(json.dumps(_figures(summary), indent=2))
        return
    hypnogram = summary.sleep.hypnogram
    asleep = duration_text(total_s(hypnogram.sleep)) if len(hypnogram.sleep) else "none"
    print(f"Estimated sleep: {asleep} in {duration_text(total_s(hypnogram.scored))} of usable EEG.")
    for night in nights_of(summary):
        print(f"{night_text(summary, night)}.")
    for name, text in (("Sleep", nights_text(summary)), ("Seizures", arising_text(summary))):
        if text:
            print(f"{name}: {text}")


def score_sleep(review: Review) -> None:
    """Whatever no run of a detector has scored."""
    with progress_bar("Estimating sleep") as show:
        for fraction in SleepScan(review).steps():
            show(fraction)


def _figures(summary: Summary) -> dict[str, Any]:
    def placed(onset_s: float, end_s: float) -> dict[str, Any]:
        times = {"onset_s": round(onset_s, 3), "duration_s": round(end_s - onset_s, 3)}
        return times | {"start": clock_text(onset_s, summary.study)}

    def listed(spans: Spans) -> list[dict[str, Any]]:
        return [placed(*span) for span in spans.tolist()]

    return {
        "sleep": listed(summary.sleep.hypnogram.sleep),
        "wake": listed(summary.sleep.hypnogram.wake),
        "nights": night_records(summary),
        "seizures": [
            placed(each.onset_s, each.end_s)
            | {"marked": each.arises_from or None, "estimated": summary.sleep.state_before(each) or None}
            for each in summary.seizures
        ],
    }
