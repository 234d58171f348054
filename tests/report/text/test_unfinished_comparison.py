"""A backlog of EEG or of episodes must not read as a fall in seizures."""

import pytest

from subscalp.core.event import Verdict
from subscalp.core.intervals import DAY_S
from subscalp.report.text.comparison_text import comparison_text
from tests.analysis.summaries import PlainStudy, compared_midway, event, search, summary_of


@pytest.mark.parametrize(
    ("analysed_days", "reviewed_days", "text", "ratio"),
    [
        (
            15,
            15,
            "10 accepted seizures in 10 d of usable EEG before, 5 in 10 d after (50% analysed). No",
            None,
        ),
        (
            10,
            10,
            "10 accepted seizures in 10 d of usable EEG before, 0 in 10 d after (not reviewed). No",
            None,
        ),
        (20, 15, "1.00 seizures per usable day before, 0.50 after. No", 0.5),
    ],
    ids=["half analysed", "not analysed", "half reviewed"],
)
def test_one_seizure_every_day(analysed_days, reviewed_days, text, ratio):
    events = [
        event(day, verdict=Verdict.ACCEPTED if day < reviewed_days else Verdict.UNREVIEWED)
        for day in range(analysed_days)
    ]
    coverage = [search(events, [(0, analysed_days * DAY_S)])]
    comparison = compared_midway(summary_of(PlainStudy(20), events, coverage))
    assert comparison_text(comparison).startswith(text)
    assert comparison.ratio == ratio
