"""A review's history outlives its files."""

import json
import shutil
import sqlite3
from contextlib import closing
from datetime import datetime, timedelta

import pytest

import subscalp
from subscalp.analysis.cautions import cautions
from subscalp.analysis.count import count_seizures
from subscalp.cli.main import main
from subscalp.core.event import Event, Verdict
from subscalp.recordings.delivery.flagged import Choice
from subscalp.report.examples import choose_examples
from subscalp.report.signing.signed_changes import changed_since_signing
from subscalp.report.signing.signed_reports import signed_record
from subscalp.review.store.schema import STEPS
from subscalp.scanning.job import DetectionJob
from subscalp.signals.trends import Trends
from tests.clinic.builders import listed, record, use_burst_detector
from tests.detection.fakes import BurstDetector, bursts, propose
from tests.recordings.builders import START, write_edf
from tests.recordings.vendor_builders import write_paused

DAY_S = 86_400
ACCEPTED = Verdict.ACCEPTED


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Three visits ten days apart, with a seizure each. All are analysed and accepted, and signed."""
    use_burst_detector(monkeypatch)
    folder = tmp_path / "clinic/P1"
    for visit in (1, 2, 3):
        press = [(30, 0, "BUTTON PRESSED")]
        record(folder / f"V{visit}/a.edf", "P1", 10 * (visit - 1), [(20 * visit, 12)], 120, annotations=press)
    with subscalp.open_review(folder, reviewer="A") as review:
        subscalp.detect(review)
        review.decide(review.events(), ACCEPTED)
        review.records.keep(signed_record(count_seizures(review), b"%PDF", datetime(2024, 4, 1)))
    return folder


def archive(path):
    """Returns how to bring it back."""
    away = path.rename(next(each for each in path.parents if each.name == "clinic").with_name(path.name))
    return lambda: away.rename(path)


def run(capsys, *words):
    capsys.readouterr()
    assert main([str(word) for word in words]) == 0
    out = capsys.readouterr().out
    return json.loads(out) if "--json" in words else out


def state(folder):
    with subscalp.open_review(folder) as review:
        whole = count_seizures(review)
        spans = whole.recorded.tolist(), whole.analysed.tolist()
        return review.study.start, whole.seizures, spans, review.warnings, changed_since_signing(review)


@pytest.mark.parametrize("visits", [["V1"], ["V2"], ["V3"], ["V1", "V2"], ["V1", "V2", "V3"]])
def test_every_figure_stays_when_visits_are_archived_and_when_they_return(folder, capsys, visits):
    summary = "summary", folder, "--period", "all", "--compare", "2024-03-06", "--json"
    before, figures = state(folder), run(capsys, *summary)
    returns = [archive(folder / visit) for visit in visits]
    run(capsys, "detect", folder)
    assert state(folder) == before
    now = run(capsys, *summary)
    assert (now["archived_s"], now["archived_seizures"]) == (120 * len(visits), len(visits))
    assert [text[:18] for text in now["cautions"] if text not in figures["cautions"]] == [
        "No EEG at hand for"
    ]
    for key in ("seizures", "provisional", "findings", "patient_reports", "seizure_free", "coverage"):
        assert now[key] == figures[key]
    assert now["comparison"]["text"] == figures["comparison"]["text"]
    for bring_back in returns:
        bring_back()
    assert run(capsys, *summary) == figures
    with subscalp.open_review(folder) as review:
        list(DetectionJob(review, detector := BurstDetector()).steps())
    assert detector.calls == 0


def test_the_commands_and_scripts_keep_their_times_when_the_first_visit_goes(folder, capsys, tmp_path):
    def exported():
        run(capsys, "export", folder, "--out", tmp_path / "events.json")
        return json.loads((tmp_path / "events.json").read_text("utf-8"))["events"]

    events, trend = exported(), listed(folder.parent)["P1"].figures.trend
    archive(folder / "V1")
    events[0]["eegAtHand"] = "no"
    assert exported() == events
    figures = listed(folder.parent)["P1"].figures
    assert (figures.trend, figures.archived_s, figures.needs_analysis) == (trend, 120, False)
    assert run(capsys, "info", folder, "--json")["archived"] == [{"onset_s": 0, "duration_s": 120}]
    run(capsys, "report", folder, "--period", "all", "--out", tmp_path / "report.pdf")
    study = subscalp.open_study(folder)
    assert (study.start, len(study.files), study.read(study.channels[0].name, 0, 10)) == (START, 2, [])
    with subscalp.open_review(study) as review:
        assert review.study is study
        assert choose_examples(count_seizures(review), 3) == [(1, ""), (2, "")]
        assert [study.is_archived(event) for event in review.events()] == [True, False, False]


def test_learning_goes_on_beside_archived_verdicts_and_proposals(folder):
    with subscalp.open_review(folder, reviewer="A") as review:
        review.decide(review.events()[1], Verdict.UNREVIEWED)
    archive(folder / "V1")
    archive(folder / "V2")
    record(folder / "V4/a.edf", "P1", 40, [(20, 12)], 120)
    with subscalp.open_review(folder) as review:
        subscalp.detect(review)
        assert [event.is_waiting for event in review.events()] == [False, True, False, True]
        assert count_seizures(review).is_provisional
        review.decide(review.events()[3], ACCEPTED)
        assert not any(map(review.study.is_archived, subscalp.second_look(review)))


def test_all_earlier_visits_may_go_before_the_next_one_comes(folder):
    _, seizures, *_ = state(folder)
    for visit in ("V1", "V2", "V3"):
        archive(folder / visit)
    assert listed(folder.parent)["P1"].figures.archived_s == 360
    assert Trends(subscalp.open_study(folder), folder / "cache").complete
    stray = record(folder / "stray.edf", "P-1", 35)
    study = subscalp.open_study(folder)
    assert (study.patient_id, [file.path for file in study.undecided]) == ("P1", [stray])
    assert listed(folder.parent)["P1"].figures.files_left_out == 1
    stray.unlink()
    record(folder / "V4/a.edf", "P1", 40)
    assert state(folder)[1] == seizures


def test_so_may_those_of_a_patient_who_is_known_only_by_name(tmp_path):
    first = record(tmp_path / "P/a.edf", "Ann_Lee")
    with subscalp.open_review(first.parent) as review:
        review.add(Event(onset_s=5, duration_s=5))
    first.unlink()
    record(tmp_path / "P/b.edf", "Ann_Lee", 10)
    assert len(state(first.parent)[1]) == 1


def test_a_start_in_the_wrong_decade_costs_no_history(folder, capsys):
    _, seizures, *_ = state(folder)
    for visit in ("V1", "V2", "V3"):
        archive(folder / visit)
    wrong = record(folder / "V4/a.edf", "P1", start=datetime(2004, 5, 1))
    run(capsys, "detect", folder)
    assert run(capsys, "summary", folder, "--period", "all", "--json")["provisional"]
    run(capsys, "set-start", wrong, "2024-05-01 10:00:00")
    assert state(folder)[1] == seizures


def test_a_visit_that_is_exported_again_takes_the_place_of_its_history(folder):
    _, seizures, *_ = state(folder)
    archive(folder / "V1")
    write_edf(folder / "again/a.edf", bursts(60, [(20, 12)]), patient="P1")
    for _ in range(2):  # before and after the store has noted the new file
        with subscalp.open_review(folder) as review:
            whole = count_seizures(review)
            assert (whole.seizures, whole.recorded_s) == (seizures, 360)
            assert review.study.archived.tolist() == [[60, 120]]
            subscalp.detect(review)
            assert (review.analysed_s, len(review.events())) == (360, 3)


@pytest.mark.parametrize("way", ["set-start", "forget"])
def test_a_wrongly_dated_file_cuts_no_history_for_good(folder, capsys, way):
    _, seizures, *_ = state(folder)
    archive(folder / "V1")
    wrong = write_edf(folder / "V4/a.edf", 200, patient="P1", seed=9)
    run(capsys, "detect", folder)
    if way == "forget":
        wrong.unlink()
        assert subscalp.open_study(folder).recorded_s == 440
        run(capsys, "files", folder, "--forget", "V4")
    else:
        run(capsys, "set-start", wrong, "2024-05-01 10:00:00")
    _, now, (recorded, analysed), warnings, changed = state(folder)
    assert (now, recorded[0], analysed[0], warnings, changed) == (seizures, [0, 120], [0, 120], [], False)


@pytest.mark.parametrize("fault", ["cut short", "unset clock"])
def test_archiving_a_visit_does_not_answer_the_question_about_its_file(folder, capsys, fault):
    start = datetime(2000, 1, 1) if fault == "unset clock" else START + timedelta(days=1)
    path = write_edf(folder / "V1/b.edf", 100, patient="P1", start=start, seed=9)
    path.write_bytes(path.read_bytes()[: 20_000 if fault == "cut short" else None])
    run(capsys, "detect", folder)
    archive(folder / "V1")
    assert "V1/b.edf: missing" in run(capsys, "files", folder)
    assert "none undecided" in run(capsys, "files", folder, "--forget", "V1/b.edf")
    assert len(state(folder)[1]) == 3


def test_a_file_that_is_half_copied_back_loses_no_seizure(folder):
    _, seizures, *_ = before = state(folder)
    path = folder / "V3/a.edf"
    whole = path.read_bytes()
    path.write_bytes(whole[: len(whole) // 3])
    with subscalp.open_review(folder) as review:
        subscalp.detect(review)
        assert (count_seizures(review).seizures, review.study.recorded_s) == (seizures, 360)
        assert review.study.is_archived(seizures[2])
    path.write_bytes(whole)
    with subscalp.open_review(folder) as review:
        subscalp.detect(review)
    assert state(folder) == before


def test_analysing_again_keeps_the_archived_share_of_a_part(tmp_path):
    folder = tmp_path / "clinic/P"
    signal = bursts(200, [(30, 12), (150, 12)])
    write_edf(folder / "a.edf", signal[:, : 100 * 128])
    write_edf(folder / "b.edf", signal[:, 100 * 128 :], start=START + timedelta(seconds=100))
    with subscalp.open_review(folder) as review:
        expected = [event.onset_s for event in subscalp.detect(review, BurstDetector())]
    archive(folder / "a.edf")
    for _ in range(2):
        with subscalp.open_review(folder) as review:
            subscalp.detect(review, BurstDetector())
            assert ([event.onset_s for event in review.events()], review.analysed_s) == (expected, 200)


@pytest.mark.parametrize("offsets_h", [(2, 1), (None, None)])
def test_the_night_on_which_the_clocks_went_back_keeps_its_hour(tmp_path, offsets_h):
    folder = tmp_path / "clinic/P"
    starts = datetime(2024, 10, 27, 1, 30), datetime(2024, 10, 27, 2, 10), datetime(2024, 11, 5)
    for name, start, offset_h in zip(
        ("V1/a", "V1/b", "V2/c"), starts, (*offsets_h, offsets_h[1]), strict=True
    ):
        write_edf(
            folder / f"{name}.edf", 5000, rate_hz=1, start=start, utc_offset_h=offset_h, seed=start.hour
        )
    with subscalp.open_review(folder) as review:
        review.decide(propose(review, [(4000, 9, 0.9), (7000, 9, 0.9)]), ACCEPTED)
        clocks = [review.study.clock(time_s) for time_s in (4000, 7000, review.study.duration_s)]
    before = state(folder)
    archive(folder / "V1")
    assert state(folder) == before
    study = subscalp.open_study(folder)
    assert [str(study.clock(time_s)) for time_s in (4000, 7000, study.duration_s)] == list(map(str, clocks))


def test_a_file_that_was_only_looked_at_or_dismissed_leaves_no_history(folder, capsys):
    earlier = START - timedelta(days=5)
    before, looked_at = state(folder), record(folder / "wrong.edf", "P1", start=earlier)
    state(folder)
    looked_at.unlink()
    assert state(folder) == before
    kept = record(folder / "other.edf", "P2", start=earlier)
    run(capsys, "files", folder, "--keep", kept)
    run(capsys, "detect", folder)
    run(capsys, "files", folder, "--undo", kept, "--dismiss", kept)
    assert subscalp.open_study(folder).dismissed[0].choice is Choice.DISMISS
    assert state(folder) == before
    kept.unlink()
    assert state(folder) == before


def test_an_archived_file_can_be_forgotten(folder, capsys):
    archive(folder / "V1")
    run(capsys, "files", folder, "--forget", "V1")
    start, seizures, _, warnings, changed = state(folder)
    assert (start, len(seizures), changed) == (START + timedelta(days=10), 2, True)
    assert "have left the study" in warnings[0]
    assert main(["files", str(folder), "--forget", "V2"]) == 1


def test_one_store_for_two_folders_does_not_make_one_the_others_archive(folder, tmp_path):
    for visit in ("V1", "V2"):
        with subscalp.open_review(folder / visit, store=tmp_path / "store") as review:
            review.add(Event(onset_s=5, duration_s=5))
            assert review.study.duration_s == 120


def test_a_signed_visit_that_was_archived_before_the_upgrade_comes_back(folder):
    before, store = state(folder), folder / "review.subscalp/review.sqlite"
    newer = store.rename(store.with_name("newer.sqlite"))
    with closing(sqlite3.connect(store, isolation_level=None)) as raw:
        raw.executescript(";".join([*STEPS[0], *STEPS[1], STEPS[2][0], "PRAGMA user_version = 2"]))
        tables = raw.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        raw.execute("ATTACH ? AS newer", (str(newer),))
        for (table,) in tables:
            columns = "part, spans" if table == "unanalysable" else "*"
            raw.execute(f"INSERT INTO {table} SELECT {columns} FROM newer.{table}")
    shutil.rmtree(folder / "V1")
    assert state(folder) == before
    with subscalp.open_review(folder) as review:
        assert any("No EEG at hand for 2 min" in text for text in cautions(count_seizures(review)))


def test_a_visit_that_the_next_one_overlaps_is_archived_up_to_the_overlap(tmp_path):
    folder, signal = tmp_path / "clinic/P", bursts(300, [(30, 12), (150, 12), (250, 12)])
    write_edf(folder / "V1/a.edf", signal[:, : 200 * 128])
    write_edf(folder / "V2/b.edf", signal[:, 100 * 128 :], start=START + timedelta(seconds=100))
    with subscalp.open_review(folder) as review:
        subscalp.detect(review, BurstDetector())
        review.decide(review.events(), ACCEPTED)
        seizures = review.events()
    bring_back = archive(folder / "V1")
    for archived in ([[0, 100]], [[0, 100]], []):
        if not archived:
            bring_back()
        with subscalp.open_review(folder) as review:
            subscalp.detect(review, BurstDetector())
            assert (review.study.archived.tolist(), review.events(), review.analysed_s) == (
                archived,
                seizures,
                300,
            )


def test_an_archived_file_with_a_pause_keeps_its_events_after_the_pause(tmp_path):
    folder = tmp_path / "clinic/P"
    (folder / "V1").mkdir(parents=True)
    write_paused(folder / "V1", "a.lay")
    labels = [channel.name for channel in subscalp.open_study(folder).channels]
    write_edf(folder / "b.edf", 20, labels=labels, patient="X", start=datetime(2024, 4, 1))
    with subscalp.open_review(folder) as review:
        review.add(Event(onset_s=3603, duration_s=2))
    before = state(folder)
    archive(folder / "V1")
    assert (state(folder), len(before[1]), len(before[2][0])) == (before, 1, 3)
