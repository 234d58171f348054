import pytest

from subscalp.core.errors import EventListError
from subscalp.core.event import Verdict
from tests.lists.builders import LAST_S, imported, seizures


@pytest.mark.parametrize(
    "header",
    [
        "Seizure start,Seizure stop",
        "event_start_s,event_stop_s",
        "Seizures onset,Seizures end",
        "Episode started,Episode ended",
        "Start offset (s),End offset (s)",
        "Début de la crise,Fin de la crise",
    ],
)
def test_start_and_end_are_found(autumn_study, header):
    assert seizures(imported(autumn_study, f"{header}\n10,40\n")) == [(10, 30)]


@pytest.mark.parametrize(
    "text",
    [
        "Start (UTC),End (UTC)\n2024-11-02 04:01:00,2024-11-02 04:01:30",
        "start_utc,end\n2024-11-02 04:01:00,2024-11-02 04:01:30",
        "Start (UTC),End (local)\n2024-11-02 04:01:00,2024-11-02 05:01:30",
        "Date,Start (GMT-5),End\n2024-11-01,23:01:00,23:01:30",
        "Start (UTC+01:00),Duration\n2024-11-02 05:01:00,30",
    ],
)
def test_a_zone_in_a_heading_holds(autumn_study, text):
    assert seizures(imported(autumn_study, text)) == [(LAST_S + 60, 30)]


def test_a_time_in_another_zone_needs_its_date(autumn_study):
    with pytest.raises(EventListError, match="in UTC, so it needs a date"):
        imported(autumn_study, "Start (UTC),Duration\n04:01:00,30")


def test_rejections_under_an_unknown_heading_are_not_counted(autumn_study):
    text = "Onset,Duration,Aura,Outcome\n10,5,no,true positive\n50,5,yes,false positive\n"
    events = imported(autumn_study, text, verdict=Verdict.ACCEPTED).events
    assert [event.verdict for event in events] == [Verdict.ACCEPTED, Verdict.REJECTED]


def test_a_szcore_list_keeps_its_times_when_its_first_recording_has_left(autumn_study):
    # It counts from 12:00:00.5 in winter time, before the study, which begins in summer time.
    before_s = 293 * 86400 + 2 * 3600 + 12 * 60 + 4.75 - 12 * 3600
    row = f"{before_s + 60}\t30\tsz\t2024-01-01 12:00:00\t{before_s + autumn_study.duration_s}"
    text = f"onset\tduration\teventType\tdateTime\trecordingDuration\n{row}\n"
    assert seizures(imported(autumn_study, text, "list.tsv")) == [(60, 30)]
