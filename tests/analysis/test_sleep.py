import numpy as np
import pytest

from subscalp.analysis.nights import nights_of
from subscalp.analysis.red_flags import named_red_flags
from subscalp.core.event import ArisesFrom, Verdict
from subscalp.core.intervals import HOUR_S
from subscalp.report.text.sleep_text import arising_text, nights_text
from tests.analysis.hypnograms import ASLEEP, AWAKE, DOUBTFUL, OFF, slept
from tests.analysis.summaries import event


def sleep_hours(summary):
    return (summary.sleep.hypnogram.sleep / HOUR_S).round(1).tolist()


def test_doubtful_eeg_is_sleep_only_after_clear_sleep():
    assert sleep_hours(slept((14, 15, DOUBTFUL), (23, 24, ASLEEP), (24, 24.5, DOUBTFUL))) == [[23, 24.5]]


def test_a_night_has_its_onset_length_and_wakings_and_a_nap_is_no_part_of_it():
    whole = slept((14, 15, ASLEEP), (23, 31, ASLEEP), (26, 26.5, AWAKE), (28, 28.1, AWAKE))
    [night] = nights_of(whole)
    assert (night.day, night.wakings, night.is_whole) == (0, 2, True)
    hours = np.array([night.onset_s, night.end_s, night.asleep_s, night.awake_s]) / HOUR_S
    assert hours == pytest.approx([23, 31, 7.4, 0.6])
    assert nights_text(whole) == "Estimated at 7 h 24 min in 1 night, with 2 wakings."
    assert nights_of(whole.between(None, 24 * HOUR_S))[0].asleep_s == night.asleep_s
    assert not nights_of(whole.between(24 * HOUR_S, None))


@pytest.mark.parametrize(
    "lost",
    [[(20, 23.5, OFF)], [(25, 27, OFF)], [(30.5, 33, OFF)], [(26, 26.2, AWAKE), (26.2, 33, OFF)]],
    ids=["the evening", "the middle", "the morning", "taken off on waking"],
)
def test_a_night_worn_in_part_is_not_taken_for_a_short_one(lost):
    whole = slept((23, 31, ASLEEP), (47, 54, ASLEEP), (72, 80, ASLEEP), *lost, days=4)
    assert [(night.day, night.is_whole) for night in nights_of(whole)] == [(0, False), (1, True), (2, True)]
    assert nights_text(whole) == (
        "Estimated at 7 h 30 min a night (median of 2 nights; 7 h to 8 h), with 0 wakings. "
        "Left out: 1 night recorded only in part."
    )


def test_slow_eeg_after_a_seizure_is_not_sleep_nor_the_state_of_the_next():
    seizures = [event(0, 14, 60), event(0, 14.2, 60)]
    whole = slept((14, 14.6, ASLEEP), (15, 15.2, DOUBTFUL), events=seizures)
    assert sleep_hours(whole) == []
    assert [whole.sleep.state_before(each) for each in seizures] == ["wake", ""]
    assert arising_text(whole) == "0 from sleep, 1 from wake (estimated from the EEG), 1 unknown."


@pytest.mark.parametrize(
    ("more", "resumes"),
    [({}, 26.1), ({"kind": "sz_foc_f2b"}, 26.5), ({"arises_from": ArisesFrom.WAKE}, 26.5)],
)
def test_sleep_goes_on_soon_after_a_lesser_seizure_from_sleep(more, resumes):
    whole = slept((23, 31, ASLEEP), events=[event(1, 2, 60, **more)])
    assert sleep_hours(whole) == [[23, 26], [resumes, 31]]
    assert [(night.wakings, night.is_whole) for night in nights_of(whole)] == [(0, True)]


def test_a_rejected_proposal_hides_no_sleep():
    assert sleep_hours(slept((23, 31, ASLEEP), events=[event(1, 2, verdict=Verdict.REJECTED)])) == [[23, 31]]


def test_a_reviewers_mark_wins_and_an_estimate_is_called_one():
    marked, other = (
        event(1, 2, kind="sz_foc_f2b", arises_from=ArisesFrom.WAKE),
        event(1, 4, kind="sz_foc_f2b"),
    )
    whole = slept((23, 31, ASLEEP), events=[marked, other])
    assert arising_text(whole) == "1 from sleep, 1 from wake (1 estimated from the EEG)."
    named = named_red_flags(whole)["Tonic-clonic"]
    assert "02:00, from wake; on Tue 07 Jan 2025 at 04:00, from sleep (estimated)." in named
    assert "none from sleep" not in named
