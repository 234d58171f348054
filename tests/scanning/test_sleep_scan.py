import json
from itertools import islice

import numpy as np
import openpyxl
import pytest

from subscalp.analysis.count import count_seizures
from subscalp.cli.main import main
from subscalp.core.event import Event
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from subscalp.scanning.job import DetectionJob
from subscalp.scanning.sleep_scan import SleepScan, stored_scores
from tests.detection.fakes import BurstDetector
from tests.recordings.builders import SUBSCALP_LABELS, write_edf
from tests.scanning.nights import ASLEEP_S, EVENING, RATE_HZ, night_signal, write_night


def sleep_json(folder, capsys):
    capsys.readouterr()
    assert main(["sleep", str(folder), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def spans(listed):
    return np.array([(each["onset_s"], each["onset_s"] + each["duration_s"]) for each in listed])


@pytest.mark.parametrize("gains", [(1, 1), (0.1, 8), (1, 0)])
def test_sleep_is_found_at_any_gain_and_with_a_dead_channel(tmp_path, capsys, gains):
    found = sleep_json(write_night(tmp_path, night_signal() * np.array(gains)[:, None]), capsys)
    assert spans(found["sleep"]) == pytest.approx(np.array([ASLEEP_S]), abs=75)
    [night] = found["nights"]
    assert (night["date"], night["wakings"], night["whole"]) == ("2024-03-01", 0, False)


def test_flat_eeg_is_neither_sleep_nor_wake(tmp_path, capsys):
    signal = night_signal().copy()
    signal[:, 1200 * RATE_HZ : 1500 * RATE_HZ] = 0
    found = sleep_json(write_night(tmp_path, signal), capsys)
    assert spans(found["sleep"]).ravel()[1:3].tolist() == [1200, 1500]
    assert (found["nights"][0]["wakings"], found["nights"][0]["awake_s"]) == (0, 0)


def test_a_rate_too_low_for_the_fast_bands_gives_no_estimate(tmp_path, capsys):
    found = sleep_json(write_edf(tmp_path / "a.edf", 300, rate_hz=32), capsys)
    assert found["sleep"] == found["wake"] == []


def test_detection_scores_from_its_own_read_what_a_pass_of_its_own_would(tmp_path, monkeypatch):
    study = open_study(write_night(tmp_path / "study"))
    with Review(study, tmp_path / "alone") as review:
        list(SleepScan(review).steps())
        alone = stored_scores(review)
    with Review(study, tmp_path / "other channel") as review:
        list(DetectionJob(review, BurstDetector(), SUBSCALP_LABELS[:1]).steps())
        assert stored_scores(review) == alone
    monkeypatch.delattr("subscalp.scanning.sleep_scan.read_graded")
    with Review(study, tmp_path / "detected") as review:
        list(DetectionJob(review, BurstDetector(), chunk_s=700).steps())
        assert stored_scores(review) == alone


def test_only_what_is_new_or_rewritten_is_scored(tmp_path):
    def steps(most=None):
        with Review(open_study(tmp_path / "study")) as review:
            return len(list(islice(SleepScan(review).steps(), most)))

    write_night(tmp_path / "study")
    assert [steps(1), steps(), steps()] == [1, 1, 0]
    write_edf(tmp_path / "study/a.edf", night_signal()[:, : 1900 * RATE_HZ], rate_hz=RATE_HZ, start=EVENING)
    assert [steps(), steps()] == [1, 0]


def test_a_study_that_was_analysed_with_no_estimate_gets_one(tmp_path, monkeypatch, capsys):
    with Review(open_study(write_night(tmp_path / "study"))) as review, monkeypatch.context() as earlier:
        earlier.setattr(SleepScan, "keep", lambda *_: None)
        list(DetectionJob(review, BurstDetector()).steps())
        assert not len(count_seizures(review).sleep.hypnogram.scored)
    assert main(["summary", str(tmp_path / "study")]) == 0
    assert "Sleep: Its length is not estimated: 1 night recorded only in part." in capsys.readouterr().out


def test_the_night_outlives_an_archived_file(tmp_path, capsys):
    folder = write_night(tmp_path / "study")
    with Review(open_study(folder)) as review:
        list(DetectionJob(review, BurstDetector()).steps())
    before = sleep_json(folder, capsys)
    (folder / "a.edf").unlink()
    assert before["nights"]
    assert sleep_json(folder, capsys) == before


def test_exports_give_the_same_and_an_estimate_is_not_imported_as_a_mark(tmp_path, capsys):
    folder = write_night(tmp_path / "study")
    with Review(open_study(folder)) as review:
        for onset_s in (1500, 3400):
            review.add(Event(onset_s=onset_s, duration_s=30))
    found = sleep_json(folder, capsys)
    assert [each["estimated"] for each in found["seizures"]] == ["sleep", "wake"]
    for suffix in ("json", "xlsx", "csv"):
        listing, store = tmp_path / f"out.{suffix}", tmp_path / suffix
        assert main(["export", str(folder), "--out", str(listing)]) == 0
        assert main(["import", str(folder), str(listing), "--store", str(store)]) == 0
        with Review(open_study(folder), store) as review:
            assert [each.arises_from for each in review.events()] == ["", ""]
    assert "sheet" not in capsys.readouterr().err
    exported = json.loads((tmp_path / "out.json").read_text())
    assert exported["nights"] == found["nights"]
    assert [each["sleepEstimate"] for each in exported["events"]] == ["sleep", "wake"]
    heading, row = openpyxl.load_workbook(tmp_path / "out.xlsx")["Nights, estimated"].values
    assert row[heading.index("Asleep (s)")] == found["nights"][0]["asleep_s"]
