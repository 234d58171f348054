"""Actions that change the review."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import QPoint

from subscalp.analysis.red_flags import tonic_clonic_kind
from subscalp.core.event import MARKER, SEIZURE_TYPES, ArisesFrom, Event, Verdict
from subscalp.core.span_index import overlap_s
from subscalp.core.wording import counted, kind_text
from subscalp.gui.review.episode_questions import ask_to_extend
from subscalp.gui.review.event_details import REJECTION_REASONS, EventPanel
from subscalp.gui.review.reviewer import ReviewerDialog
from subscalp.gui.session.session import Session
from subscalp.gui.shell.actions import diary
from subscalp.gui.shell.actions.navigation import end_of_queue_text, is_reviewed
from subscalp.gui.shell.workspace import Workspace
from subscalp.gui.widgets.basic import numbered_menu
from subscalp.gui.widgets.prompts import ask, present
from subscalp.learning.second_look.looks import ground_of
from subscalp.recordings.time_text import moment_text
from subscalp.review.episodes.grouping import gap_s
from subscalp.review.queue import ByOthers, Selection

# A reviewer may page on through the aftermath before deciding, but not judge from another part of the day.
_MAX_OFF_PAGE_S = 300.0
_MERGE_WITHIN_S = 600.0


def _event_to_judge(session: Session) -> Event | None:
    event = session.view.current
    if event and event.is_report:
        session.said.emit(f"{kind_text(event.kind)}: A says seizure, R no EEG change, and U no EEG.")
        return None
    if event and not event.is_seizure:
        session.said.emit(
            f"{kind_text(event.kind)}: it takes no verdict. Drag over the EEG to mark a seizure."
        )
        return None
    if event and overlap_s(event, session.view.page) < 0:
        # With another seizure on the page, the key may well be meant for that one.
        on_page = session.review.events(session.view.page.start_s, session.view.page.end_s)
        another_seizure = any(e.is_seizure for e in on_page)
        if _returned_to(session, event, 0.0 if another_seizure else _MAX_OFF_PAGE_S, "decided"):
            return None
    return event


def _returned_to(session: Session, event: Event, reach_s: float, done: str) -> bool:
    """Turn to an event that lies further than this from the page, in place of acting on it."""
    away = 0 <= event.onset_s <= session.study.duration_s and overlap_s(event, session.view.page) < -reach_s
    if away:
        session.view.select(event)
        session.said.emit(f"The current event was out of sight, so nothing was {done}. Here it is.")
    return away


def _has_pending_span(workspace: Workspace) -> bool:
    """The key may be meant for the span that was dragged out, or for the current event."""
    if workspace.eeg.has_pending_span:
        workspace.session.said.emit("Nothing was decided. S adds the dragged span, and Esc drops it.")
    return workspace.eeg.has_pending_span


def decide(workspace: Workspace, verdict: Verdict) -> None:
    session = workspace.session
    if _has_pending_span(workspace):
        return
    if session.view.current and session.view.current.is_report:
        diary.judge(workspace, session.view.current, verdict)
    elif event := _event_to_judge(session):
        if verdict == Verdict.ACCEPTED:
            _accept(workspace, event)
        else:
            _confirm_and_store(workspace, event, verdict)


def _accept(workspace: Workspace, event: Event, kind: str | None = None) -> None:
    session = workspace.session
    episode = session.review.episode(event.id)

    def accept(extend: bool | None = None) -> None:
        _confirm_and_store(workspace, event, Verdict.ACCEPTED, kind=kind, extend=extend)

    if episode and episode.needs_rereview and episode.reach:
        ask_to_extend(workspace, session, event, episode.reach, accept)
    else:
        accept()


def _confirm_and_store(
    workspace: Workspace,
    event: Event,
    verdict: Verdict,
    reason: str = "",
    kind: str | None = None,
    extend: bool | None = None,
) -> None:
    session = workspace.session
    store = partial(_store, session, event, verdict, reason, kind, extend)
    settled_by_another = event.final and event.reviewer != session.review.reviewer
    if session.queue.final and settled_by_another and verdict not in (event.verdict, Verdict.UNREVIEWED):
        question = f"{event.reviewer}'s final verdict is “{event.verdict}”. Overrule it with “{verdict}”?"
        ask(workspace, question, "&Overrule", store)
    else:
        store()


def _store(
    session: Session, event: Event, verdict: Verdict, reason: str, kind: str | None, extend: bool | None
) -> None:
    is_look = ground_of(event.id) is not None and event.is_waiting
    if not session.editor.decide([event], verdict, reason, kind, extend=extend):
        return
    judged = session.review.get(event.id)
    message = _verdict_message(session, event, verdict, judged or event)
    if judged and judged.id == session.view.current_id and verdict is not Verdict.UNREVIEWED:
        if judged.recheck or session.editor.close_pair(judged.id):
            message += f" {judged.recheck}"
        elif is_look:
            session.second_look.open()
        elif following := session.queue.next_unreviewed(judged):
            session.view.select(following)
        else:
            message += f" {end_of_queue_text(session)}"
            if is_reviewed(session):
                session.view.panel_wanted.emit("second_look")
                session.view.panel_wanted.emit("eeg")
    session.said.emit(message.strip())


def _verdict_message(session: Session, before: Event, verdict: Verdict, after: Event) -> str:
    when, reviewer = moment_text(session.study, before.onset_s), session.review.reviewer
    if verdict == Verdict.UNREVIEWED and before.final and before.reviewer == reviewer:
        return f"Final verdict withdrawn: {when}. It is {after.verdict} now."
    if after.final and after.reviewer != reviewer:
        return (
            f"{after.reviewer}'s final verdict stands: {when} is {after.verdict}. Yours is noted: {verdict}."
        )
    return f"{verdict.value.capitalize()}{', final' if after.final else ''}: {when}."


def toggle_final(workspace: Workspace) -> None:
    session = workspace.session
    session.give_final_verdicts(not session.queue.final)
    if not session.review.blind:
        final = "final: they settle an episode whatever the votes"
        session.said.emit(f"From now on your verdicts are {final if session.queue.final else 'votes'}.")


def final_is_on(workspace: Workspace) -> bool:
    return workspace.session.queue.final


def decide_on_screening(workspace: Workspace) -> None:
    """Queue what others accepted, doubted or disputed, give final verdicts, and go to the first."""
    session = workspace.session
    session.give_final_verdicts(True)
    if not session.queue.final:
        return
    session.queue.selection = Selection(by_others=frozenset(ByOthers))
    session.queue_changed.emit()
    workspace.show_panel("queue", focus=False)
    workspace.eeg.setFocus()
    if first := session.queue.next_unreviewed():
        session.view.select(first)
        left = counted(session.queue.left(), "episode")
        session.said.emit(f"{left} that others accepted, doubted or disputed. A, R and U are now final.")
    else:
        session.said.emit(end_of_queue_text(session))


def call_tonic_clonic(workspace: Workspace) -> None:
    """Accepting has moved on, so this turns back: the reviewer must see which seizure was named."""
    session = workspace.session
    if (seizure := session.editor.seizure_to_classify()) is None:
        session.said.emit("Accept the seizure first (A).")
    elif session.editor.edit(seizure, kind=tonic_clonic_kind(seizure)):
        session.view.select(seizure)
        when = moment_text(session.study, seizure.onset_s)
        session.said.emit(f"Tonic-clonic: {when}. Shift+S says from sleep, Shift+W from wake. Space goes on.")


def mark_arising(workspace: Workspace, state: ArisesFrom) -> None:
    """The same key again removes the mark."""
    session, event = workspace.session, workspace.session.view.current
    if event and not event.is_seizure:
        session.said.emit("Only a seizure is marked as from sleep or wake.")
    elif event and not _returned_to(session, event, _MAX_OFF_PAGE_S, "marked"):
        wanted = ArisesFrom.UNMARKED if event.arises_from == state else state
        if session.editor.edit(event, arises_from=wanted):
            done = f"From {wanted}" if wanted else f"No longer marked as from {state}"
            session.said.emit(f"{done}: {moment_text(session.study, event.onset_s)}.")


def reject_because(workspace: Workspace) -> None:
    session = workspace.session
    if not _has_pending_span(workspace) and (event := _event_to_judge(session)):
        _show_choices(
            workspace, REJECTION_REASONS, partial(_confirm_and_store, workspace, event, Verdict.REJECTED)
        )


def accept_as(workspace: Workspace) -> None:
    if not _has_pending_span(workspace) and (event := _event_to_judge(workspace.session)):
        _show_choices(workspace, SEIZURE_TYPES, partial(_accept, workspace, event))


def _show_choices(workspace: Workspace, choices: Mapping[str, str], choose: Callable[[str], None]) -> None:
    menu, eeg = numbered_menu(workspace, choices, choose), workspace.eeg
    menu.popup(eeg.mapToGlobal(QPoint(eeg.width() - menu.sizeHint().width(), 0)))


def add_seizure(workspace: Workspace) -> None:
    workspace.eeg.add_seizure()


def add_marker(workspace: Workspace) -> None:
    workspace.session.editor.add(workspace.eeg.cursor_s, 0.0, MARKER)


def move_edge(workspace: Workspace, edge: str) -> None:
    session, event, t_s = workspace.session, workspace.session.view.current, workspace.eeg.aimed_s
    if event is None:
        return
    if t_s is None:
        session.said.emit(f"Point at the {edge} first, or place the cursor there with Shift and the arrows.")
        return
    onset_s, end_s = (t_s, event.end_s) if edge == "onset" else (event.onset_s, t_s)
    if not event.duration_s and (edge == "onset" or not event.is_seizure):
        onset_s = end_s = t_s
    if end_s < onset_s:
        session.said.emit("An event cannot end before its onset.")
    elif max(event.onset_s - t_s, t_s - event.end_s) > 3600:
        session.said.emit("The current event is more than an hour from here, so it was left as it is.")
    else:
        session.editor.reshape(event, onset_s, end_s)


def merge(workspace: Workspace) -> None:
    """With the nearest seizure that is not rejected."""
    session, event = workspace.session, workspace.session.view.current
    if event is None or _returned_to(session, event, _MAX_OFF_PAGE_S, "merged"):
        return
    near = session.review.events(event.onset_s - _MERGE_WITHIN_S, event.end_s + _MERGE_WITHIN_S)
    others = [e for e in near if e.is_seizure and e.verdict is not Verdict.REJECTED and e.id != event.id]
    if not event.is_seizure:
        session.said.emit("Only seizures can be merged.")
    elif not others:
        session.said.emit(f"No other possible seizure lies within {_MERGE_WITHIN_S / 60:g} minutes.")
    else:
        session.editor.merge(event, min(others, key=lambda other: gap_s(other, event)))


def split(workspace: Workspace) -> None:
    session, event, t_s = workspace.session, workspace.session.view.current, workspace.eeg.aimed_s
    if event and event.is_seizure and t_s is not None and event.onset_s < t_s < event.end_s:
        session.editor.split(event, t_s)
    else:
        session.said.emit("To split a seizure, point inside it, where the second one begins.")


def comment(workspace: Workspace) -> None:
    workspace.show_panel("event")
    panel = workspace.panel("event")
    assert isinstance(panel, EventPanel)
    panel.comment.setFocus()


def delete(workspace: Workspace) -> None:
    session, event = workspace.session, workspace.session.view.current
    if event is None or _returned_to(session, event, 0.0, "deleted"):
        return
    if any(note.id == event.id for note in session.diary.notes.all):
        session.said.emit("That is part of the recording, so it stays. Backspace clears its verdict.")
    elif session.editor.change(lambda: session.review.delete(event)):
        stays = " Its detection stays." if session.review.get(event.id) else ""
        session.said.emit(
            f"Deleted: {moment_text(session.study, event.onset_s)}.{stays} Undo brings it back."
        )


def undo(workspace: Workspace) -> None:
    _undo_or_redo(workspace.session, workspace.session.review.undo, "undo", "Undone")


def redo(workspace: Workspace) -> None:
    _undo_or_redo(workspace.session, workspace.session.review.redo, "redo", "Redone")


def _undo_or_redo(session: Session, step: Callable[[], list[str]], verb: str, done: str) -> None:
    """Take the step, and show the event that it concerned."""
    ids: list[str] = []
    if not session.editor.change(lambda: ids.extend(step())):
        return
    events = list(
        dict.fromkeys(
            filter(None, (session.review.get(id_) or session.second_look.offered(id_) for id_ in ids))
        )
    )
    message = (
        f"{done}: {counted(len(events) or len(ids), 'event')}." if ids else f"There is nothing to {verb}."
    )
    if events:
        event = events[0]
        session.view.select(event, turn_page=overlap_s(event, session.view.page) <= 0)
        if len(events) == 1 and event.is_seizure:
            message = f"{done}: the event at {moment_text(session.study, event.onset_s)} is {event.verdict}"
            message += ", final." if event.final else "."
    session.said.emit(message)


def choose_reviewer(workspace: Workspace) -> None:
    present(ReviewerDialog(workspace, workspace.session))
