import shutil
from datetime import datetime

import pytest

from subscalp import Event, open_review
from subscalp.analysis.count import count_seizures
from subscalp.cli.main import main
from subscalp.lists.exporting import FORMATS
from tests.lists.builders import make_study
from tests.recordings.builders import write_edf


def run(*words):
    return main([str(word) for word in words])


@pytest.mark.parametrize("suffix", FORMATS)
def test_the_example_studys_text_survives_each_format(example_study, tmp_path, capsys, suffix):
    fresh = shutil.copytree(example_study, tmp_path / "elsewhere" / "study")
    assert run("import", example_study, example_study / "DEMO01_SeizureStartEnd.txt", "--as", "accepted") == 0
    assert run("export", example_study, "--out", before := tmp_path / "before.tsv") == 0
    assert run("export", example_study, "--out", between := tmp_path / f"between{suffix}", "--all") == 0
    assert run("import", fresh, between) == 0
    capsys.readouterr()
    assert run("import", fresh, between) == 0
    assert "Added 0 events. Already in the review: 7." in capsys.readouterr().out
    assert run("export", fresh, "--out", after := tmp_path / "after.tsv") == 0
    assert after.read_text() == before.read_text()
    assert [line.split("\t")[1] for line in after.read_text().splitlines()[1:]] == [
        f"{seconds}.00" for seconds in (34, 70, 65, 57, 76, 89, 53)
    ]


def test_an_ambiguous_list_names_the_option_that_settles_it(tmp_path, capsys):
    study = make_study(tmp_path / "study").path
    (sheet := tmp_path / "list.csv").write_text("Day,At\n02/11/2024,05:01:00\n")
    assert run("import", study, sheet, "--column", "start=At") == 1
    assert "--date-order dmy" in capsys.readouterr().err
    assert run("import", study, sheet, "--column", "start=At", "--date-order", "dmy", "--dry-run") == 0
    assert "Sat 02 Nov 2024  05:01:00" in capsys.readouterr().out
    assert run("export", study, "--out", tmp_path / "all.csv", "--all") == 0
    assert "Wrote 0 events" in capsys.readouterr().out


def test_unreviewed_seizures_are_not_exported_and_the_user_is_told(tmp_path, capsys):
    study = make_study(tmp_path / "study").path
    (sheet := tmp_path / "list.csv").write_text("onset\n70\n")
    assert run("import", study, sheet) == 0
    assert "--as accepted" in capsys.readouterr().err
    assert run("export", study, "--out", out := tmp_path / "x.tsv") == 0
    warnings = capsys.readouterr().err
    assert "Not reviewed: 1" in warnings
    assert "has not been analysed or reviewed" in warnings
    assert out.read_text().splitlines()[1:] == []
    assert run("import", study, sheet, "--as", "accepted") == 0
    assert run("export", study, "--out", tmp_path / "each", "--per-recording") == 0
    assert "Wrote 1 accepted seizure to 5 files" in capsys.readouterr().out


@pytest.mark.parametrize("words", [("import", "missing.csv"), ("export", "--out", "x.docx")])
def test_bad_arguments_get_one_message(tmp_path, capsys, words):
    study = make_study(tmp_path / "study").path
    assert run(words[0], study, *words[1:-1], tmp_path / words[-1]) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert words[-1] in line


def test_import_takes_a_lists_own_words_and_unit(tmp_path):
    study = write_edf(tmp_path / "a.edf", 60)
    (listing := tmp_path / "list.csv").write_text("latency,type\n641,UEO\n1281,Over\n")
    words = ["--label", "UEO=onset", "--label", "over=end", "--unit", "samples", "--rate", "64"]
    assert main(["import", str(study), str(listing), *words]) == 0
    with open_review(study) as review:
        assert [(e.onset_s, e.duration_s, e.kind) for e in review.events()] == [(10, 10, "sz")]


def test_a_days_reports_are_all_kept_and_only_once(tmp_path, capsys):
    study = write_edf(tmp_path / "a.edf", 60)
    (listing := tmp_path / "diary.csv").write_text("Date,Seizures\n2024-03-01,3\n")
    for _ in range(2):
        assert main(["import", str(study), str(listing), "--diary"]) == 0
        assert "CSV: 3 reported seizures." in capsys.readouterr().out
    with open_review(study) as review:
        assert [event.kind for event in review.events()] == ["diary"] * 3


@pytest.mark.parametrize(
    ("next_offset_h", "hours_in"), [(1, 5), (2, 4)], ids=["clocks changed", "they did not"]
)
def test_wall_time_in_a_last_file_that_runs_through_a_change_of_the_clocks(tmp_path, next_offset_h, hours_in):
    study, options = tmp_path / "study", {"rate_hz": 1, "record_s": 60}
    write_edf(study / "a.edf", 6 * 3600, start=datetime(2024, 10, 27), utc_offset_h=2, **options)
    (listing := tmp_path / "list.csv").write_text("Start,Duration\n2024-10-27 04:00:00,40\n")
    assert run("import", study, listing, "--as", "accepted") == 0
    write_edf(
        study / "b.edf", 600, start=datetime(2024, 10, 28), utc_offset_h=next_offset_h, seed=1, **options
    )
    assert run("import", study, listing, "--as", "accepted") == 0
    with open_review(study) as review:
        review.add(Event(onset_s=hours_in * 3600 + 5, duration_s=30))
        assert len(count_seizures(review).seizures) == 1


def test_the_command_asks_once(tmp_path, capsys):
    study = write_edf(tmp_path / "a.edf", 60)
    (listing := tmp_path / "list.csv").write_text("Onset,Type,Real\n10,Spell,yes\n20,Spell,no\n")
    answers = ["--label", "spell=seizure", "--column", "verdict=Real"]
    for words, status in (
        ([], 1),
        ([*answers, "--dry-run"], 0),
        ([], 1),
        (answers, 0),
        ([], 0),
        (["--ask-again"], 1),
    ):
        assert run("import", study, listing, *words) == status
        said = capsys.readouterr()
        if status:
            assert "--label Spell=seizure" in said.err and "--column verdict=Real" in said.err
        else:
            assert "2 seizures (1 accepted, 1 rejected)" in said.out
