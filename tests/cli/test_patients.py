"""`subscalp patients` and the overnight analysis."""

import json
from datetime import timedelta

import pytest

from subscalp.cli.main import main
from subscalp.clinic import analysing
from subscalp.core.event import Verdict
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from tests.clinic.builders import listed, record, use_burst_detector
from tests.detection.fakes import bursts
from tests.recordings.builders import START, write_edf

KEYS = ("patient_id", "unanalysed_s", "unreviewed", "seizures", "last_report")


@pytest.fixture
def clinic(tmp_path, monkeypatch):
    use_burst_detector(monkeypatch)
    record(tmp_path / "P10/V1/a.edf", "P10", 0, [(20, 10), (200, 10)], 300)
    record(tmp_path / "loose.edf", "P2", 0, [(50, 10)], 100)
    return tmp_path


def run(capsys, *words):
    status = main([str(word) for word in words])
    out, err = capsys.readouterr()
    return status, json.loads(out) if "--json" in words else out, err


def figures(rows):
    return [tuple(row[key] for key in KEYS) for row in rows]


def test_the_list_agrees_with_each_patients_summary(clinic, capsys):
    assert figures(run(capsys, "patients", clinic, "--json")[1]) == [
        ("P2", 100, 0, 0, None),
        ("P10", 300, 0, 0, None),
    ]
    assert not list(clinic.rglob("*.subscalp"))
    status, rows, _ = run(capsys, "patients", clinic, "--detect", "--json")
    assert (status, figures(rows)) == (0, [("P2", 0, 1, 0, None), ("P10", 0, 2, 0, None)])
    with Review(open_study(clinic / "P10")) as review:
        review.decide(review.events()[0], Verdict.ACCEPTED)
    rows = run(capsys, "patients", clinic, "--json")[1]
    assert figures(rows)[1] == ("P10", 0, 1, 1, None)
    for row in rows:
        summary = run(capsys, "summary", row["path"], "--no-scan", "--json")[1]
        assert all(
            row[key] == summary[key] for key in ("seizures", "unreviewed", "provisional", "recorded_s")
        )
    assert "1 so far" in run(capsys, "patients", clinic)[1].splitlines()[2]


def test_it_carries_on_past_bad_patients_who_stay_listed_with_the_cause(clinic, capsys, monkeypatch):
    (clinic / "P1").mkdir()
    (clinic / "P1/a.edf").write_text("not EEG")
    job_for = analysing.job_for
    with monkeypatch.context() as patch:
        patch.setattr(analysing, "job_for", lambda r, d: 1 / 0 if r.study.name == "P2" else job_for(r, d))
        status, rows, err = run(capsys, "patients", clinic, "--detect", "--json")
    assert figures(rows) == [("P1", None, None, None, None), ("P2", 100, 0, 0, None), ("P10", 0, 2, 0, None)]
    assert (status, "2 of 3 patients could not be analysed" in err) == (1, True)
    assert "a.edf" in rows[0]["error"]
    assert "ZeroDivisionError" in rows[1]["error"]
    assert run(capsys, "patients", clinic, "--json")[:2] == (0, rows)
    again = run(capsys, "patients", clinic, "--detect", "--json")[1][1]
    assert (again["unreviewed"], again["error"]) == (1, None)


def test_new_files_get_the_channels_and_the_detector_of_the_earlier_ones(clinic, capsys):
    run(capsys, "detect", clinic / "P10", "--detector", "other", "--channels", "P-C")
    record(clinic / "P10/V2/b.edf", "P10", 9, [(20, 10)], 100)
    record(clinic / "P10/V2/c.edf", "P10", 10, [], 50, labels=("EEG SQ_D-SQ_C", "ECG"))
    row = run(capsys, "patients", clinic, "--detect", "--json")[1][1]
    with Review(open_study(clinic / "P10")) as review:
        assert [(each.detector, each.channels) for each in review.results.runs()] == [("other", ("P-C",))]
    assert (row["unanalysed_s"], row["unreviewed"]) == (50, 0)  # the bursts are in the other channel
    assert "50 s were not analysed: those files lack P-C" in row["error"]


def test_a_file_that_was_analysed_while_being_copied_is_analysed_again(clinic, capsys):
    path = record(clinic / "P10/V1/a.edf", "P10", 0, [(200, 10)], 300)
    whole = path.read_bytes()
    record(path, "P10", 0, [], 300)  # the same beginning and length, and nothing of the seizure yet
    assert run(capsys, "patients", clinic, "--detect", "--json")[1][1]["unreviewed"] == 0
    path.write_bytes(whole)
    assert run(capsys, "patients", clinic, "--json")[1][1]["flags"][0]["kind"] == "rewritten"
    row = run(capsys, "patients", clinic, "--detect", "--json")[1][1]
    assert (row["unreviewed"], [flag["kind"] for flag in row["flags"]]) == (1, ["no_eeg"])


def test_the_adopted_model_is_used(clinic):
    adopted = clinic / "P10/review.subscalp/models/other/adopted.json"
    adopted.parent.mkdir(parents=True)
    adopted.write_text(json.dumps({"format": 1, "version": 3}))
    [*_, last] = analysing.analyse_new([listed(clinic)["P10"]])
    assert "models/other: holds no version 3" in last.failure.replace("\\", "/")


@pytest.mark.parametrize("name", ["gone", "loose.edf"])
def test_what_is_no_folder_gets_one_message(clinic, capsys, name):
    status, out, err = run(capsys, "patients", clinic / name)
    assert (status, out, err.count("Error:"), name in err) == (1, "", 1, True)


@pytest.mark.parametrize(("gain", "threshold", "waiting"), [(0.6, 0.05, 2), (1, 0.99, 0)])
def test_a_studys_threshold_holds_overnight(tmp_path, capsys, monkeypatch, gain, threshold, waiting):
    use_burst_detector(monkeypatch)
    study = write_edf(tmp_path / "P1/a.edf", gain * bursts(60, [(20, 20)])).parent
    run(capsys, "detect", study, "--threshold", threshold)
    write_edf(study / "b.edf", gain * bursts(60, [(20, 20)], seed=1), start=START + timedelta(days=1))
    [row] = run(capsys, "patients", tmp_path, "--detect", "--json")[1]
    assert (row["unanalysed_s"], row["unreviewed"]) == (0, waiting)
    run(capsys, "detect", study)
    assert run(capsys, "summary", study, "--no-scan", "--json")[1]["unreviewed"] == 2
