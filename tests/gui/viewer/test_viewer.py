"""What the page shows, and moving through a study."""

from datetime import datetime

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QColor, QImage, QWheelEvent
from PySide6.QtWidgets import QApplication, QScrollBar

from subscalp.gui.viewer import page_paper
from subscalp.gui.viewer.calibration import CalibrationDialog
from subscalp.gui.viewer.go_to import GoToDialog
from subscalp.gui.viewer.page_data import min_max_decimated
from subscalp.gui.viewer.ruler import reading
from subscalp.gui.widgets import theme
from subscalp.signals.filters import Filters
from tests.gui.driving import pixels
from tests.recordings.builders import write_edf

RATE_HZ = 200


@pytest.fixture
def known(tmp_path):
    """A minute, a gap of an hour and a minute. One channel dips to -100 µV at 12 s; one is a 4 Hz wave."""
    t = np.arange(60 * RATE_HZ) / RATE_HZ
    signal = np.stack([-100.0 * ((t >= 12) & (t < 14)), 50 * np.sin(2 * np.pi * 4 * t)])
    for number, start in enumerate([datetime(2025, 3, 1, 10, 0, 0), datetime(2025, 3, 1, 11, 1, 0)]):
        path = tmp_path / "known" / f"{number}.edf"
        write_edf(path, signal * (1 + number / 10), start=start, rate_hz=RATE_HZ, labels=["A", "B"])
    return tmp_path / "known"


@pytest.mark.parametrize("keys", [(), ("Up", "Up"), ("Down", "T")])
def test_the_scale_bar_matches_the_painted_traces_and_negative_is_up(launch, known, keys):
    user = launch(known)
    user.session.view.set_display(filters=Filters(), sensitivity_uv_mm=10.0)
    user.press(*keys)
    user.session.view.show_time(13)
    user.paint()
    frame, ink = (
        user.eeg.frame,
        np.abs(pixels(user.eeg) - QColor(theme.current().paper).getRgb()[:3]).sum(axis=2),
    )

    def trace_y(t_s):
        # Short of the rule under the channel that marks it as flat.
        return ink[: round(frame.plot.center().y()) - 10, round(frame.x(t_s))].argmax()

    upright, size_uv = page_paper.scale_bar(frame, user.eeg.fontMetrics().height())
    column = ink[round(frame.zero_line(1)) + 45 : round(upright.y1()) + 1, round(upright.x1())]
    rise_px = trace_y(11.5) - trace_y(13.5)
    assert rise_px == pytest.approx(((column > 400).sum() - 1) * 100 / size_uv, abs=3)
    assert rise_px / user.eeg.millimetre_px() == pytest.approx(
        100 / user.session.view.display.sensitivity_uv_mm, abs=0.4
    )
    left = round(frame.x(11))
    steps = np.flatnonzero(ink[(trace_y(11.5) + trace_y(13.5)) // 2, left:] > 250)
    assert frame.time(left + steps[0]) == pytest.approx(12, abs=2 / frame.px_per_s)


def test_calibration_changes_the_size_of_a_millimetre(launch, known):
    user = launch(known)
    user.session.view.set_display(sensitivity_uv_mm=10.0)
    user.window.action_set["calibrate"].trigger()
    user.dialog(CalibrationDialog).length.setValue(50)
    user.press("Return")
    assert user.eeg.frame.px_per_uv == pytest.approx(400 / 50 / 10)


def test_thinning_a_long_page_keeps_every_spike():
    samples = np.zeros(10_007, np.float32)
    samples[[3, 5000, 5001, 10_006]] = 9, -7, 8, 5
    kept = min_max_decimated(samples, 40)
    assert {3, 5000, 5001, 10_006} <= set(kept)
    assert len(kept) < 520
    assert (np.diff(kept) >= 0).all()


def test_keys_wheel_scroll_bar_and_overview_move_the_page(launch, known):
    user = launch(known)

    def start_after(*keys):
        user.press(*keys)
        assert user.eeg.frame.page == user.session.view.page
        return user.session.view.page.start_s

    assert user.session.view.page.duration_s == 30
    assert [
        start_after(key)
        for key in ("PgDown", "Left", "next_stretch", "previous_stretch", "End", "PgUp", "Home", "PgUp")
    ] == (pytest.approx([30, 27, 3660, 30, 3690, 3660, 0, 0]))
    at, none = QPointF(300, 100), Qt.MouseButton.NoButton
    wheel = QWheelEvent(
        at,
        at,
        QPoint(),
        QPoint(0, -240),
        none,
        Qt.KeyboardModifier.NoModifier,
        Qt.ScrollPhase.NoScrollPhase,
        False,
    )
    QApplication.sendEvent(user.eeg.viewport(), wheel)
    assert start_after("Right") == pytest.approx(9)
    next(bar for bar in user.workspace.findChildren(QScrollBar) if bar.maximum() == 3690).setValue(500)
    assert user.session.view.page.start_s == 500
    overview = user.workspace.overview
    user.click(overview, QPoint(round(overview.frame.x(3690)), 10))
    assert user.session.view.page.centre_s == pytest.approx(3690, abs=5)
    lengths = [user.press(key) or user.session.view.page.duration_s for key in "T++T-----"]
    assert lengths == [10, 5, 5, 10, 15, 20, 30, 60, 120]


def test_going_to_a_clock_time(launch, known):
    user = launch(known)
    user.press("Ctrl+G")
    dialog = user.dialog(GoToDialog)
    user.fill(dialog.clock, "2 Mar 2025")
    assert not dialog.ok.isEnabled()
    user.fill(dialog.clock, "2025-03-01 11:01:20")
    user.press("Return")
    assert user.session.view.page.centre_s == pytest.approx(3680)


def test_a_gap_a_failed_read_and_flat_eeg_look_different(launch, known):
    user = launch(known)
    user.finish_tasks()

    def look(start_s):
        user.session.view.go_to(start_s)
        user.paint()
        return pixels(user.eeg)[30:150, 150:800]

    flat, gap = look(25), look(1000)
    assert not user.eeg.curves
    (known / "1.edf").unlink()
    failed = look(3685)
    assert not user.eeg.curves
    assert all("1.edf" in row.error for row in user.eeg.rows)
    for one, other in ((flat, gap), (flat, failed), (gap, failed)):
        assert (one != other).any(axis=2).mean() > 0.8


def test_not_analysed_no_seizure_and_not_reviewed_look_different(launch, known, tmp_path):
    looks = []
    for number, proposals in enumerate([None, [], [(5, 50, 0.9)]]):
        user = launch(known, proposals, store=tmp_path / f"store{number}")
        overview = user.workspace.overview
        looks.append(tuple(pixels(overview)[20, round(overview.frame.x(48))]))
    looks.append(tuple(pixels(overview)[20, round(overview.frame.x(2000))]))
    assert len(set(looks)) == 4


def test_the_ruler_measures_duration_amplitude_and_frequency(launch, known):
    user = launch(known)
    user.drag(20, 25, Qt.KeyboardModifier.ShiftModifier)
    assert (user.eeg.ruler.from_s, user.eeg.ruler.to_s) == pytest.approx((20, 25), abs=0.05)
    assert not user.session.events
    assert reading(user.eeg.rows[1], 20, 25) == "5.00 s  ·  strongest at 4.0 Hz  ·  100 µV peak to peak"
    assert reading(user.eeg.rows[1], 20, 20.25).startswith("250 ms  ·  4.0 Hz")
    user.press("Esc", "ruler", *["Shift+Right"] * 5)
    assert user.eeg.ruler.to_s - user.eeg.ruler.from_s == pytest.approx(1)


def test_montage_and_artefact_reduction_change_the_traces(launch, small_study):
    user = launch(small_study)
    assert [row.label for row in user.eeg.rows] == ["D-C", "P-C", "D-P"]
    distal, proximal, difference = (row.pieces[0].samples for row in user.eeg.rows)
    assert difference == pytest.approx(distal - proximal, abs=0.01)
    user.press("reduce_artefacts")
    reduced = user.eeg.rows[0].pieces[0].samples
    assert reduced.shape == distal.shape
    assert not np.array_equal(reduced, distal)
    user.next_montage()
    assert len(user.eeg.rows) == 2


@pytest.mark.parametrize(("name", "magic"), [("page.png", b"\x89PNG"), ("page.pdf", b"%PDF")])
def test_the_page_is_saved_on_white_paper(launch, known, tmp_path, name, magic):
    user = launch(known)
    user.window.set_theme("dark")
    user.will_choose(tmp_path / name)
    user.press("save_page")
    assert (tmp_path / name).read_bytes().startswith(magic)
    assert theme.current().dark
    if name.endswith("png"):
        image = QImage(str(tmp_path / name))
        column = [image.pixelColor(1001, y).lightness() for y in range(150, image.height() - 150)]
        assert np.percentile(column, 75) > 230
        assert min(column) < 100
