"""The five steps of a visit, and which of them is next."""

from dataclasses import dataclass

from subscalp.core.wording import counted, duration_text
from subscalp.gui.patient.overview.status import PatientStatus
from subscalp.gui.session.session import Session


@dataclass(frozen=True)
class Step:
    title: str
    is_done: bool
    button: str
    action: str
    """Its name in the table of actions. Empty while there is only waiting to do."""


def steps_of(session: Session, status: PatientStatus) -> list[Step]:
    return [
        _analyse(session, status),
        _review(session),
        _second_look(session),
        Step(
            "Patient's reports",
            not status.reports_waiting,
            f"Judge {counted(status.reports_waiting, 'report')} by the patient",
            "next_report",
        ),
        _sign(status),
    ]


def next_of(steps: list[Step]) -> Step:
    """The review need not wait for the analysis to end."""
    analyse, review = steps[:2]
    if not analyse.action and not review.is_done:
        return review
    return next((step for step in steps if not step.is_done), steps[-1])


def _analyse(session: Session, status: PatientStatus) -> Step:
    if session.detection.running:
        return Step("Analyse", False, "Analysing…", "")
    if undecided := len(session.study.undecided):
        return Step("Analyse", False, f"Decide on {counted(undecided, 'file')}…", "study_info")
    left_s = status.whole.not_analysed_s
    return Step("Analyse", not left_s, f"Analyse {duration_text(left_s)} of EEG", "detect")


def _review(session: Session) -> Step:
    waiting = sum(event.is_seizure and event.is_waiting for event in session.events)
    return Step("Review", not waiting, f"Review {counted(waiting, 'episode')}", "review_waiting")


def _second_look(session: Session) -> Step:
    looks = session.second_look
    if session.detection.analysed_s and not looks.ready:
        return Step("Second look", False, "Take the second look", "second_look")
    return Step(
        "Second look", not looks.waiting, f"Take the second look ({len(looks.waiting):,})", "second_look"
    )


def _sign(status: PatientStatus) -> Step:
    if status.changed_since_signing:
        return Step("Sign", False, "Amend the changed report…", "signed_reports")
    if status.new:
        return Step("Sign", False, "Write and sign the report…", "report")
    return Step("Sign", True, "Open the signed reports…", "signed_reports")
