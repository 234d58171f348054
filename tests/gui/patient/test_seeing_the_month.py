from datetime import datetime

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from subscalp.gui.widgets import theme
from subscalp.signals.spectra import FREQUENCIES_HZ
from tests.recordings.builders import noise, write_edf

DAY_S = 86_400


def test_the_calendar_goes_where_it_is_clicked_or_steered(launch, open_panel, days_study):
    driver = launch(days_study([0, 1, 3]), [(DAY_S + 900, 20, 0.9)])
    panel = open_panel(driver, "show_calendar", "calendar")
    driver.press("Down")
    assert panel.caption.text() == "Sat 02 Mar, 10:00 to 11:00  ·  30 min recorded  ·  1 unreviewed"
    driver.press("Down", "Return")
    assert (driver.workspace.view_name, driver.status) == ("calendar", "Nothing was recorded in that hour.")
    driver.press("Up", "Return")
    assert (driver.workspace.view_name, driver.session.view.current.onset_s) == ("eeg", DAY_S + 900)
    driver.press("show_calendar")
    driver.click(panel.plot, panel.plot.frame.point(3, 10.25).toPoint())
    assert driver.workspace.view_name == "eeg"
    assert driver.session.view.page.centre_s == pytest.approx(3 * DAY_S + 900, abs=60)


def test_a_year_scrolls(launch, open_panel, days_study):
    driver = launch(days_study([0, 120, 240, 364]))
    plot = open_panel(driver, "show_calendar", "calendar").plot
    assert plot.scroll_bar.isVisible()
    assert plot.frame.days.start == 0
    driver.press("End")
    driver.finish_tasks()
    assert plot.frame.days.stop == 365
    driver.press("Return")
    assert driver.session.study.clock(driver.session.view.page.start_s) == datetime(2025, 2, 28, 10)


@pytest.fixture
def driver(launch, tmp_path):
    """An hour with 6 Hz at 600 s and 12 Hz at 2400 s, each for a minute, and flat from 1500 s to 1800 s."""
    signals, t = noise(3600, 64) / 4, np.arange(60 * 64) / 64
    for onset_s, hz in ((600, 6), (2400, 12)):
        signals[:, onset_s * 64 : (onset_s + 60) * 64] += 100 * np.sin(2 * np.pi * hz * t)
    signals[:, 1500 * 64 : 1800 * 64] = 0
    return launch(write_edf(tmp_path / "a.edf", signals, rate_hz=64), [(600, 60, 0.9), (2400, 60, 0.9)])


def shown(driver, name):
    driver.workspace.show_panel(name)
    driver.finish_tasks()
    return driver.workspace.panel(name)


def peak_hz(period, power_db, t_s):
    return FREQUENCIES_HZ[power_db[int((t_s - period.start_s) / period.duration_s * len(power_db))].argmax()]


def test_the_trends_show_rhythms_and_flat_signal_at_their_times(driver):
    driver.finish_tasks()
    plot = shown(driver, "trends").plot
    period, view = plot.trend[0].period, plot.trend[1]
    assert [peak_hz(period, view.power_db, t_s) for t_s in (630, 2430)] == [6, 12]
    picture, top = plot.grab().toImage(), int(plot.frame.plot.top()) + 3
    colours = [picture.pixelColor(round(plot.frame.x(t_s)), top).name() for t_s in (1450, 1550, 1750, 1850)]
    assert [colour == theme.current().unusable for colour in colours] == [False, True, True, False]


def test_the_trends_zoom_follow_the_page_and_take_clicks(driver):
    panel = shown(driver, "trends")
    plot, session = panel.plot, driver.session
    for _ in range(4):
        driver.click(panel.zoom_in)
    assert (plot.period.duration_s, panel.span.text()) == (300, "5 min")
    driver.press("End")
    driver.until(lambda: plot.trend[0].period.end_s == 3600)
    driver.click(panel.whole)
    driver.click(plot, QPoint(round(plot.frame.x(1000)), 30))
    assert session.view.page.centre_s == pytest.approx(1000, abs=4)
    driver.click(plot, QPoint(round(plot.frame.x(2400)) - 2, 30))
    assert session.view.current.onset_s == 2400
    driver.click(panel.zoom_in)
    before = plot.period, session.view.page
    QTest.mousePress(plot.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(300, 30))
    QTest.mouseMove(plot.viewport(), QPoint(400, 30))
    QTest.mouseRelease(plot.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(400, 30))
    assert plot.period.start_s == pytest.approx(before[0].start_s - 100 / plot.frame.px_per_s)
    assert session.view.page == before[1]


def test_the_spectrogram_is_never_the_last_events(driver):
    plot = shown(driver, "spectrogram").plot
    for key, onset_s, hz in (("Space", 600, 6), ("R", 2400, 12)):
        QTest.keyClick(driver.eeg, getattr(Qt.Key, f"Key_{key}"))
        assert plot.waiting
        driver.until(lambda: not plot.waiting)
        assert plot.period.centre_s == onset_s + 30
        assert [peak_hz(row.period, row.power_db, onset_s + 30) for row in plot.rows.values()] == [hz, hz]
    driver.click(plot, QPoint(round(plot.frame.x(2500)), 60))
    assert driver.session.view.page.centre_s == pytest.approx(2500, abs=2)


def test_a_pinned_seizure_lines_up_with_the_current_event(driver):
    shown(driver, "spectrogram")  # which makes the EEG the narrower of the two
    driver.press("Space", "pin")
    assert "none yet" in driver.status
    driver.press("A", "pin")
    panel, eeg = driver.workspace.panel("pinned"), driver.eeg
    assert (panel.seizure.onset_s, driver.session.view.current.onset_s) == (600, 2400)
    for key in ("Right", "T"):
        driver.press(key)
        driver.until(lambda: abs(panel.plot.frame.x(600) - eeg.frame.x(2400)) < 0.5)
        driver.until(lambda: panel.plot.frame.px_per_s == pytest.approx(eeg.frame.px_per_s))
    driver.press("Ctrl+Z")
    driver.until(lambda: not panel.plot.isVisible())
    driver.click(panel.unpin)
    assert not panel.isVisible()
