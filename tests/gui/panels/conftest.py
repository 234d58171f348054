from datetime import datetime

import pytest

from tests.recordings.builders import write_edf


@pytest.fixture
def open_panel():
    """`open_panel(driver, key, name)` presses the key, and gives the panel once its work is done."""

    def open_panel(driver, key, name):
        driver.press(key)
        driver.finish_tasks()
        return driver.workspace.panel(name)

    return open_panel


@pytest.fixture
def days_study(tmp_path):
    """`days_study(days)` has half an hour of EEG at 10:00 on each of those days from 1 March 2024."""

    def days_study(days):
        for day in days:
            start = datetime.fromordinal(datetime(2024, 3, 1).toordinal() + day).replace(hour=10)
            write_edf(tmp_path / "days" / f"{day}.edf", 1800, start=start, rate_hz=16, record_s=10, seed=day)
        return tmp_path / "days"

    return days_study
