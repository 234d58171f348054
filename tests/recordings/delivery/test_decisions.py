"""Every file is used, known as a copy, dismissed by a person, or holds the count provisional."""

import json
import shutil
from datetime import datetime, timedelta

import pytest

from subscalp.analysis.cautions import cautions
from subscalp.analysis.count import count_seizures
from subscalp.cli.main import main
from subscalp.core.event import Event
from subscalp.recordings.delivery.decisions import SIDECAR
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from tests.clinic.builders import listed
from tests.recordings.builders import START, write_edf


def write(path, day=1, duration_s=60, **options):
    options = {"start": START + timedelta(days=day), "seed": day} | options
    return write_edf(path, duration_s, rate_hz=64, **options)


def cut_short(path):
    path.write_bytes(write(path).read_bytes()[:9000])


def half_copied(path):
    whole = write(path).read_bytes()
    path.write_bytes(whole[:9000].ljust(len(whole), b"\0"))


@pytest.fixture
def folder(tmp_path):
    for day in (0, 5):
        write(tmp_path / f"clinic/P01/V1/{day}.edf", day)
    (tmp_path / "clinic/P01/V2").mkdir()
    return tmp_path / "clinic/P01"


def files(folder, *words):
    return main(["files", str(folder), *map(str, words)])


def account(folder):
    study = open_study(folder)
    return len(study.files), len(study.undecided), len(study.dismissed)


DOUBTS = {
    "unreadable": lambda path: path.write_bytes(b"0" + bytes(300)),
    "no_clock": lambda path: write(path, start=datetime(2000, 1, 1)),
    "other_patient": lambda path: write(path, patient="P-01"),
    "other_channels": lambda path: write(path, labels=["F7-T7"]),
    "cut_short": cut_short,
}


@pytest.mark.parametrize(("cause", "make"), [*DOUBTS.items(), ("cut_short", half_copied)])
def test_a_file_is_undecided_until_it_is_dismissed_and_again_after_undoing(folder, capsys, cause, make):
    make(folder / "V2/odd.edf")
    in_use = 3 if cause == "cut_short" else 2
    assert account(folder) == (in_use, 1, 0)
    assert files(folder, "--dismiss", "V2/odd.edf", "--reviewer", "anna", "--json") == 0
    [row] = json.loads(capsys.readouterr().out)
    assert (row["cause"], row["decision"], row["decided_by"]) == (cause, "dismiss", "anna")
    assert (account(folder), open_study(folder).warnings) == ((2, 0, 1), ())
    assert files(folder, "--undo", folder) == 0
    assert account(folder) == (in_use, 1, 0)


@pytest.mark.parametrize("cause", DOUBTS)
def test_keeping(folder, cause):
    DOUBTS[cause](folder / "V2/odd.edf")
    can_be_kept = cause not in ("unreadable", "no_clock")
    assert files(folder, "--keep", folder / "V2/odd.edf") == (0 if can_be_kept else 1)
    assert account(folder) == ((3, 0, 0) if can_be_kept else (2, 1, 0))


def test_what_could_not_change_the_count_needs_no_decision(folder):
    shutil.copy(folder / "V1/0.edf", folder / "V2/again.edf")
    (folder / "V2/part.edf").write_bytes((folder / "V1/5.edf").read_bytes()[:9000])
    write(folder / "V2/heart.edf", labels=["ECG"])
    for name in ("._0.edf", "photo.jpg"):
        (folder / name).write_bytes(b"\0\5")
    assert (account(folder), len(open_study(folder).left_out)) == ((2, 0, 0), 5)
    assert files(folder, "--dismiss", "photo.jpg") == 1


@pytest.mark.parametrize("name", ["visit.zip", "night.edf.part"])
def test_eeg_under_another_ending_is_undecided(folder, name):
    write(folder / name)
    assert account(folder) == (2, 1, 0)


def test_a_dismissal_does_not_cover_a_better_copy(folder):
    DOUBTS["unreadable"](path := folder / "V2/odd.edf")
    files(folder, "--dismiss", path)
    write(path)
    assert account(folder) == (3, 0, 0)


def test_a_clash_ends_when_one_file_is_dismissed_or_both_are_kept(folder):
    path = write(folder / "V2/odd.edf", start=START + timedelta(seconds=20))
    assert account(folder) == (3, 2, 0)
    files(folder, "--dismiss", path)
    assert account(folder) == (2, 0, 1)
    files(folder, "--undo", path, "--keep", folder)
    assert account(folder) == (3, 0, 0)


@pytest.mark.parametrize("read_only", [False, True])
def test_a_reviewed_study_keeps_its_patient_and_takes_the_files_that_are_given_to_it(folder, read_only):
    for each in (folder, folder / "V2") if read_only else ():
        each.chmod(0o555)
    with Review(open_study(folder)) as review:
        review.add(Event(onset_s=5, duration_s=20))
    (folder / "V2").chmod(0o755)
    for day in (10, 11, 12):
        write(folder / f"V2/{day}.edf", day, patient="P-01")
    (folder / "V2").chmod(0o555 if read_only else 0o755)
    study = open_study(folder)
    assert (study.patient_id, account(folder), study.several_patients) == ("P01", (2, 3, 0), "")
    if not read_only:
        assert listed(folder.parent)["P01"].figures.files_left_out == 3
    assert files(folder, "--keep", "V2") == 0
    assert (folder / "V2" / SIDECAR.name).exists() != read_only
    with Review(open_study(folder)) as review:
        assert (account(folder), [event.onset_s for event in review.events()]) == ((5, 0, 0), [5])
    if not read_only:
        assert list(listed(folder.parent)) == ["P01"]


def test_in_a_shared_folder_a_decision_is_one_patients(tmp_path):
    for day, patient in enumerate(["P01", "P02", "X", "P-01"]):
        write(tmp_path / f"{day}.edf", day, patient=patient)
    first, second = tmp_path / "@P01", tmp_path / "@P02"
    assert (account(first), account(second)) == ((1, 2, 0), (1, 1, 0))
    files(first, "--dismiss", "2.edf", "--keep", "3.edf")
    assert (account(first), account(second)) == ((2, 0, 1), (1, 1, 0))
    files(second, "--keep", "2.edf")
    assert (account(first), account(second)) == ((2, 0, 0), (2, 0, 0))


def test_damaged_decisions_are_reported_and_never_overwritten(folder):
    DOUBTS["no_clock"](path := folder / "V2/odd.edf")
    (sidecar := path.with_name(SIDECAR.name)).write_text("{")
    assert "is damaged" in open_study(folder).warnings[0]
    assert (files(folder, "--dismiss", path), sidecar.read_text()) == (1, "{")


def test_the_count_is_provisional_until_the_file_is_decided_and_its_cautions_name_no_file(folder):
    def counted():
        with Review(open_study(folder)) as review:
            summary = count_seizures(review)
        return summary.is_provisional, [text for text in cautions(summary) if " file" in text]

    with Review(open_study(folder)) as review:
        review.add(Event(onset_s=5, duration_s=20))
    (folder / "._0.edf").write_bytes(b"\0\5")
    assert counted() == (False, [])
    DOUBTS["no_clock"](folder / "V2/odd.edf")
    provisional, [caution] = counted()
    assert provisional
    assert caution.startswith("Undecided: 1 file that could change the count (clock unset or wrong).")
    files(folder, "--dismiss", "V2")
    assert counted() == (False, ["Dismissed by a reviewer, and not counted: 1 file (clock unset or wrong)."])


def test_a_seizure_in_a_dismissed_file_is_withheld_and_not_moved_onto_the_other_file(folder):
    path = write(folder / "V2/odd.edf", start=START + timedelta(seconds=20))

    def seizures():
        with Review(open_study(folder)) as review:
            return [event.onset_s for event in count_seizures(review).seizures], len(review.warnings)

    with Review(open_study(folder)) as review:
        review.add(Event(onset_s=65, duration_s=20))
    files(folder, "--dismiss", path)
    assert seizures() == ([], 1)
    files(folder, "--undo", path)
    assert seizures() == ([65], 0)
