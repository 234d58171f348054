import csv
import json
import subprocess
import sys
from datetime import datetime

import pytest

from subscalp.cli.main import main
from subscalp.core.event import Event
from subscalp.lists.format_detection import read_seizures
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from tests.recordings.builders import write_edf

pytestmark = pytest.mark.usefixtures("shipped_detectors_load_once")


def subscalp(capsys, *words):
    status = main([str(word) for word in words])
    return status, *capsys.readouterr()


def test_info_describes_the_example_study(capsys, example_study):
    info = json.loads(subscalp(capsys, "info", example_study, "--json")[1])
    assert (len(info["files"]), len(info["gaps"])) == (7, 6)
    assert info["start"].startswith("2024-10-20T03:12:05.153")
    assert [round(channel["rate_hz"], 3) for channel in info["channels"]] == [207.031] * 2
    _, out, err = subscalp(capsys, "info", example_study)
    assert "in 7 files, with 6 gaps" in out
    assert "left out" in err


def test_detect_finds_the_example_studys_seizures_once(capsys, example_study, shared, tmp_path):
    with (shared / "subscalp-study.expected.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    starts = [datetime.fromisoformat(row["start"]) for row in rows]
    onsets = [(start - starts[0]).total_seconds() + 70 for start in starts]
    truth = [(t, t + float(row["seizure_duration_s"])) for t, row in zip(onsets, rows, strict=True)]

    assert subscalp(capsys, "detect", example_study, "--out", tmp_path / "found.tsv")[0] == 0
    found = read_seizures(tmp_path / "found.tsv")
    hits = [[e.onset_s < end and e.end_s > onset for e in found] for onset, end in truth]
    assert sum(map(any, hits)) >= 6
    assert sum(not any(column) for column in zip(*hits, strict=True)) <= 1
    _, out, err = subscalp(capsys, "detect", example_study)
    assert out == (tmp_path / "found.tsv").read_text()
    assert "analysed earlier" in err


def test_detect_carries_on_past_a_bad_study(capsys, tmp_path):
    (tmp_path / "bad.edf").write_text("not EEG")
    short = write_edf(tmp_path / "short.edf", 3, labels=["whatever"])
    status, _, err = subscalp(capsys, "detect", tmp_path / "bad.edf", short, "--out", tmp_path / "lists")
    assert status == 1
    assert "bad.edf" in err
    assert [path.name for path in (tmp_path / "lists").iterdir()] == ["short.tsv"]
    assert subscalp(capsys, "detect", short, "--out", tmp_path / "alone")[0] == 0
    assert (tmp_path / "alone/short.tsv").is_file()


def test_warnings_stay_out_of_the_results_when_standard_error_is_closed(capsys, tmp_path, monkeypatch):
    write_edf(tmp_path / "a.edf", 3)
    (tmp_path / "picture.png").touch()
    monkeypatch.setattr(sys, "stderr", None)
    assert subscalp(capsys, "info", tmp_path)[1].startswith("Study")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["detcet"], "neither a study nor a command"),
        (["info", "gone.edf"], "gone.edf: there is no such file"),
        (["detect", "a.edf", "--threshold", "50"], "from 0 to 1"),
        (["detect", "a.edf", "--channels", "Cz"], "no channel 'Cz'"),
        (["detect", "a.edf", "--device", "tpu"], "tpu"),
        (["detect", "a.edf", "--out", "a.edf"], "a.edf"),
        (["detect", "a.edf", "x/a.edf", "--out", "lists"], "Two studies are named 'a'"),
        (["detect", "a.edf", "b.edf"], "--out must name a folder"),
        (["export", "a.edf", "--out", "a.tsv", "--reviewer", "Z"], "no verdict by 'Z'"),
    ],
)
def test_bad_input_gets_one_message(capsys, tmp_path, monkeypatch, words, message):
    before = write_edf(tmp_path / "a.edf", 5).read_bytes()
    monkeypatch.chdir(tmp_path)
    status, out, err = subscalp(capsys, *words)
    assert (status, out, err.count("Error:")) == (1, "", 1)
    assert message in err
    assert (tmp_path / "a.edf").read_bytes() == before


def test_detectors_lists_one_default(capsys):
    listed = json.loads(subscalp(capsys, "detectors", "--json")[1])
    assert {"attention", "onset", "eventnet", "eventnet-artefact", "unet", "separable"} <= {
        d["name"] for d in listed
    }
    assert [detector["default"] for detector in listed].count(True) == 1


def test_restore_touches_only_a_damaged_store(capsys, tmp_path):
    recording = write_edf(tmp_path / "a.edf", 5)
    with Review(open_study(recording)) as review:
        review.add(Event(onset_s=1, duration_s=2))
    assert "Nothing was changed" in subscalp(capsys, "restore", recording)[1]
    (review.folder / "review.sqlite").write_bytes(b"junk" * 2000)
    assert "subscalp restore" in subscalp(capsys, "export", recording, "--out", tmp_path / "a.tsv")[2]
    assert "Restored" in subscalp(capsys, "restore", recording)[1]
    assert subscalp(capsys, "export", recording, "--out", tmp_path / "a.tsv")[0] == 0
    assert [event.onset_s for event in read_seizures(tmp_path / "a.tsv")] == [1]


def test_the_demo_with_no_display_writes_a_list_and_a_picture(tmp_path):
    command = [sys.executable, "-m", "subscalp", "demo", "--days", "0.05", "--out", tmp_path]
    out = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "SIMULATED" in out
    assert read_seizures(tmp_path / "simulated-detections.tsv")
    assert (tmp_path / "simulated-window.png").stat().st_size > 20_000


def test_help_lists_every_command_and_loads_neither_torch_nor_qt():
    script = "import sys; from subscalp.cli.main import main; main(['-h'])\n"
    script += "print({'torch', 'PySide6'} & set(sys.modules))"
    out = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    for name in (
        "view",
        "demo",
        "info",
        "detect",
        "import",
        "export",
        "report",
        "finetune",
        "train",
        "evaluate",
    ):
        assert f"\n  {name} " in out
    assert out.endswith("set()\n")
