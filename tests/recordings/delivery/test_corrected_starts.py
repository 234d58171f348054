from datetime import datetime, timedelta, timezone

import numpy as np
import pytest

from subscalp.cli.main import main
from subscalp.core.errors import RecordingError
from subscalp.core.folders import user_folder
from subscalp.recordings.delivery.corrected_starts import SIDECAR, set_start
from subscalp.recordings.opening import describe_recording, open_study
from tests.recordings.builders import START, noise, write_edf
from tests.recordings.vendor_builders import write_persyst

LATER = datetime(2024, 3, 2, 9, 30)


def correct(path, start):
    return set_start(describe_recording(path), start)


def test_an_unknown_start_is_set_without_writing_to_the_file(tmp_path, capsys):
    path = write_edf(tmp_path / "a.edf", 10)
    path.write_bytes(content := path.read_bytes().replace(b"08.00.00", b"08.00.61"))
    assert open_study(path).start is None
    assert main(["set-start", str(path), "2024-03-02 09:30:00"]) == 0
    for study in (open_study(path), open_study(tmp_path)):
        assert study.start == LATER
        assert study.warnings == (
            "a.edf: its start was set to 2024-03-02 09:30:00 by a user; the file states none.",
        )
    assert path.read_bytes() == content
    assert main(["set-start", str(path), "--reset"]) == 0
    assert open_study(path).start is None
    assert main(["set-start", str(path), "2024-03-02"]) == 1
    assert "needs a time of day" in capsys.readouterr().err


def test_a_file_with_an_unset_clock_joins_the_study_once_its_start_is_set(tmp_path):
    write_edf(tmp_path / "1/a.edf", 10, utc_offset_h=2)
    stray = write_edf(tmp_path / "2/b.edf", 10, start=datetime(2000, 1, 1), utc_offset_h=1, seed=1)
    assert [file.for_its_start for file in open_study(tmp_path).left_out] == [True]
    correct(stray, LATER)
    stray.rename(stray.with_name("renamed.edf"))
    assert [file.start.isoformat() for file in open_study(tmp_path).files] == [
        "2024-03-01T08:00:00+02:00",
        "2024-03-02T09:30:00+02:00",
    ]


@pytest.mark.parametrize("name", ["b.edf", "b.lay"])
def test_anchors_stay_on_their_samples(tmp_path, name):
    labels = ("F7", "T3")
    write_edf(tmp_path / "a.edf", 10, start=LATER, labels=labels, rate_hz=100, seed=5)
    path = tmp_path / name
    write_persyst(path) if name == "b.lay" else write_edf(path, 20, labels=labels, rate_hz=100)
    before = open_study(tmp_path)
    times_s = [file.onset_s + 4 for file in before.files]
    correct(path, LATER + timedelta(days=2) if name == "b.edf" else START)
    after = open_study(tmp_path)
    assert [file.path for file in after.files] == [file.path for file in reversed(before.files)]
    for time_s in times_s:
        now_s = after.locate(before.anchor(time_s))
        np.testing.assert_array_equal(
            after.read("F7", now_s, now_s + 1)[0].samples, before.read("F7", time_s, time_s + 1)[0].samples
        )


def test_only_the_chosen_one_of_two_files_that_begin_alike_moves(tmp_path):
    first, second = noise(10), np.hstack([noise(10)[:, :128], noise(9, seed=1)])
    write_edf(tmp_path / "run-1.edf", first)
    path = write_edf(tmp_path / "run-2.edf", second)
    anchors = [open_study(tmp_path).anchor(time_s) for time_s in (5, 15)]
    correct(path, LATER)
    study = open_study(tmp_path)
    assert [file.start for file in study.files] == [START, LATER]
    assert [study.clock(study.locate(anchor)).time().isoformat() for anchor in anchors] == [
        "08:00:05",
        "09:30:05",
    ]


def test_a_correction_outlasts_growth_and_may_give_the_zone(tmp_path):
    path, signals = tmp_path / "a.edf", noise(40)
    start = LATER.replace(tzinfo=timezone(timedelta(hours=-5)))
    correct(write_edf(path, signals[:, :1280]), start)
    assert open_study(write_edf(path, signals)).start.isoformat() == start.isoformat()


def test_for_a_read_only_folder_it_is_kept_with_the_user(tmp_path):
    path = write_edf(tmp_path / "share/a.edf", 5)
    correct(path, LATER + timedelta(days=1))
    path.parent.chmod(0o555)
    assert "other users do not see this start" in correct(path, LATER)[0]
    assert (user_folder() / SIDECAR.name).exists()
    assert open_study(path).start == LATER


@pytest.mark.parametrize(
    ("content", "words"), [("{", "is damaged"), ('{"version": 2, "starts": []}', "newer Subscalp")]
)
def test_corrections_that_cannot_be_read_are_reported_and_never_overwritten(tmp_path, content, words):
    path = write_edf(tmp_path / "a.edf", 5)
    (tmp_path / SIDECAR.name).write_text(content)
    assert words in open_study(path).warnings[0]
    with pytest.raises(RecordingError, match=words):
        correct(path, LATER)
    assert (tmp_path / SIDECAR.name).read_text() == content
