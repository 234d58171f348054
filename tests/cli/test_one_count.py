"""Ordinary work that once gave a wrong count or a wrong conclusion, done through the commands."""

import json
import shutil
from datetime import datetime, timedelta
from importlib.metadata import EntryPoint

import pytest

from subscalp import Event, Verdict, open_review
from subscalp.cli.main import main
from subscalp.core.intervals import DAY_S
from subscalp.detection import discovery
from subscalp.review.queue import Queue
from tests.detection.fakes import BurstDetector, bursts, propose
from tests.recordings.builders import START, noise, write_edf
from tests.report.pdf.test_document import pages_of

pytestmark = pytest.mark.usefixtures("shipped_detectors_load_once")

ACCEPTED, REJECTED, UNREVIEWED = Verdict.ACCEPTED, Verdict.REJECTED, Verdict.UNREVIEWED


@pytest.fixture
def run(capsys, monkeypatch):
    """Runs a command, with the detector `bursts` installed, and gives what it printed."""
    entry = EntryPoint("bursts", f"{BurstDetector.__module__}:BurstDetector", discovery.GROUP)
    monkeypatch.setattr(discovery, "_entries", (discovery._entries() | {"bursts": entry}).copy)

    def run(*words):
        capsys.readouterr()
        assert main([str(word) for word in words]) == 0
        return capsys.readouterr().out

    return run


@pytest.fixture
def summary(run):
    return lambda study, *words: json.loads(run("summary", study, "--json", "--no-scan", *words))


@pytest.fixture
def exported(run, tmp_path):
    def exported(study, *words):
        run("export", study, "--out", tmp_path / "out.json", *words)
        return json.loads((tmp_path / "out.json").read_text("utf-8"))

    return exported


@pytest.fixture
def first_page(run, tmp_path, qapp):
    def first_page(study, *words):
        run("report", study, "--out", tmp_path / "out.pdf", "--examples", 0, "--no-scan", *words)
        return pages_of(tmp_path / "out.pdf")[0]

    return first_page


@pytest.fixture
def study(tmp_path):
    return write_edf(tmp_path / "study/a.edf", 3600, rate_hz=4).parent


def write_list(path, rows):
    path.write_text("onset\tduration\teventType\n" + "".join(f"{a}\t{b}\tsz\n" for a, b in rows))
    return path


def accept_all(study, reviewer="A"):
    with open_review(study, reviewer=reviewer) as review:
        review.decide(review.events(), ACCEPTED)


def shape(events):
    return [(event.onset_s, event.duration_s, event.verdict) for event in events]


def waiting(review):
    return [event for event in Queue(review).events() if event.is_waiting]


def cautioned(figures, words):
    return any(words in caution for caution in figures["cautions"])


def test_the_example_studys_detections_and_its_own_list_are_seven_seizures(
    example_study, run, summary, exported
):
    run("detect", example_study, "--detector", "context")
    accept_all(example_study)
    said = run("import", example_study, example_study / "DEMO01_SeizureStartEnd.txt", "--as", "accepted")
    assert "Added 0 events. Already in the review: 7." in said
    figures, listed = summary(example_study), exported(example_study)
    assert figures.items() >= {"seizures": 7, "unsure": 0, "unreviewed": 0, "provisional": False}.items()
    assert figures["changed_since_signing"] is None
    assert [event["duration"] for event in listed["events"]] == [34, 70, 65, 57, 76, 89, 53]
    assert listed["cautions"] == figures["cautions"]


@pytest.mark.parametrize("second", [[(104, 41), (996, 30)], [(95, 0), (970, 0)]], ids=["shifted", "points"])
def test_two_lists_of_the_same_seizures_count_once(study, tmp_path, run, summary, second):
    for name, rows in (("a.tsv", [(100, 40), (1000, 30)]), ("b.tsv", second)):
        run("import", study, write_list(tmp_path / name, rows), "--as", "accepted")
    assert summary(study).items() >= {"seizures": 2, "provisional": False}.items()


@pytest.mark.parametrize("points_first", [True, False])
def test_points_just_before_the_detections_count_once(study, tmp_path, run, exported, points_first):
    def detect_and_accept():
        with open_review(study, reviewer="A") as review:
            review.decide(propose(review, [(100, 40, 0.9), (1000, 30, 0.9)]), ACCEPTED)

    def import_points():
        run("import", study, write_list(tmp_path / "a.tsv", [(70, 0), (998, 0)]), "--as", "accepted")

    for step in (import_points, detect_and_accept) if points_first else (detect_and_accept, import_points):
        step()
    assert [(event["onset"], event["duration"]) for event in exported(study)["events"]] == [
        (100, 40),
        (1000, 30),
    ]


def test_a_seizure_across_a_gap_between_files_is_one(tmp_path, run, exported):
    write_edf(tmp_path / "study/a.edf", bursts(100, [(70, 30)]))
    write_edf(tmp_path / "study/b.edf", bursts(100, [(0, 30)], seed=1), start=START + timedelta(seconds=103))
    run("detect", tmp_path / "study", "--detector", "bursts")
    accept_all(tmp_path / "study")
    [seizure] = exported(tmp_path / "study")["events"]
    assert (seizure["onset"], seizure["duration"]) == pytest.approx((70, 63), abs=2)


def test_a_long_real_seizure_is_one_and_is_named_on_the_first_page(
    shared, tmp_path, run, summary, first_page
):
    [source] = (shared / "corpus/chbmit-onsets/sub-chb11").glob("eeg/*.edf")
    study = shutil.copyfile(source, tmp_path / "chb11.edf")
    run("detect", study, "--detector", "context", "--out", found := tmp_path / "found.tsv")
    assert len(found.read_text().splitlines()) == 1 + 2
    run("import", study, found, "--as", "accepted")
    assert summary(study).items() >= {"seizures": 1, "unreviewed": 0}.items()
    assert "1 seizure of 5 minutes or more: 11 min 21 s on Thu 04 Jan 2001 at 15:14" in first_page(study)


def test_the_default_detector_gives_one_episode_for_a_long_real_seizure(shared, tmp_path, run):
    [source] = (shared / "corpus/chbmit-onsets/sub-chb11").glob("eeg/*.edf")
    run("detect", study := shutil.copyfile(source, tmp_path / "chb11.edf"))
    with open_review(study) as review:
        [episode] = review.events()
    assert episode.duration_s > 600


@pytest.mark.parametrize("one_list", [True, False])
def test_a_merge_stands_when_lists_give_its_parts_as_seizures(study, summary, one_list):
    rows = [Event(onset_s=onset_s, duration_s=40, verdict=ACCEPTED) for onset_s in (101, 207)]
    with open_review(study) as review:
        review.merge(propose(review, [(100, 40, 0.9), (210, 40, 0.9)]))
        for rows_of_list in [rows] if one_list else [rows[:1], rows[1:]]:
            review.add_imported(rows_of_list)
        assert shape(review.events()) == [(100, 150, ACCEPTED)]
    assert summary(study)["seizures"] == 1


def test_a_short_rejection_does_not_hide_a_later_models_longer_detection(study, summary):
    with open_review(study) as review:
        review.decide(propose(review, [(100, 4, 0.6)]), REJECTED)
        assert shape(propose(review, [(90, 58, 0.99)], version="2")) == [
            (90, 58, UNREVIEWED),
            (100, 4, REJECTED),
        ]
        assert [event.recheck for event in waiting(review)] == [
            "It reaches well beyond the 4 s rejected here."
        ]
        assert summary(study).items() >= {"seizures": 0, "unreviewed": 1, "provisional": True}.items()
        review.decide(waiting(review), ACCEPTED)
    assert summary(study).items() >= {"seizures": 1, "unreviewed": 0, "provisional": False}.items()


@pytest.mark.parametrize("cause", ["a later model", "the next file"])
def test_an_accepted_seizure_comes_back_when_it_proves_much_longer(study, summary, first_page, cause):
    with open_review(study) as review:
        review.decide(propose(review, [(3580, 20, 0.9)]), ACCEPTED)
    write_edf(study / "b.edf", 3000, rate_hz=4, start=START + timedelta(seconds=3603), seed=1)
    with open_review(study) as review:
        if cause == "a later model":
            propose(review, [(3580, 2400, 0.9)], version="2")
        else:
            propose(review, [(3580, 20, 0.9), (3603, 2377, 0.9)])
        [back] = waiting(review)
        assert shape([back]) == [(3580, 20, ACCEPTED)]
        assert back.recheck == "Its evidence spans 40 min, well beyond the 20 s judged."
        assert summary(study).items() >= {"seizures": 1, "unreviewed": 1, "provisional": True}.items()
        assert (
            "Back for review: 1 event with evidence well beyond what was judged, for up to 40 min"
            in first_page(study)
        )
        review.decide(back, ACCEPTED)
        assert (shape(review.events()), waiting(review)) == ([(3580, 2400, ACCEPTED)], [])
    assert [each["duration_s"] for each in summary(study)["prolonged"]] == [2400]


def test_a_second_seizure_in_a_trimmed_part_is_proposed(study, summary):
    with open_review(study) as review:
        [long] = propose(review, [(100, 600, 0.9)])
        review.decide(long, ACCEPTED)
        review.edit(long, duration_s=60)
        assert waiting(review) == []
        propose(review, [(102, 55, 0.9), (500, 70, 0.9)], version="2")
        assert shape(waiting(review)) == [(500, 70, UNREVIEWED)]
    assert summary(study).items() >= {"seizures": 1, "unreviewed": 1}.items()


def test_proposals_have_the_chosen_detectors_times(tmp_path, run, exported):
    study = write_edf(tmp_path / "a.edf", bursts(300, [(150, 40)]))

    def onsets():
        return [event["onset"] for event in exported(study, "--all")["events"]]

    run("detect", study, "--detector", "bursts")
    [own] = onsets()
    with open_review(study) as review:
        propose(review, [(90, 100, 1.0)], detector="other")
    assert onsets() == [90]
    run("detect", study, "--detector", "bursts")
    assert onsets() == [own] == pytest.approx([150], abs=1)
    accept_all(study)
    assert exported(study)["study"].items() >= {"accepted": 1, "unreviewed": 0}.items()


@pytest.mark.parametrize("how", ["the slider", "the option"])
def test_a_raised_threshold_says_what_it_hides(tmp_path, run, summary, exported, first_page, how):
    study = write_edf(tmp_path / "a.edf", bursts(400, [(50, 20), (250, 20)]))
    run("detect", study, "--detector", "bursts", *(("--threshold", 1) if how == "the option" else ()))
    if how == "the slider":
        with open_review(study) as review:
            review.results.set_threshold("bursts", 0.99)
    caution = "Under the threshold, and not reviewed: 2 possible seizures."
    assert summary(study).items() >= {"seizures": 0, "under_threshold": 2, "provisional": True}.items()
    assert cautioned(summary(study), caution)
    assert cautioned(exported(study), caution)
    page = first_page(study)
    assert caution in page
    assert "No seizure was confirmed" not in page


@pytest.mark.parametrize("patient", ["P01", "X"])
def test_verdicts_stay_on_their_samples_when_a_start_is_corrected(
    tmp_path, summary, exported, first_page, patient
):
    def write(hours):
        start = START + timedelta(hours=hours)
        return write_edf(tmp_path / "study/a.edf", 7200, rate_hz=4, start=start, patient=patient).parent

    with open_review(write(0)) as review:
        review.add(Event(onset_s=4000, duration_s=30))
    study = write(1)
    [seizure] = exported(study)["events"]
    assert (seizure["onsetInFile"], seizure["start"]) == (4000, "2024-03-01T10:06:40.000")
    caution = "1 reviewed event of files whose start has changed since: kept on the same samples"
    assert cautioned(summary(study), caution)
    assert caution in first_page(study)
    assert not cautioned(summary(write(0)), "start has changed")


def test_verdicts_stay_on_their_samples_when_the_user_sets_a_start(study, run, summary, exported):
    with open_review(study) as review:
        review.add(Event(onset_s=1000, duration_s=30))
    run("set-start", study / "a.edf", "2024-03-01T09:00:00")
    [seizure] = exported(study)["events"]
    assert (seizure["onsetInFile"], seizure["start"]) == (1000, "2024-03-01T09:16:40.000")
    assert cautioned(summary(study), "kept on the same samples")


def test_a_warning_about_the_review_reaches_the_report_and_the_json(study, summary, exported, first_page):
    with open_review(study) as review:
        review.add(Event(onset_s=100, duration_s=30))
    write_edf(study / "a.edf", 3600, rate_hz=4, seed=1)
    words = "placed by clock time"
    assert (cautioned(summary(study), words), cautioned(exported(study), words)) == (True, True)
    assert words in first_page(study)


def test_a_flat_channel_is_not_analysable(tmp_path, run, summary, first_page):
    signals = noise(200)
    signals[0] = 0
    study = write_edf(tmp_path / "a.edf", signals, labels=("A", "B"))
    run("detect", study, "--detector", "bursts", "--channels", "A")
    figures, page = summary(study), first_page(study)
    assert figures.items() >= {"analysed_s": 0, "unanalysable_s": 200, "provisional": True}.items()
    assert "Not usable: 3 min 20 s of the recording (100%)" in page
    assert "Of that, analysed none 0%" in " ".join(pages_of(tmp_path / "out.pdf"))
    assert "No seizure was confirmed" not in page
    run("detect", study, "--detector", "bursts", "--channels", "A,B")
    figures = summary(study)
    assert figures.items() >= {"analysed_s": 200, "unanalysable_s": 0, "channels_lost_s": {"A": 200}}.items()
    assert cautioned(figures, "No usable EEG on A for 3 min 20 s")
    assert "No usable EEG on A" in first_page(study)


def test_only_the_flat_time_is_not_analysable(tmp_path, run, summary):
    signals = noise(200)
    signals[:, 20 * 128 : 25 * 128] = signals[:, 100 * 128 : 150 * 128] = 0
    run("detect", study := write_edf(tmp_path / "a.edf", signals), "--detector", "bursts")
    assert summary(study).items() >= {"analysed_s": 150, "unanalysable_s": 50, "provisional": False}.items()


@pytest.mark.parametrize(
    ("words", "count", "whose"),
    [((), 5, "A, B (the majority's verdicts)"), (("--reviewer", "A"), 7, "A (own verdicts only)")],
)
def test_two_reviewers_give_one_count_truly_labelled(
    study, summary, exported, first_page, words, count, whose
):
    with open_review(study, reviewer="A") as review:
        review.decide(propose(review, [(300 * step, 20, 0.9) for step in range(1, 8)]), ACCEPTED)
        review.work_as("B")
        review.decide(review.events()[:2], REJECTED)
    figures, listed, page = summary(study, *words), exported(study, *words), first_page(study, *words)
    assert figures["seizures"] == listed["study"]["accepted"] == len(listed["events"]) == count
    assert figures["verdicts_of"] == listed["study"]["verdicts_of"] == whose
    assert figures["unsure"] == 7 - count
    assert f"Reviewer {whose}" in page
    assert f"{count} accepted seizures in" in page


def test_a_seizure_where_there_is_no_eeg_is_in_no_count(study, tmp_path, run, summary, exported):
    run("import", study, write_list(tmp_path / "a.tsv", [(100, 20), (3700, 20)]), "--as", "accepted")
    assert summary(study)["seizures"] == len(exported(study)["events"]) == 1
    assert len(exported(study, "--all")["events"]) == 2


@pytest.mark.parametrize(("days_apart", "words"), [(0, "was not tested. Files share"), (1, "are locked to")])
def test_files_with_one_placeholder_start_are_not_tested_for_a_rhythm(tmp_path, summary, days_apart, words):
    for number in range(10):
        start = datetime(2024, 3, 1) + timedelta(days=days_apart * number)
        write_edf(
            tmp_path / f"study/{number}.edf", 86_400, start=start, rate_hz=0.1, record_s=600, seed=number
        )
    with open_review(tmp_path / "study") as review:
        review.add_imported(
            Event(onset_s=day * DAY_S + 600, duration_s=30, verdict=ACCEPTED) for day in range(10)
        )
    assert words in summary(tmp_path / "study")["findings"]["Time of day"]


def test_an_import_never_overturns_a_verdict_unasked(study, tmp_path, run, summary):
    with open_review(study, reviewer="A") as review:
        first, second, _ = propose(review, [(100, 20, 0.9), (500, 20, 0.9), (900, 20, 0.9)])
        review.decide(first, ACCEPTED)
        review.decide(second, REJECTED)
    rows = write_list(tmp_path / "a.tsv", [(102, 20), (502, 20), (902, 20), (1500, 20)])
    command = "import", study, rows, "--as", "accepted"
    lines = run(*command, "--dry-run").splitlines()
    assert lines[1] == "New: 1. Agreeing with the review: 2. Contradicting a verdict: 1."
    assert [line.split("\t")[-1] for line in lines[2:]] == [
        "Agrees: accepted by A",
        "Contradicts: rejected by A",
        "Agrees: in the queue",
        "New",
    ]
    for reviewer in ((), ("--reviewer", "A")):
        assert "The list contradicts 1 verdict, left unchanged." in run(*command, *reviewer)
        assert summary(study).items() >= {"seizures": 3, "rejected": 1, "unsure": 0}.items()
    run(*command, "--reviewer", "B")
    assert summary(study).items() >= {"seizures": 3, "rejected": 0, "unsure": 1}.items()
    run(*command, "--reviewer", "A", "--overturn")
    assert summary(study).items() >= {"seizures": 4, "rejected": 0, "unsure": 0}.items()


# Comparisons. Twelve days with six seizures each: at 01:00, 02:00, 03:00, 04:00, 12:00 and 16:00.

HOURS = (1, 2, 3, 4, 12, 16)
MIDWAY_S = 6 * DAY_S
TRUE_S = [day * DAY_S + hour * 3600 for day in range(12) for hour in HOURS]


def at_night(onset_s):
    return onset_s % DAY_S < 8 * 3600


def days_of_eeg(folder, later_from_hour=0):
    for day in range(12):
        hour = later_from_hour if day >= 6 else 0
        start = datetime(2024, 3, 1 + day, hour)
        write_edf(folder / f"{day}.edf", (24 - hour) * 3600, start=start, rate_hz=0.1, record_s=600, seed=day)
    return folder


@pytest.fixture(scope="module")
def _twelve_days(tmp_path_factory):
    return days_of_eeg(tmp_path_factory.mktemp("fortnight") / "study")


@pytest.fixture
def fortnight(_twelve_days, tmp_path, short_periods):
    """A new review each time. Only the survey of the EEG, which no verdict changes, stays in its cache."""
    with open_review(_twelve_days, reviewer="A") as review:
        yield review
    shutil.move(review.folder, used := tmp_path / "used")
    for survey in used.glob("cache/survey-*"):
        shutil.copytree(survey, review.folder / "cache" / survey.name)


def comparison(summary, study):
    found = summary(study, "--compare", "2024-03-07")["comparison"]
    return found["before"]["seizures"], found["after"]["seizures"], found["conclusion"], found["reason"]


@pytest.mark.parametrize("source", ["detector", "list", "marks"])
def test_a_real_fall_is_found(fortnight, summary, first_page, source):
    onsets_s = [onset_s for onset_s in TRUE_S if onset_s < MIDWAY_S or not at_night(onset_s)]
    events = [Event(onset_s=onset_s, duration_s=30, verdict=ACCEPTED) for onset_s in onsets_s]
    if source == "detector":
        fortnight.decide(propose(fortnight, [(onset_s, 30, 0.9) for onset_s in onsets_s]), ACCEPTED)
        assert "The fall is more than chance explains" in first_page(
            fortnight.study.path, "--compare", MIDWAY_S
        )
    elif source == "list":
        fortnight.add_imported(events)
    else:
        propose(fortnight, [])
        for event in events:
            fortnight.add(event)
    assert comparison(summary, fortnight.study.path) == (36, 12, "fall", None)


@pytest.mark.parametrize(("first", "then"), [(None, 0.8), (0.2, None)])
def test_a_threshold_raised_midway_is_no_fall(fortnight, summary, first, then):
    weak = 0.6 if first is None else 0.3
    propose(fortnight, [(t_s, 30, weak if at_night(t_s) else 0.9) for t_s in TRUE_S])
    fortnight.results.set_threshold("bursts", first)
    fortnight.decide(fortnight.events(0, MIDWAY_S), ACCEPTED)
    fortnight.results.set_threshold("bursts", then)
    fortnight.decide(fortnight.events(), ACCEPTED)
    assert comparison(summary, fortnight.study.path) == (36, 12, None, None)


def test_a_less_sensitive_model_is_no_fall(fortnight, summary):
    propose(fortnight, [(t_s, 30, 0.9) for t_s in TRUE_S])
    fortnight.decide(fortnight.events(0, MIDWAY_S), ACCEPTED)
    by_day = [(t_s + 1, 30, 0.9) for t_s in TRUE_S if not at_night(t_s)]
    fortnight.decide(propose(fortnight, by_day, version="2"), ACCEPTED)
    assert comparison(summary, fortnight.study.path) == (36, 12, None, None)


def test_a_real_fall_is_found_across_the_adoption_of_a_model(fortnight, summary):
    true_s = [t_s for t_s in TRUE_S if t_s < MIDWAY_S or not at_night(t_s)]
    fortnight.decide(propose(fortnight, [(t_s, 30, 0.9) for t_s in true_s if t_s < MIDWAY_S]), ACCEPTED)
    fortnight.decide(propose(fortnight, [(t_s + 1, 30, 0.9) for t_s in true_s], version="2"), ACCEPTED)
    assert comparison(summary, fortnight.study.path) == (36, 12, "fall", None)


def test_nights_without_the_recorder_are_no_fall(tmp_path, summary, short_periods):
    with open_review(study := days_of_eeg(tmp_path / "study", later_from_hour=8)) as review:
        review.decide(propose(review, [(t_s, 30, 0.9) for t_s in TRUE_S]), ACCEPTED)
    assert comparison(summary, study) == (36, 12, None, None)


def test_a_second_reviewers_doubts_are_no_fall(fortnight, summary):
    fortnight.decide(propose(fortnight, [(t_s, 30, 0.9) for t_s in TRUE_S]), ACCEPTED)
    fortnight.work_as("B")
    fortnight.decide([e for e in fortnight.events(MIDWAY_S) if at_night(e.onset_s)], REJECTED)
    *found, reason = comparison(summary, fortnight.study.path)
    assert (found, "unsure" in reason) == ([36, 12, None], True)


def test_a_list_that_ends_early_is_no_fall(fortnight, tmp_path, run, summary):
    study = fortnight.study.path
    rows = [(t_s, 30) for t_s in TRUE_S if t_s < 8 * DAY_S]
    run("import", study, write_list(tmp_path / "visit.tsv", rows), "--as", "accepted")
    *found, reason = comparison(summary, study)
    assert (found, "no one detector or list covers" in reason) == ([36, 12, None], True)
    [listed] = summary(study)["coverage"]
    assert (listed["name"], listed["spans_s"]) == ("visit.tsv", [[0, 7 * DAY_S + 22 * 3600 + 30]])


def test_each_recordings_own_list_covers_it_even_without_a_seizure(fortnight, tmp_path, run, summary):
    for day in range(12):
        rows = [(hour * 3600, 30) for hour in HOURS if day < 6]
        run(
            "import",
            fortnight.study.path,
            write_list(tmp_path / f"{day}_events.tsv", rows),
            "--as",
            "accepted",
        )
    assert comparison(summary, fortnight.study.path) == (36, 0, "fall", None)


def test_the_summary_as_text(study, run):
    with open_review(study, reviewer="A") as review:
        review.decide(propose(review, [(100, 400, 0.9), (900, 20, 0.9)])[0], ACCEPTED)
    lines = run("summary", study).splitlines()
    assert lines[:4] == [
        "Period: 01 Mar 2024 08:00 to 01 Mar 2024 09:00 (the whole study)",
        "Verdicts: A",
        "Prolonged: 1 seizure of 5 minutes or more: 6 min 40 s on Fri 01 Mar 2024 at 08:01 "
        "(edges unchecked).",
        "Seizures: 1 accepted seizure in 1 h of EEG. It began on Fri 01 Mar 2024 at 08:01.",
    ]
    assert "Caution: Not reviewed: 1 possible seizure. The count may be too low." in lines
