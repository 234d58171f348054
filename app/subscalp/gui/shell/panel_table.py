"""The table of panels, and where in the window each one goes.

A panel that the first page does not need is imported when it is first shown: several bring in scipy.
"""

from PySide6.QtWidgets import QWidget

from subscalp.gui.review.event_details import EventPanel
from subscalp.gui.shell.workspace import Panel, Place, Workspace
from subscalp.gui.viewer.pinned import PinnedSeizure
from subscalp.gui.viewer.trends.event_spectrogram import EventSpectrogram
from subscalp.gui.viewer.trends.panel import TrendsPanel


def _patient(workspace: Workspace) -> QWidget:
    from subscalp.gui.patient.overview.page import PatientPage

    return PatientPage(workspace.session, workspace.action_set)


def _queue(workspace: Workspace) -> QWidget:
    from subscalp.gui.review.queue.panel import QueuePanel

    return QueuePanel(workspace.session)


def _second_look(workspace: Workspace) -> QWidget:
    from subscalp.gui.review.learning.second_look import SecondLookPanel

    return SecondLookPanel(workspace.session, workspace.action_set)


def _diary(workspace: Workspace) -> QWidget:
    from subscalp.gui.review.diary import DiaryPanel

    return DiaryPanel(workspace.session)


def _calendar(workspace: Workspace) -> QWidget:
    from subscalp.gui.patient.calendar import CalendarPanel

    return CalendarPanel(workspace.session)


def _gallery(workspace: Workspace) -> QWidget:
    from subscalp.gui.review.gallery import Gallery

    return Gallery(workspace.session)


def _summary(workspace: Workspace) -> QWidget:
    from subscalp.gui.patient.report.summary import SummaryPanel

    return SummaryPanel(workspace.session)


def _agreement(workspace: Workspace) -> QWidget:
    from subscalp.gui.review.agreement import AgreementPanel

    return AgreementPanel(workspace.session)


def _fine_tuning(workspace: Workspace) -> QWidget:
    from subscalp.gui.review.learning.fine_tuning import FineTuningPanel

    return FineTuningPanel(workspace.session)


def _medication(workspace: Workspace) -> QWidget:
    from subscalp.gui.patient.medication.panel import MedicationPanel

    return MedicationPanel(workspace.session)


def _pinned(workspace: Workspace) -> QWidget:
    def height_px() -> int:
        lanes_px = workspace.lanes.sizeHint().height() if workspace.lanes.isVisible() else 0
        return round((workspace.height() - lanes_px) * (0.32 if workspace.is_on("trends") else 0.4))

    return PinnedSeizure(
        workspace.session, workspace.eeg, height_px, lambda: workspace.switch("pinned", False)
    )


PANELS = (
    Panel("queue", "Queue", Place.SIDE, _queue, "Go to the table of events"),
    Panel(
        "event",
        "Event",
        Place.SIDE,
        lambda workspace: EventPanel(workspace.session),
        "Label the current event",
    ),
    Panel("second_look", "Second look", Place.SIDE, _second_look, "Look for missed seizures"),
    Panel("diary", "Diary", Place.SIDE, _diary, "Compare the patient's reports"),
    Panel("patient", "Patient", Place.VIEW, _patient, "See what is new, and the next step", "H"),
    Panel("calendar", "Calendar", Place.VIEW, _calendar, "See days by hours"),
    Panel("gallery", "Gallery", Place.VIEW, _gallery, "Judge many events at once"),
    Panel("summary", "Summary", Place.VIEW, _summary, "See the report's plots"),
    Panel("agreement", "Agreement", Place.VIEW, _agreement, "Compare reviewers"),
    Panel("fine_tuning", "Fine-tune", Place.VIEW, _fine_tuning, "Compare and adopt this patient's models"),
    Panel(
        "medication",
        "Medication",
        Place.VIEW,
        _medication,
        "Enter medication and events, and see them with the seizures",
    ),
    Panel("pinned", "Pinned seizure", Place.STRIP, _pinned, "Show the pinned seizure"),
    Panel(
        "trends",
        "Trends",
        Place.STRIP,
        lambda workspace: TrendsPanel(workspace.session),
        "Show the spectrogram and amplitude trends",
        shown=True,
    ),
    Panel(
        "spectrogram",
        "Event spectrogram",
        Place.BESIDE,
        lambda workspace: EventSpectrogram(workspace.session),
        "Show the spectrogram of the minutes around the event",
        shown=True,
    ),
)
