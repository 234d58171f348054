"""Sensitivity for each patient, and montages that are edited, saved and laid out."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QApplication

from subscalp.gui.viewer.chains import chain_starts, side_of
from subscalp.gui.viewer.montage_dialog import MontageDialog
from tests.recordings.builders import noise, write_edf

RATE_HZ = 64
TEN_TWENTY = "Fp1 F3 C3 P3 O1 F7 T3 T5 Fz Cz Pz Fp2 F4 C4 P4 O2 F8 T4 T6".split()  # noqa: SIM905


def labels(user):
    return [row.label for row in user.eeg.rows]


def height_mm(user, row=0):
    y = user.eeg.curves[row].getData()[1]
    return np.ptp(np.percentile(y, [1, 99])) / user.eeg.millimetre_px()


def test_each_patient_opens_fitted_and_keeps_their_own_sensitivity(launch, tmp_path):
    child = write_edf(tmp_path / "child.edf", 4 * noise(120, RATE_HZ), rate_hz=RATE_HZ)
    adult = write_edf(tmp_path / "adult.edf", noise(120, RATE_HZ) / 4, rate_hz=RATE_HZ)
    user = launch(child)
    assert 5 < height_mm(user) < 10
    user.press("Down")
    chosen = user.session.view.display.sensitivity_uv_mm
    user.open(adult)
    assert 5 < height_mm(user) < 10
    user.open(child)
    assert user.session.view.display.sensitivity_uv_mm == chosen
    user.press("fit_background")
    assert user.session.view.display.sensitivity_uv_mm < chosen


def test_a_montage_is_edited_saved_and_offered_where_its_channels_are(launch, tmp_path):
    user = launch(write_edf(tmp_path / "a.edf", 40, rate_hz=RATE_HZ, labels=["A", "B", "C"]))
    plain_mm = height_mm(user)
    user.press("edit_montage")
    dialog = user.dialog(MontageDialog)
    dialog.table.item(1, 0).setCheckState(Qt.CheckState.Unchecked)
    dialog.table.cellWidget(0, 2).setCurrentText("×2")
    dialog.channel.setFocus()
    user.type("A-X")
    user.press("Return")
    assert "no channel “A-X”" in dialog.notice.text()
    dialog.channel.setEditText("A-C")
    user.press("Return")
    dialog.move_row(1)
    dialog.move_row(1)
    dialog.name.setText("As recorded")
    assert not dialog.ok.isEnabled()
    dialog.name.setText("Mine")
    user.press("Return")
    assert labels(user) == ["A", "C", "A-C"]
    assert height_mm(user) == pytest.approx(2 * plain_mm)

    user = launch(write_edf(tmp_path / "b.edf", 40, rate_hz=RATE_HZ, labels=["A", "C"], seed=1))
    user.next_montage()
    assert (user.session.view.display.montage.name, labels(user)) == ("Mine", ["A", "C", "A-C"])
    user.press("edit_montage")
    user.click(user.dialog(MontageDialog).delete)
    user.press("Alt+D")
    assert [montage.name for montage in user.session.view.display_memory.montages] == ["As recorded"]
    assert labels(user) == ["A", "C"]


def test_a_channel_hidden_by_right_click_stays_hidden_for_that_patient_alone(launch, tmp_path):
    first, second = (write_edf(tmp_path / f"{n}.edf", 40, rate_hz=RATE_HZ, seed=n) for n in range(2))
    user = launch(first)

    def from_menu_of(row, item):
        at = user.point(0, row) - QPoint(40, 0)
        event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, user.eeg.mapToGlobal(at))
        QApplication.sendEvent(user.eeg.viewport(), event)
        user.choose_from_menu(item)

    from_menu_of(1, "Hide P-C")
    assert labels(user) == ["D-C", "D-P"]
    user.open(second)
    assert labels(user) == ["D-C", "P-C", "D-P"]
    user.open(first)
    assert (user.session.view.display.montage.name, labels(user)) == ("Subscalp (adjusted)", ["D-C", "D-P"])
    from_menu_of(0, "Show the hidden channels")
    assert user.session.view.display.montage.name == "Subscalp"


def test_chains_are_spaced_and_the_sides_differ_in_colour(launch, tmp_path):
    user = launch(write_edf(tmp_path / "a.edf", 20, rate_hz=RATE_HZ, labels=TEN_TWENTY))
    steps = np.diff([user.eeg.frame.zero_line(row) for row in range(18)])
    assert [labels(user)[row + 1] for row in np.flatnonzero(steps > 1.3 * steps.min())] == [
        *("Fp2-F8", "Fp1-F3", "Fp2-F4", "Fz-Cz")
    ]
    assert [user.eeg.frame.row_at(user.eeg.frame.zero_line(row)) for row in range(18)] == list(range(18))
    colours = [curve.opts["pen"].color().name() for curve in user.eeg.curves]
    left, right, midline = colours[0], colours[4], colours[16]
    assert len({left, right, midline}) == 3
    assert colours == 2 * ([left] * 4 + [right] * 4) + [midline] * 2


def test_sides_and_groups_of_other_montages():
    channels = ("EEG T3-Ref", "C4-Cz", "Fp1-Fp2", "Fz", "EEG SQ_D-SQ_C", "EKG1", "E5")
    assert [side_of(channel) for channel in channels] == ["left", "right", "", "", "", "", ""]
    assert chain_starts(tuple(TEN_TWENTY)) == (8, 11)
    assert chain_starts(("Fp1", "Fp2", "show_spectrogram", "show_second_look", "C3", "C4")) == ()


def test_the_spectrogram_follows_the_channels_where_the_event_is(launch, tmp_path):
    signal, t = noise(260, RATE_HZ, channels=19), np.arange(260 * RATE_HZ) / RATE_HZ
    for electrode, onset_s in (("T4", 70), ("C3", 220)):
        signal[TEN_TWENTY.index(electrode)] += (
            80 * np.sin(2 * np.pi * 6 * t) * ((t >= onset_s) & (t < onset_s + 20))
        )
    path = write_edf(tmp_path / "a.edf", signal, rate_hz=RATE_HZ, labels=TEN_TWENTY)
    user = launch(path, [(70, 20, 0.9), (220, 20, 0.9)])
    user.workspace.switch("spectrogram", True)
    plot = user.workspace.panel("spectrogram").plot
    for key, leading in (("Space", {"F8-T8", "T8-P8"}), ("N", {"F3-C3", "C3-P3"})):
        user.press(key)
        user.until(lambda leading=leading: set(list(plot.rows)[:2]) == leading, timeout_s=10)
