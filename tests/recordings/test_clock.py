"""Clock times across daylight saving."""

from datetime import UTC, datetime

import pytest

from subscalp.recordings.opening import open_study
from tests.recordings.builders import write_edf

HOUR_S = 3600


def study_of(folder, *files):
    """Each file is its local start, its hours and its UTC offset."""
    for seed, (start, hours, offset_h) in enumerate(files):
        start = datetime.fromisoformat(start)
        options = {"rate_hz": 1, "record_s": 60, "utc_offset_h": offset_h, "seed": seed}
        write_edf(folder / f"{seed}.edf", round(hours * HOUR_S), start=start, **options)
    return open_study(folder)


def hours_read(study, hours):
    return [f"{study.clock(hour * HOUR_S):%H:%M}" for hour in hours]


@pytest.mark.parametrize("offsets_h", [(2, 1), (None, None)])
def test_a_file_runs_through_the_autumn_change(tmp_path, offsets_h):
    study = study_of(tmp_path, ("2024-10-27 00:00", 6, offsets_h[0]), ("2024-10-27 05:00", 1, offsets_h[1]))
    assert (study.duration_s, len(study.stretches)) == (7 * HOUR_S, 1)
    assert hours_read(study, [2.5, 3, 3.5, 6]) == ["02:30", "02:00", "02:30", "05:00"]
    twice = datetime(2024, 10, 27, 2, 30)
    assert study.readings(twice) == (2.5 * HOUR_S, 3.5 * HOUR_S)
    assert (study.seconds(twice), study.seconds(twice.replace(fold=1))) == study.readings(twice)
    assert len(study.warnings) == (offsets_h[0] is None)


def test_in_the_repeated_hour_the_pass_with_eeg_is_meant(tmp_path):
    study = study_of(tmp_path, ("2024-10-27 02:40", 0.1, 2), ("2024-10-27 02:10", 0.1, 1))
    assert study.readings(datetime(2024, 10, 27, 2, 41)) == (60,)
    assert study.readings(datetime(2024, 10, 27, 2, 11)) == (1860,)
    assert study.seconds(datetime(2024, 10, 27, 1, 41, tzinfo=UTC)) == 3660


def test_the_spring_change_skips_an_hour(tmp_path):
    study = study_of(tmp_path, ("2024-03-10 00:00", 4, -5), ("2024-03-10 05:00", 1, -4))
    assert (study.duration_s, study.gaps) == (5 * HOUR_S, ())
    assert hours_read(study, [1.5, 2, 4]) == ["01:30", "03:00", "05:00"]
    assert study.readings(datetime(2024, 3, 10, 2, 30)) == ()
    assert study.seconds(datetime(2024, 3, 10, 2, 30)) == 2.5 * HOUR_S


def test_a_change_in_a_long_gap_falls_on_its_own_night(tmp_path):
    study = study_of(tmp_path, ("2024-10-20 12:00", 1, 1), ("2024-11-05 12:00", 1, 0))
    assert study.clock(study.seconds(datetime(2024, 10, 27, 0, 30))).isoformat().endswith("00:30:00+01:00")
    assert study.clock(study.seconds(datetime(2024, 10, 27, 2, 30))).isoformat().endswith("02:30:00+00:00")


def test_travel_changes_the_clock_at_the_next_file(tmp_path):
    study = study_of(tmp_path, ("2024-06-01 12:00", 1, 2), ("2024-06-01 11:00", 1, -4))
    assert [file.onset_s for file in study.files] == [0, 5 * HOUR_S]
    assert hours_read(study, [0.5, 5.5]) == ["12:30", "11:30"]


def test_a_file_with_no_offset_takes_its_neighbours(tmp_path):
    study = study_of(tmp_path, ("2024-06-01 12:00", 1, None), ("2024-06-01 14:00", 1, 2))
    assert (study.start.isoformat(), study.duration_s) == ("2024-06-01T12:00:00+02:00", 3 * HOUR_S)


def test_an_overlap_on_another_night_is_not_daylight_saving(tmp_path):
    study = study_of(tmp_path, ("2024-10-20 00:00", 6, None), ("2024-10-20 05:30", 1, None))
    assert hours_read(study, [3.5, 6]) == ["03:30", "05:30"]
    assert "clocks is wrong" in study.warnings[0]


@pytest.mark.parametrize(
    ("start", "offset_h", "end"),
    [
        ("2024-10-27 00:00", 2, "05:00+01:00"),
        ("2024-03-31 00:00", 1, "07:00+02:00"),
        ("2024-11-03 00:00", -5, "05:00-06:00"),
        ("2024-04-25 22:00", 2, "04:00+02:00"),  # Cairo changes that night, and has Berlin's offset
        ("2024-10-27 00:00", 9, "06:00+09:00"),
    ],
)
def test_the_last_file_runs_through_a_change(tmp_path, start, offset_h, end):
    study = study_of(tmp_path, (start, 6, offset_h))
    assert study.clock(6 * HOUR_S).isoformat(timespec="minutes").endswith(end)
    has_changed = int(end[5:8]) != offset_h
    assert (study.clock_is_assumed(0), study.clock_is_assumed(6 * HOUR_S)) == (False, has_changed)
    assert ["daylight saving" in warning for warning in study.warnings] == [True] * has_changed


@pytest.mark.parametrize("other", ["2024-01-10 12:00", "2024-10-28 12:00"])
def test_a_file_from_winter_shows_that_the_clocks_do_not_change(tmp_path, other):
    study = study_of(tmp_path, ("2024-10-27 00:00", 6, 2), (other, 1, 2))
    assert study.clock(study.seconds(datetime(2024, 10, 27, 5))).isoformat().endswith("+02:00")
    assert study.warnings == ()


def test_a_file_that_notes_its_new_offset_needs_no_assumption(tmp_path):
    notes = [(3 * HOUR_S + 5, 0, "LOCAL TIME = UTC+01h")]
    options = {"rate_hz": 1, "record_s": 60, "utc_offset_h": 2, "annotations": notes}
    write_edf(tmp_path / "a.edf", 6 * HOUR_S, start=datetime(2024, 10, 27), **options)
    for study in (open_study(tmp_path), open_study(tmp_path)):  # the second from the index
        assert (hours_read(study, [2.5, 3, 6]), study.warnings) == (["02:30", "02:00", "05:00"], ())


@pytest.mark.parametrize(("day", "hours"), [("2024-03-31", 7), ("2024-03-10", 7), ("2024-03-20", 8)])
def test_with_no_offsets_a_gap_of_an_hour_shows_the_spring_change(tmp_path, day, hours):
    study = study_of(tmp_path, (f"{day} 00:00", 6, None), (f"{day} 07:00", 1, None))
    assert study.duration_s == hours * HOUR_S
    assert study.readings(datetime.fromisoformat(f"{day} 05:00")) == ((hours - 3) * HOUR_S,)
