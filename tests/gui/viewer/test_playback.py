"""Pages that play by themselves, and what then counts as seen."""

from datetime import timedelta

import numpy as np
import pytest

from subscalp.core.event import Verdict
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from subscalp.review.seen import SeenTime
from tests.recordings.builders import START, write_edf


def write_file(folder, start_s, duration_s):
    start = START + timedelta(seconds=start_s)
    write_edf(folder / f"{start_s}.edf", duration_s, start=start, rate_hz=32, seed=abs(start_s))


@pytest.fixture
def study(tmp_path):
    """Two files that abut, an hour's gap, and a third."""
    for start_s, duration_s in ((0, 50), (50, 50), (3700, 50)):
        write_file(tmp_path / "study", start_s, duration_s)
    return tmp_path / "study"


def test_every_page_plays_gaps_are_skipped_and_all_is_then_seen(launch, study):
    user = launch(study)
    painted = []
    user.eeg.laid_out.connect(lambda: painted.append(user.eeg.frame.page.start_s))
    user.workspace.player.set_speed(8)
    user.press("play")
    user.until(lambda: not user.workspace.player.playing)
    assert [start_s for start_s in dict.fromkeys(painted) if start_s] == [30, 60, 90, 3700, 3730]
    assert (
        user.status == "That was the end of the study. You have seen 2 min 30 s of the 2 min 30 s recorded."
    )
    user.window.close()
    assert launch(study).workspace.seen.time.total_s == pytest.approx(150)
    with Review(open_study(study), reviewer="bo") as review:
        assert SeenTime(review).total_s == 0


@pytest.mark.parametrize("key", ["A", "R", "S", "Space", "Del"])
def test_a_key_during_play_only_stops_it(launch, study, key):
    user = launch(study, [(10, 10, 0.9)])
    user.workspace.player.set_speed(0.25)
    user.press("Space", "play", "Up")
    player, page = user.workspace.player, user.session.view.page
    assert player.playing
    user.press(key)
    assert (player.playing, user.session.view.page) == (False, page)
    assert [event.verdict for event in user.session.events] == [Verdict.UNREVIEWED]


def test_a_click_a_dialog_or_another_view_stops_it(launch, study):
    user = launch(study)
    actions = user.window.action_set
    user.workspace.player.set_speed(0.25)
    for interrupt in (lambda: user.click_eeg(5), actions["show_gallery"].trigger, actions["go_to"].trigger):
        user.press("Esc", "play")
        assert actions["play"].isChecked()
        interrupt()
        user.until(lambda: not user.workspace.player.playing, timeout_s=3)
        assert not actions["play"].isChecked()
    user.dialog().reject()


def test_pages_that_flash_by_or_are_too_long_to_read_are_not_seen(launch, study):
    user = launch(study)
    session, seen = user.session, user.workspace.seen
    seen.note()
    session.view.go_to(30)
    session.view.go_to(0, 120)
    user.paint()
    seen.note()
    session.view.go_to(60, 30)
    user.until(lambda: seen.time.spans.tolist() == [[0, 30], [60, 90]], timeout_s=5)
    user.press("first_unseen")
    assert session.view.page.start_s == 30


def test_what_was_seen_stays_on_its_eeg_and_two_windows_add_up(study):
    with Review(open_study(study)) as review:
        one, other = SeenTime(review), SeenTime(review)
        one.add(40, 70)
        other.add(90, 3710)
        one.save()
        other.save()
    write_file(study, -600, 50)
    (study / "0.edf").unlink()
    with Review(open_study(study)) as review:
        assert SeenTime(review).spans == pytest.approx(np.array([[650, 670], [690, 700], [4300, 4310]]))
