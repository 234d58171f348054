"""Several patients' files in one folder."""

from datetime import timedelta

import pytest

from subscalp.cli.main import main
from subscalp.core.errors import RecordingError
from subscalp.core.event import Event
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from tests.recordings.builders import START, write_edf


def write(path, patient, day):
    return write_edf(path, 20, rate_hz=16, patient=patient, start=START + timedelta(days=day), seed=day)


def mark(path, onset_s):
    with Review(open_study(path)) as review:
        review.add(Event(onset_s=onset_s, duration_s=2))


def marks(path):
    with Review(open_study(path)) as review:
        return [event.onset_s for event in review.events()]


@pytest.fixture
def inbox(tmp_path):
    for day, patient in enumerate(["P01", "P02", "P01", "P02", "P01"]):
        write(tmp_path / f"inbox/{day}.edf", patient, day)
    return tmp_path / "inbox"


def test_a_tag_opens_one_patients_files_there_and_in_visits_only(inbox):
    write(inbox / "2024-04-01/later.edf", "p02", 31)
    write(inbox / "elsewhere/other.edf", "P02", 40)
    write(inbox / "nobody.edf", "X", 41)
    for name in ("P02_cut.edf", "P020_cut.edf"):
        (inbox / name).write_bytes(b"0")
    study = open_study(inbox / "@P02")
    assert [study.short_name(file.path) for file in study.files] == ["1.edf", "3.edf", "2024-04-01/later.edf"]
    assert (study.name, [file.path.name for file in study.left_out]) == ("P02", ["P02_cut.edf", "nobody.edf"])
    with pytest.raises(RecordingError, match="no recording in that folder is this patient's"):
        open_study(inbox / "@P03")


def test_commands_say_that_a_folder_holds_several_patients(inbox, capsys):
    assert main(["summary", str(inbox), "--no-scan"]) == 0
    last = capsys.readouterr().err.splitlines()[-1]
    assert "holds the recordings of 2 patients, and only those of P01 are used. `subscalp patients`" in last


@pytest.mark.parametrize("first", ["", "@P01"])
def test_each_keeps_their_verdicts_however_they_are_opened_and_whoever_has_most_files(inbox, first):
    mark(inbox / first, 1)
    mark(inbox / "@P02", 5)
    assert (marks(inbox), marks(inbox / "@P01"), marks(inbox / "@P02")) == ([1], [1], [5])
    for day in (10, 11):
        write(inbox / f"{day}.edf", "P02", day)
    # A folder that was reviewed as a whole keeps its patient.
    assert marks(inbox) == ([5] if first else [1])
    assert (marks(inbox / "@P01"), marks(inbox / "@P02")) == ([1], [5])


def test_a_review_of_the_whole_clinic_goes_to_its_patient_and_troubles_no_other(tmp_path):
    for day, patient in enumerate(["P01", "P02", "P01"]):
        write(tmp_path / f"{patient}/{day}.edf", patient, day)
    mark(tmp_path, 3)
    assert marks(tmp_path / "P01") == [3]
    with Review(open_study(tmp_path / "P02")) as review:
        assert (review.events(), review.warnings) == ([], [])
