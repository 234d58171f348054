"""Actions that move through the study."""

from subscalp.core.wording import counted, duration_text
from subscalp.gui.session.session import Session
from subscalp.gui.shell.workspace import Workspace
from subscalp.gui.viewer.go_to import GoToDialog
from subscalp.gui.widgets.prompts import present
from subscalp.review.queue import Selection

_CURSOR_STEPS_A_PAGE = 150


def turn(workspace: Workspace, pages: float) -> None:
    """From a whole episode, the first turn goes to the page of its onset."""
    view = workspace.session.view
    start_s = view.page.start_s + pages * view.page.duration_s
    if view.display.whole_episode:
        view.return_to_pages()
    elif start_s < workspace.session.study.duration_s:
        view.go_to(start_s)


def first_page(workspace: Workspace) -> None:
    workspace.session.view.go_to(0.0)


def last_page(workspace: Workspace) -> None:
    session = workspace.session
    session.view.go_to(session.study.duration_s - session.view.page_length_s)


def skip_gap(workspace: Workspace, by: int) -> None:
    session, page = workspace.session, workspace.session.view.page
    if by > 0:
        gap = next((gap for gap in session.study.gaps if gap.end_s > page.start_s + 0.01), None)
    else:
        gap = next((gap for gap in reversed(session.study.gaps) if gap.onset_s < page.end_s - 0.01), None)
    if gap is None:
        session.said.emit(f"There is no {'later' if by > 0 else 'earlier'} gap.")
        return
    session.view.go_to(gap.end_s if by > 0 else gap.onset_s - session.view.page_length_s)
    session.said.emit(f"Skipped {duration_text(gap.duration_s)} that were not recorded.")


def step_event(workspace: Workspace, by: int) -> None:
    session, events = workspace.session, workspace.session.queue.events()
    if session.view.current:
        event = session.queue.neighbour(session.view.current, by)
    else:  # from the page on screen
        event = next((e for e in events[::by] if (e.onset_s - session.view.page.start_s) * by >= 0), None)
    if event:
        session.view.select(event)
    else:
        session.said.emit(f"The queue has no {'further' if by > 0 else 'earlier'} event.")


def next_unreviewed(workspace: Workspace) -> None:
    session = workspace.session
    event = session.queue.next_unreviewed(session.view.current) or session.queue.next_unreviewed()
    if event:
        session.view.select(event)
    elif is_reviewed(session) and (session.second_look.waiting or not session.second_look.ready):
        session.second_look.open()
    else:
        session.said.emit(end_of_queue_text(session))


def is_reviewed(session: Session) -> bool:
    """Whether the whole queue has its verdicts, so that the second look is next."""
    return (
        session.detection.is_idle_with_results
        and session.queue.selection == Selection()
        and not session.queue.left()
    )


def end_of_queue_text(session: Session) -> str:
    reports = session.diary.compare().waiting
    diary = f"The diary has {reports:,} to judge (Y)." if reports else ""
    if session.queue.selection.by_others:
        left = sum(event.is_seizure and event.is_waiting for event in session.events)
        unseen = f"The filter hides {counted(left, 'episode')} still to review." if left else ""
        return " ".join(filter(None, ["Nothing of the others' is left to decide.", unseen, diary]))
    if session.queue.selection != Selection():
        return "Nothing that passes the queue's filter is left to review."
    if session.review.results.left_to_analyse_s():
        return "Nothing is left to review so far, but not all of the EEG is analysed."
    has_ended = session.second_look.ready and not session.second_look.waiting
    onward = "H shows the next step." if has_ended else "Space goes on to the second look."
    return " ".join(filter(None, ["Nothing is left to review.", diary, onward]))


def event_onset(workspace: Workspace) -> None:
    session = workspace.session
    if event := session.view.current:
        opening = session.view.page_for(event)
        if opening.duration_s == session.view.page_length_s:
            session.view.go_to(opening.start_s)
        else:  # the reviewer has zoomed, and wants the onset at that length
            session.view.go_to(event.onset_s - session.view.page_length_s / 3)


def event_end(workspace: Workspace) -> None:
    session = workspace.session
    if session.view.current:
        session.view.go_to(session.view.current.end_s - 2 * session.view.page_length_s / 3)


def move_cursor(workspace: Workspace, by: int) -> None:
    session, page = workspace.session, workspace.session.view.page
    t_s = workspace.eeg.cursor_s + by * page.duration_s / _CURSOR_STEPS_A_PAGE
    t_s = max(0.0, min(t_s, session.study.duration_s))
    if not page.start_s <= t_s <= page.end_s:
        session.view.slide(by * page.duration_s / 10)
    workspace.eeg.place_cursor(t_s)


def go_to_time(workspace: Workspace) -> None:
    dialog = GoToDialog(workspace, workspace.session)
    dialog.accepted.connect(lambda: workspace.eeg.place_cursor(dialog.seconds.value()))
    present(dialog)


def review_waiting(workspace: Workspace) -> None:
    """From any view, and whatever filter the queue had."""
    session = workspace.session
    if not session.queue.left():
        session.queue.selection = Selection()
        session.queue_changed.emit()
    workspace.show_panel("queue", focus=False)
    workspace.show_panel("eeg")
    if first := session.queue.next_unreviewed():
        session.view.select(first)
    else:
        session.said.emit(end_of_queue_text(session))
