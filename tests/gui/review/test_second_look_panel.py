import pytest

from subscalp.core.event import Verdict
from subscalp.core.wording import probability_text
from tests.learning.patients import HUM, SUBTLE, hits, install_loud, write_visit

SUBTLES = [250, 1250, 2020]


@pytest.fixture
def study(tmp_path):
    return write_visit(tmp_path / "study", dict.fromkeys(SUBTLES, SUBTLE) | {100: HUM, 400: HUM}, minutes=40)


def settle(user):
    user.until(lambda: user.session.second_look.ready)
    user.finish_tasks()


def test_the_second_look_follows_the_queue_finds_the_rest_and_offers_a_round(
    launch, study, tmp_path, monkeypatch
):
    install_loud(tmp_path / "plugin", monkeypatch)
    user = launch(study, [(250, 20, 0.9)])
    session, panel = user.session, user.workspace.panel("second_look")
    user.press("Space", "A")
    assert panel.isVisible()
    assert "Space goes on to the second look" in user.status
    user.press("Space")
    settle(user)
    first = session.view.current
    assert user.workspace.card.recheck.text() == "Like an accepted seizure."
    assert user.workspace.card.line.text().endswith(probability_text(first.probability))
    assert panel.table.texts[0][1:] == [probability_text(first.probability), "Like a seizure"]

    user.press("R", "Ctrl+Z")
    assert (session.view.current, len(session.events)) == (first, 1)
    while look := session.view.current:
        user.press("A" if any(hits([look], SUBTLES)) else "R")
        settle(user)
    assert all(hits([event for event in session.events if event.verdict == Verdict.ACCEPTED], SUBTLES))
    assert panel.empty.heading.text() == "The second look has ended"
    user.until(panel.fine_tune.isVisible)
    user.click(panel.more)
    settle(user)
    assert session.view.current == session.second_look.waiting[0]


def test_a_key_that_comes_before_the_next_look_judges_nothing(launch, study):
    user = launch(study, [(250, 20, 0.3)])
    user.press("second_look")
    settle(user)
    for name in ("accept", "reject"):
        user.window.action_set[name].trigger()
    assert [event.verdict for event in user.session.events] == [Verdict.ACCEPTED]


def test_a_search_feeds_the_second_look_and_turns_no_page(launch, study):
    user = launch(study, [(100, 20, 0.9)])
    user.press("Space")
    page, panel = user.session.view.page, user.workspace.panel("second_look")
    user.press("Ctrl+F")
    user.finish_tasks()
    settle(user)
    assert (user.session.view.page, user.session.view.current.onset_s) == (page, 100)
    assert hits(user.session.second_look.waiting[:1], [400]) == [True]
    user.until(panel.drop_search.isVisible)
    user.click(panel.drop_search)
    settle(user)
    assert all("searched" not in look.recheck for look in user.session.second_look.waiting)
