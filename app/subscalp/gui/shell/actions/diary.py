"""Actions on the patient's reports: button presses and diary entries."""

from functools import partial

from subscalp.analysis.diary import is_counted, lies_in
from subscalp.core.event import DiaryVerdict, Event, Verdict
from subscalp.core.span_index import overlap_s
from subscalp.core.wording import kind_text
from subscalp.gui.review.diary_entry import DiaryEntryDialog
from subscalp.gui.review.episode_questions import ask_which_seizure
from subscalp.gui.session.session import Session
from subscalp.gui.shell.workspace import Workspace
from subscalp.gui.widgets.prompts import present
from subscalp.recordings.time_text import moment_text, time_text
from subscalp.review.patient_reports import eeg_around_s

_BY_KEY = {
    Verdict.ACCEPTED: DiaryVerdict.SEIZURE,
    Verdict.REJECTED: DiaryVerdict.NO_EEG_CHANGE,
    Verdict.UNSURE: DiaryVerdict.NO_EEG,
    Verdict.UNREVIEWED: DiaryVerdict.NONE,
}
# Patients press late. A report this near to the only seizure around needs no question.
_AUTO_LINK_S = 120.0
_MAX_OFFERED = 3


def judge(workspace: Workspace, report: Event, key: Verdict) -> None:
    """The keys of accept, reject and unsure mean seizure, no EEG change and no EEG."""
    session, verdict = workspace.session, _BY_KEY[key]
    reach_s = session.diary.tolerance_s
    if eeg_around_s(report, session.study) and overlap_s(report, session.view.page) < -reach_s:
        session.view.select(report)
        session.said.emit("The current event was out of sight, so nothing was decided. Here it is.")
        return
    near = [
        e for e in session.review.events(report.onset_s - reach_s, report.end_s + reach_s) if e.is_seizure
    ]
    around = [seizure for seizure in near if is_counted(seizure, session.study) and lies_in(report, seizure)]
    if verdict == DiaryVerdict.SEIZURE:
        _link_to_seizure(workspace, report, around[:1] or near)
    elif verdict and around:
        session.said.emit(
            "An accepted seizure lies at this very time. Press A, or change that verdict first."
        )
    else:
        _store(session, report, verdict)


def _link_to_seizure(workspace: Workspace, report: Event, near: list[Event]) -> None:
    """Only an episode is counted, so the verdict waits until the report is linked to one."""
    session = workspace.session
    near = [e for e in near if e.verdict != Verdict.REJECTED or overlap_s(e, session.view.page) >= 0]
    near.sort(key=lambda seizure: -overlap_s(seizure, report))
    store = partial(_store, session, report, DiaryVerdict.SEIZURE)
    advice = "Drag over the seizure, or point at it and press S. That counts it, and gives this verdict."
    if len(near) == 1 and near[0].verdict == Verdict.ACCEPTED and overlap_s(near[0], report) >= -_AUTO_LINK_S:
        store(near[0])
    elif not eeg_around_s(report, session.study) and not near:
        session.said.emit("Nothing was recorded at that time, so no seizure can be counted. U says “no EEG”.")
    else:
        session.said.emit(advice)
        if near:
            ask_which_seizure(workspace, session, report, near[:_MAX_OFFERED], store)


def _store(session: Session, report: Event, verdict: DiaryVerdict, seizure: Event | None = None) -> None:
    if not session.editor.judge_report(report, verdict, seizure):
        return
    message = f"{kind_text(report.kind)} of {moment_text(session.study, report.onset_s)}: "
    if seizure:
        message += f"the seizure at {time_text(session.study, seizure.onset_s, '%H:%M:%S')}."
    else:
        message += f"{verdict or 'verdict cleared'}."
    if verdict and not _go_to_waiting(session) and not session.diary.compare().waiting:
        message += " That was the last. H shows the next step."
    session.said.emit(message)


def next_report(workspace: Workspace) -> None:
    session = workspace.session
    workspace.show_panel("diary", focus=False)
    workspace.eeg.setFocus()
    if not _go_to_waiting(session, or_stay=True):
        session.said.emit("No button press or diary entry awaits a verdict.")


def _go_to_waiting(session: Session, or_stay: bool = False) -> bool:
    """The next after the current report, wrapping round; from any other event, the first of all."""
    matches = session.diary.compare().matches
    after = next((place + 1 for place, m in enumerate(matches) if m.report.id == session.view.current_id), 0)
    waiting = (match for match in matches[after:] + matches[:after] if match.is_waiting)
    match = next((m for m in waiting if or_stay or m.report.id != session.view.current_id), None)
    if match:
        session.view.select_report(match)
    return match is not None


def add_entry(workspace: Workspace) -> None:
    workspace.show_panel("diary", focus=False)
    present(DiaryEntryDialog(workspace, workspace.session))
