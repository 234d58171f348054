import numpy as np
import pytest

from subscalp.gui.widgets import theme
from tests.scanning.nights import ASLEEP_S, write_night


def test_a_study_analysed_earlier_shows_its_sleep(launch, open_panel, tmp_path):
    driver = launch(write_night(tmp_path / "study"), [(1500, 20, 0.9)])
    driver.finish_tasks()
    session, [proposal] = driver.session, driver.session.events
    session.view.select(proposal)
    sleep = session.sleep.hypnogram.sleep
    assert sleep == pytest.approx(np.array([(ASLEEP_S[0], 1500), (1830, ASLEEP_S[1])]), abs=75)
    details = open_panel(driver, "show_event", "event")
    assert details.arises_from.currentText() == "Sleep (estimated)"

    plot = driver.workspace.panel("trends").plot
    picture, y = plot.grab().toImage(), int(plot.frame.plot.bottom()) - 2
    awake, asleep = (picture.pixelColor(int(plot.frame.x(t_s)), y).name() for t_s in (300, 1000))
    assert awake == theme.current().paper != asleep
    driver.press("r")
    driver.until(lambda: len(session.sleep.hypnogram.sleep) == 1)
