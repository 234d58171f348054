"""What real deliveries hold besides one patient's tidy files."""

import shutil
from datetime import datetime, timedelta

import edfio
import numpy as np
import pytest

from subscalp.core.errors import RecordingError
from subscalp.core.folders import user_folder
from subscalp.recordings.formats import edf, readers
from subscalp.recordings.info import study_info
from subscalp.recordings.opening import open_study
from subscalp.recordings.timeline import overlaps
from tests.recordings.builders import START, noise, write_edf


def at(seconds):
    return START + timedelta(seconds=seconds)


def everything(study):
    return np.concatenate([piece.samples for piece in study.read("D-C", 0, study.duration_s)])


@pytest.fixture
def folder(tmp_path):
    write_edf(tmp_path / "V1/a.edf", 60, seed=1, annotations=[(40, 0, "BUTTON PRESSED")])
    write_edf(tmp_path / "V2/b.EDF", 60, seed=2, start=at(3600))
    return tmp_path


def event_list(path):
    edfio.Edf([], annotations=[edfio.EdfAnnotation(1, 2, "sz")]).write(path)


@pytest.mark.parametrize(
    ("name", "make", "reason"),
    [
        ("copy.edf", lambda p: shutil.copy(p.parent / "V1/a.edf", p), "duplicate"),
        ("part.edf", lambda p: write_edf(p, noise(60, seed=1)[:, 1280:2560], start=at(10)), "duplicate"),
        ("head.edf", lambda p: write_edf(p, noise(60, seed=1)[:, :2560], patient="X"), "duplicate"),
        ("clip.edf", lambda p: write_edf(p, 9, start=at(900), equipment=edf.CLIP_MARK), "clip"),
        ("other.edf", lambda p: write_edf(p, 500, start=at(-900), patient="Ann_Lee"), "another patient"),
        ("unset.edf", lambda p: write_edf(p, 500, start=datetime(2000, 1, 3)), "clock was not set"),
        ("far.edf", lambda p: write_edf(p, 9, start=datetime(2081, 5, 3)), "more than 10 years"),
        ("heart.edf", lambda p: write_edf(p, 500, labels=["ECG"]), "none of the other files' EEG"),
        ("list.edf", event_list, "event list"),
        ("broken.edf", lambda p: p.write_bytes(b"0" + bytes(3000)), "header cannot be used"),
        ("._a.edf", lambda p: p.write_bytes(b"\0\5\26\7"), "macOS"),
        ("photo.jpg", lambda p: p.write_bytes(b"\xff\xd8"), "not a recording"),
    ],
)
def test_what_does_not_belong_is_listed_and_the_rest_opens(folder, name, make, reason):
    make(folder / name)
    study = open_study(folder)
    [left_out] = study.left_out
    assert reason in left_out.reason
    assert name == left_out.path.name or (reason, left_out.path.name) == ("duplicate", "a.edf")
    assert (len(study.files), study.start, study.recorded_s, study.duration_s) == (2, START, 120, 3660)
    assert [left_out.reason in warning for warning in study.warnings] == [True]
    assert "Ann" not in study.warnings[0]
    assert [note.onset_s for note in study.annotations] == [40]


def test_companions_hidden_folders_and_the_review_folder_are_passed_over(folder):
    for name in (".trash/c.edf", "study.subscalp/c.edf", "V1/.abc.partial.edf"):
        write_edf(folder / name, 5, start=at(9000))
    for name in ("seizures.txt", "V1/a_events.tsv", "report.pdf", ".DS_Store"):
        (folder / name).write_text("x")
    study = open_study(folder)
    assert (len(study.files), study.warnings) == (2, ())


def test_links_in_circles_and_to_nowhere(folder):
    try:
        (folder / "V1/up").symlink_to(folder)
    except OSError:
        pytest.skip("needs the right to make links")
    (folder / "gone.edf").symlink_to(folder / "nothing")
    study = open_study(folder)
    assert (len(study.files), [file.path.name for file in study.left_out]) == (2, ["gone.edf"])


def test_nothing_to_open(tmp_path):
    with pytest.raises(RecordingError, match="no such file"):
        open_study(tmp_path / "missing")
    (tmp_path / "a.edf").write_bytes(b"")
    with pytest.raises(RecordingError, match=r"holds no recording .* a\.edf: the file is empty"):
        open_study(tmp_path)


@pytest.mark.parametrize("header_error_s", [0, -0.5, 1.25])
def test_an_overlap_counts_once(tmp_path, header_error_s):
    signals = noise(100)
    write_edf(tmp_path / "a.edf", signals[:, : 60 * 128], annotations=[(50, 0, "note")])
    write_edf(
        tmp_path / "b.edf",
        signals[:, 40 * 128 :],
        start=at(40 + header_error_s),
        annotations=[(10, 0, "note")],
    )
    study = open_study(tmp_path)
    assert (study.recorded_s, study.duration_s, len(study.stretches), len(study.annotations)) == (
        100,
        100,
        1,
        1,
    )
    np.testing.assert_allclose(everything(study), signals[0], atol=1e-3)
    assert study.warnings == ("b.edf: it overlaps a.edf; the 20 s count once.",)


def test_an_overlap_of_different_eeg_loses_nothing(tmp_path):
    for number, onset_s in enumerate([0, 40, 600]):
        write_edf(tmp_path / f"{number}.edf", 60, start=at(onset_s), seed=number)
    study = open_study(tmp_path)
    np.testing.assert_allclose(
        everything(study), np.hstack([noise(60, seed=n)[0] for n in range(3)]), atol=1e-3
    )
    assert [(file.onset_s, file.start) for file in study.files] == [(0, START), (60, at(40)), (600, at(600))]
    assert len(study.stretches) == 3
    assert "one of their clocks is wrong" in study.warnings[0]


def test_starts_rounded_to_the_second_still_abut(tmp_path):
    rate_hz = 207 / 0.99985
    write_edf(tmp_path / "a.edf", 1000, rate_hz=rate_hz, record_s=0.99985)
    write_edf(tmp_path / "b.edf", 10, rate_hz=rate_hz, record_s=0.99985, start=at(999), seed=1)
    study = open_study(tmp_path)
    assert (len(study.stretches), study.warnings) == (1, ())
    assert study.recorded_s == pytest.approx(1010 * 0.99985)


@pytest.mark.parametrize("same_beginning_s", [0, 20])
def test_equal_starts_with_different_eeg_go_in_order_of_name(tmp_path, same_beginning_s):
    runs = {number: np.hstack([noise(same_beginning_s), noise(30, seed=number)]) for number in (1, 2, 10)}
    for number, signals in runs.items():
        write_edf(tmp_path / f"run-{number}.edf", signals)
    shutil.copy(tmp_path / "run-2.edf", tmp_path / "run-20.edf")
    study = open_study(tmp_path)
    np.testing.assert_allclose(everything(study), np.hstack(list(runs.values()))[0], atol=1e-3)
    assert len({stretch.key for stretch in study.stretches}) == 3
    assert [file.path.name for file in study.left_out] == ["run-20.edf"]
    assert sum("not the real ones" in warning for warning in study.warnings) == 2
    assert study.anchor(study.duration_s - 1).clock is None


def test_a_file_that_begins_alike_and_then_differs_is_kept(tmp_path):
    signals = noise(600)
    write_edf(tmp_path / "a.edf", signals)
    signals[:, 40_000:50_240] = noise(80, seed=1)
    write_edf(tmp_path / "b.edf", signals)
    study = open_study(tmp_path)
    assert (study.recorded_s, len({file.key for file in study.files})) == (1200, 2)
    assert study.locate(study.anchor(900)) == 900
    assert study.locate(study.anchor(300)) == 300


def test_a_file_inside_the_gap_of_another(tmp_path):
    write_edf(tmp_path / "a.edf", 4, stamps_s=[0, 1, 100, 101])
    write_edf(tmp_path / "b.edf", 5, start=at(50), seed=1)
    study = open_study(tmp_path)
    assert [(s.onset_s, s.end_s) for s in study.stretches] == [(0, 2), (50, 55), (100, 102)]
    assert study.recorded_between(1, 100.5) == 6.5


def test_files_that_differ_in_channels_and_rates(tmp_path):
    write_edf(tmp_path / "a.edf", 10, labels=["EEG T3-Ref", "EEG F7-Ref"])
    write_edf(tmp_path / "b.edf", 10, labels=["F7", "ECG", "t7"], rate_hz=256, start=at(10))
    study = open_study(tmp_path)
    assert [channel.name for channel in study.channels] == ["EEG T3-Ref", "EEG F7-Ref", "ECG"]
    assert [(p.onset_s, p.rate_hz) for p in study.read("EEG T3-Ref", 0, 20)] == [(0, 128), (10, 256)]
    np.testing.assert_allclose(study.read("EEG T3-Ref", 10, 20)[0].samples, noise(10, 256, 3)[2], atol=1e-3)
    assert [piece.onset_s for piece in study.read("ECG", 0, 20)] == [10]
    assert (len(study.stretches), study.gaps) == (2, ())
    assert "differ in their channels or rates" in study.warnings[0]


def test_a_study_whose_clock_was_never_set_opens_with_a_warning(tmp_path):
    write_edf(tmp_path / "a.edf", 5, start=datetime(2000, 1, 1))
    write_edf(tmp_path / "b.edf", 5, start=datetime(2000, 1, 2))
    study = open_study(tmp_path)
    assert len(study.files) == 2
    assert "may not have been set" in study.warnings[0]


def test_an_indexed_study_opens_without_reading_a_file(folder, monkeypatch):
    shutil.copy(folder / "V1/a.edf", folder / "V2/a.edf")
    first = open_study(folder)
    notes = first.annotations
    for module, name in ((readers, "read_source"), (overlaps, "read_run"), (edf, "read_annotations")):
        monkeypatch.delattr(module, name)
    again = open_study(folder)
    assert (study_info(again), again.channels, again.files) == (
        study_info(first),
        first.channels,
        first.files,
    )
    assert again.annotations == notes
    np.testing.assert_array_equal(everything(again), everything(first))


@pytest.mark.parametrize(
    "damage", [lambda raw: raw[:50], lambda raw: raw.replace(b"60.0", b"70.0"), lambda _: b"\xff"]
)
def test_a_damaged_index_is_made_again(folder, damage):
    expected = study_info(open_study(folder))
    [index] = (user_folder() / "indexes").iterdir()
    whole = index.read_bytes()
    index.write_bytes(damage(whole))
    assert study_info(open_study(folder)) == expected
    assert index.read_bytes() == whole


def test_a_study_opens_where_the_index_cannot_be_written(folder):
    (user_folder() / "indexes").write_text("in the way")
    assert len(open_study(folder).files) == 2
