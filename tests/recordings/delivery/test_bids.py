"""The times in a BIDS session's `scans.tsv`."""

from datetime import datetime

import pytest

from subscalp.recordings.opening import open_study
from tests.recordings.builders import START, write_edf

REMOVED = datetime(1985, 1, 1)


def session(folder, start, *times):
    rows = ["filename\tacq_time"]
    for run, time in enumerate(times):
        name = f"eeg/sub-1_ses-1_run-{run}_eeg.edf"
        write_edf(folder / "sub-1/ses-1" / name, 30, start=start, seed=run)
        rows.append(f"{name}\t{time}")
    (folder / "sub-1/ses-1/sub-1_ses-1_scans.tsv").write_text("\n".join(rows))
    return open_study(folder / "sub-1")


def test_they_place_files_whose_date_was_removed_also_one_opened_alone(tmp_path):
    study = session(tmp_path, REMOVED, "1924-03-05T22:00:00.000000Z", "1924-03-05T10:00:00.000000Z")
    assert [file.start for file in study.files] == [datetime(1924, 3, 5, hour) for hour in (10, 22)]
    assert open_study(study.files[1].path).start == datetime(1924, 3, 5, 22)


def test_times_of_conversion_are_named_and_not_used(tmp_path):
    study = session(tmp_path, REMOVED, "2023-06-01T12:00:00", "2023-06-01T12:00:04")
    assert (study.start, study.duration_s) == (REMOVED, 60)
    assert "may be the time of conversion" in study.warnings[0]


@pytest.mark.parametrize(
    ("time", "warnings"), [("2023-06-01T12:00:00", 1), (START.isoformat(), 0), ("n/a", 0)]
)
def test_a_files_own_date_stands(tmp_path, time, warnings):
    study = session(tmp_path, START, time)
    assert (study.start, len(study.warnings)) == (START, warnings)
