from datetime import date, datetime

import numpy as np
import pytest

from subscalp.analysis.calendar import calendar_of
from subscalp.core.intervals import as_spans, spans_of
from subscalp.recordings.opening import open_study
from tests.recordings.builders import write_edf


def study_of(folder, *files):
    """Files as (local start, hours, UTC offset), at one sample a second."""
    for seed, (start, hours, offset) in enumerate(files):
        write_edf(
            folder / f"{seed}.edf",
            int(hours * 3600),
            start=start,
            rate_hz=1,
            record_s=60,
            utc_offset_h=offset,
            seed=seed,
        )
    return open_study(folder)


def minutes_by_cell(study):
    seconds = calendar_of(study).seconds(spans_of(study.stretches))
    return {
        (int(day), int(hour)): round(seconds[day, hour] / 60, 3) for day, hour in np.argwhere(seconds > 1e-3)
    }


def test_a_file_is_cut_at_the_hours_and_at_midnight(tmp_path):
    study = study_of(
        tmp_path, (datetime(2024, 2, 28, 23, 20), 2, None), (datetime(2024, 3, 1, 9, 0), 0.5, None)
    )
    calendar = calendar_of(study)
    assert minutes_by_cell(study) == {(0, 23): 40, (1, 0): 60, (1, 1): 20, (2, 9): 30}
    assert [calendar.date(day) for day in range(calendar.days)] == [
        date(2024, 2, 28),
        date(2024, 2, 29),
        date(2024, 3, 1),
    ]
    assert np.column_stack(calendar.bars(spans_of(study.stretches))) == pytest.approx(
        np.array([[0, 23 + 1 / 3, 24], [1, 0, 4 / 3], [2, 9, 9.5]])
    )
    assert np.argwhere(calendar.counts([2399.9, 2400])).tolist() == [[0, 23], [1, 0]]


def test_the_repeated_autumn_hour_is_one_cell(tmp_path):
    study = study_of(tmp_path, (datetime(2024, 10, 27, 1, 30), 3, 2), (datetime(2024, 10, 27, 8, 0), 1, 1))
    calendar = calendar_of(study)
    assert minutes_by_cell(study) == {(0, 1): 30, (0, 2): 120, (0, 3): 30, (0, 8): 60}
    assert calendar.times_at(0, 2.5) == pytest.approx([3600, 7200])
    assert calendar.place([3600, 7200])[1] == pytest.approx([2.5, 2.5])
    assert np.column_stack(calendar.bars(as_spans([(0, 10_800)]))) == pytest.approx(
        np.array([[0, 1.5, 3], [0, 2, 3.5]])
    )


def test_the_skipped_spring_hour_stays_empty(tmp_path):
    study = study_of(tmp_path, (datetime(2024, 3, 31, 1, 30), 1, 1), (datetime(2024, 3, 31, 8, 0), 1, 2))
    assert minutes_by_cell(study) == {(0, 1): 30, (0, 3): 30, (0, 8): 60}
    assert calendar_of(study).times_at(0, 2.5) == []


def test_with_no_clock_days_count_from_the_start(shared):
    study = open_study(shared / "formats" / "invalid_date_time.edf")
    calendar = calendar_of(study)
    assert (calendar.first_day, calendar.day_text(0)) == (None, "Day 1")
    assert calendar.seconds(spans_of(study.stretches))[0, 0] == pytest.approx(study.recorded_s)


def test_the_example_studys_seizures_fall_in_their_clock_hours(example_study):
    study = open_study(example_study)
    calendar, times_s = calendar_of(study), [stretch.onset_s + 70 for stretch in study.stretches]
    placed = [
        (calendar.date(int(day)), int(hour)) for day, hour in zip(*calendar.place(times_s), strict=True)
    ]
    assert placed == [(study.clock(time_s).date(), study.clock(time_s).hour) for time_s in times_s]
    assert calendar.seconds(spans_of(study.stretches)).sum() == pytest.approx(study.recorded_s)
