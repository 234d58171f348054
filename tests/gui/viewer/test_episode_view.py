"""How an episode opens, how it is shown whole, and that nothing covers its traces."""

from datetime import timedelta

import numpy as np
import pytest
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QStyle, QStyleOptionComboBox

from subscalp.core.event import MARKER
from subscalp.gui.session.display import Page
from subscalp.gui.viewer.display_bar import DisplayBar
from subscalp.gui.widgets import theme
from subscalp.recordings.opening import open_study
from subscalp.signals.filters import Filters
from tests.gui.driving import pixels
from tests.recordings.builders import START, noise, write_edf

RATE_HZ = 64


@pytest.fixture
def user(launch, tmp_path):
    """Noise of 20 µV, with a large 5 Hz rhythm from 200 to 290 s. A second file starts at 1000 s."""
    signal, t = noise(400, RATE_HZ), np.arange(400 * RATE_HZ) / RATE_HZ
    signal[0] += 900 * np.sin(2 * np.pi * 5 * t) * ((t >= 200) & (t < 290))
    write_edf(tmp_path / "study" / "a.edf", signal, rate_hz=RATE_HZ, labels=["A", "B"])
    later = START + timedelta(seconds=1000)
    write_edf(tmp_path / "study" / "b.edf", 100, start=later, rate_hz=RATE_HZ, labels=["A", "B"], seed=1)
    user = launch(tmp_path / "study", [(200, 90, 0.9), (1002, 20, 0.9)])
    user.press("Space")
    return user


def test_an_episode_opens_with_the_background_before_a_late_onset(user):
    session = user.session
    assert session.view.page == Page(170, 60)
    assert user.eeg.marks[0].text.endswith("60 s more ▶")
    user.press("]")
    assert session.view.page.start_s < 290 < session.view.page.end_s - 10
    user.press("T", "[")
    assert (session.view.page.start_s, session.view.page.duration_s) == pytest.approx((200 - 10 / 3, 10))
    user.press("N")  # with no EEG before it, there is no cause to lengthen the page
    assert (session.view.page.start_s, session.view.page.duration_s) == pytest.approx((999.7, 10))
    user.window.action_set["lead_in"].trigger()
    user.press("P")
    assert session.view.page == Page(195, 10)


def test_an_edge_is_set_at_the_pointer(user):
    user.hover(None)
    user.press("O")
    assert (user.session.view.current.end_s, user.status[:22]) == (290, "Point at the end first")
    user.hover(181)
    user.press("I", "]")
    user.hover(280)
    user.press("O")
    assert (user.session.view.current.onset_s, user.session.view.current.end_s) == pytest.approx(
        (181, 280), abs=0.1
    )


def test_an_episode_is_shown_whole_against_what_is_usual(user):
    session, usual = user.session, user.workspace.usual.plot
    own = session.view.display.own_uv_mm
    user.press("V")
    assert session.view.page.start_s <= 200 - 45
    assert session.view.page.end_s >= 290 + 20
    assert dict(session.view.display.shrunk)["A"] >= 4
    assert session.view.display.sensitivity_uv_mm == own  # B must not be flattened with it
    assert user.eeg.notice().startswith("A ")
    user.until(lambda: usual.comparison)
    # Two standard deviations of white noise, less the little of it that lies above 30 Hz.
    assert user.eeg.usual_amplitude_uv()["B"] == pytest.approx(39, rel=0.15)
    user.hover(250)
    assert usual.reading().endswith("× usual power at 5 Hz")
    columns_db = usual.comparison.excess_db
    assert np.median(columns_db[:60]) == pytest.approx(0, abs=2)
    assert columns_db[len(columns_db) // 2].max() > 35

    user.press("V")
    assert (session.view.page.centre_s, session.view.page.duration_s) == pytest.approx((250, 30), abs=0.5)
    assert not usual.isVisible()
    assert not user.eeg.usual_amplitude_uv()


def test_a_convulsion_opens_whole_and_fitted_and_pages_are_one_key_away(user, launch, tmp_path):
    def inked_share():
        """Of the height of the page, in the middle of the rhythm."""
        plot, x = user.eeg.frame.plot, user.point(212).x()
        column = pixels(user.eeg)[round(plot.top()) : round(plot.bottom()), x - 8 : x + 8]
        return (column.sum(axis=2) < 450).any(axis=1).mean()

    user.window.action_set["open_whole"].trigger()
    user.paint()
    view = user.session.view
    own = view.display.own_uv_mm
    assert view.page.start_s <= 200 - 45 < 290 + 20 <= view.page.end_s
    assert inked_share() < 0.6
    user.press("PgDown")
    assert view.page == Page(185, 30)
    assert inked_share() < 0.6
    user.press("Up")
    chosen = view.display.sensitivity_uv_mm
    user.press("PgDown")
    assert view.display.sensitivity_uv_mm == chosen
    user.press("Home")
    assert (view.display.sensitivity_uv_mm, view.display.shrunk) == (own, ())
    user.press("N", "P")
    assert view.display.whole_episode
    user.window.close()
    view = launch(tmp_path / "study").session.view
    assert (view.page, view.display.own_uv_mm or view.display.sensitivity_uv_mm) == (Page(170, 60), own)


def test_traces_that_are_all_too_large_keep_one_scale(launch, tmp_path):
    signal = noise(400, RATE_HZ)
    signal[:, 200 * RATE_HZ : 260 * RATE_HZ] *= 12
    user = launch(write_edf(tmp_path / "a.edf", signal, rate_hz=RATE_HZ), [(200, 60, 0.9)], whole=True)
    user.press("Space")
    display = user.session.view.display
    assert (display.sensitivity_uv_mm >= 2 * display.own_uv_mm, display.shrunk) == (True, ())
    assert "× smaller" in user.eeg.notice()


def test_the_length_of_a_whole_episode_s_page_is_not_clipped(user):
    bar = user.workspace.findChild(DisplayBar)
    box, usual_width, bar_width = bar.length, bar.length.width(), bar.sizeHint().width()

    def room():
        option = QStyleOptionComboBox()
        box.initStyleOption(option)
        field = QStyle.SubControl.SC_ComboBoxEditField
        return box.style().subControlRect(QStyle.ComplexControl.CC_ComboBox, option, field, box).width()

    user.press("V")
    assert "min" in box.placeholderText()
    user.until(lambda: room() >= box.fontMetrics().horizontalAdvance(box.placeholderText()))
    assert bar.sizeHint().width() <= bar_width  # no button is pushed out
    user.press("V")
    user.until(lambda: box.width() == usual_width)


def test_too_little_eeg_is_not_called_usual(launch, tmp_path):
    user = launch(write_edf(tmp_path / "short.edf", 60, rate_hz=RATE_HZ), [(20, 20, 0.9)])
    user.press("V")
    assert "Select an episode" in user.status
    user.press("Space", "V")
    user.until(lambda: "too little EEG" in user.workspace.usual.plot.notice)
    assert not user.eeg.usual_amplitude_uv()


def test_no_tag_scale_or_notice_lies_over_the_traces(user):
    user.session.editor.add(240, 0, MARKER)
    user.session.view.go_to(220)
    user.press("reduce_artefacts")
    plot = user.eeg.frame.plot
    assert len({mark.tag.top() for mark in user.eeg.marks}) == 2
    assert not any(mark.tag.intersects(plot) for mark in user.eeg.marks)
    inside = pixels(user.eeg)[
        round(plot.top()) : round(plot.bottom()), round(plot.left()) : round(plot.right())
    ]
    for colour in (theme.current().unreviewed, theme.current().warning):
        assert not (inside == QColor(colour).getRgb()[:3]).all(axis=2).any()


def test_flat_saturated_and_missing_seconds_are_marked_on_their_own_trace(launch, tmp_path):
    signal = noise(20, RATE_HZ, channels=3)
    signal[0, 3 * RATE_HZ : 7 * RATE_HZ] = 12
    signal[1, 10 * RATE_HZ : 12 * RATE_HZ] = 9999
    write_edf(tmp_path / "s" / "a.edf", signal, rate_hz=RATE_HZ, labels=["A", "B", "C"])
    write_edf(
        tmp_path / "s" / "b.edf", 20, start=START + timedelta(seconds=20), rate_hz=RATE_HZ, labels=["A", "B"]
    )
    user = launch(tmp_path / "s")
    user.session.view.set_display(filters=Filters(), sensitivity_uv_mm=100.0)
    user.show_channels("A", "B", "C", "A-B")
    marked = [[(fault.kind, fault.onset_s, fault.end_s) for fault in row] for row in user.eeg.faults]
    assert marked == [
        [("flat", 3, 7)],
        [("saturated", 10, 12)],
        [("missing", 20, 30)],
        [("saturated", 10, 12)],
    ]
    picture, paper = pixels(user.eeg), QColor(theme.current().paper).getRgb()[:3]
    flat, sound = (picture[at.y() + 25, at.x()] for at in (user.point(5.5, 0), user.point(5.5, 1)))
    assert tuple(flat) != paper == tuple(sound)


def test_in_a_small_window_the_spectrogram_is_the_last_to_go(user):
    def panels_at(width, height):
        user.window.resize(width, height)
        user.paint()
        return [name for name in ("trends", "spectrogram") if user.workspace.is_on(name)]

    assert panels_at(1920, 1080) == ["trends", "spectrogram"]
    assert panels_at(1366, 768) == ["spectrogram"]
    user.press("show_trends", "V")
    assert (panels_at(1366, 768), user.workspace.usual.isVisible()) == (["trends"], True)


@pytest.mark.parametrize("run", ["PN07_task-szMonitoring_run-02", "PN14_task-szMonitoring_run-07"])
def test_a_real_convulsion_leaves_paper_between_its_traces(launch, shared, tmp_path, run):
    clip = open_study(shared / f"corpus/siena/sub-{run[:4]}/eeg/sub-{run}_eeg.edf")
    seizure = np.array([piece.samples for [piece] in clip.read_many(["F7-T3", "T3-T5"], 0, clip.duration_s)])
    signal = np.hstack([noise(200, 128) / 3, seizure * [[1], [-1]], noise(60, 128) / 3])
    user = launch(
        write_edf(tmp_path / "a.edf", signal, rate_hz=128), [(200, clip.duration_s, 0.9)], whole=True
    )
    user.press("Space")
    user.finish_tasks()
    frame, ink = user.eeg.frame, pixels(user.eeg).sum(axis=2) < 300
    during = ink[:, user.point(201).x() : user.point(199 + clip.duration_s).x()]
    for row in range(frame.rows):
        assert during[round(frame.zero_line(row))].mean() > 0.3
        assert during[round(frame.zero_line(row) + frame.row_height / 2) - 2].mean() < 0.1
