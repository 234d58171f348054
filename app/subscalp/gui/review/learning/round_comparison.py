"""One round of fine-tuning, in two sentences, with what became of each event that it learnt from."""

from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from subscalp.core.event import Verdict
from subscalp.core.wording import duration_text
from subscalp.detection.discovery import detector_title
from subscalp.gui.session.session import Session
from subscalp.gui.widgets.basic import label, tight
from subscalp.gui.widgets.row_table import Cell, RowTable, verdict_cell
from subscalp.learning.finetuning.round_text import (
    caution_text,
    labels_text,
    result_text,
    version_name,
)
from subscalp.recordings.time_text import moment_text
from subscalp.scanning.round_record import Label, UsedLabel, Version

_LABELS_CAPTION = "The events that it learnt from, each tested as if unseen. Double-click one to see its EEG."


def _change(used: UsedLabel) -> tuple[int, Cell]:
    """What became of a label, and its place in the list: the worst news first."""
    seizure = used.label == Label.SEIZURE
    if used.proposed_after is None:
        return 4, Cell("Learnt in an earlier round", "muted")
    if used.proposed_after == used.proposed_before:
        if used.proposed_after == seizure:
            return 3, Cell("Still found" if seizure else "Still not proposed", "muted")
        return 2, Cell("Still missed" if seizure else "Still proposed")
    if used.proposed_after == seizure:
        return 1, Cell("Now found" if seizure else "No longer proposed", "accepted")
    return 0, Cell("Lost" if seizure else "Now proposed", "warning")


class RoundComparison(QWidget):
    def __init__(self, session: Session, action: QWidget) -> None:
        super().__init__()
        self._session = session
        self._places: list[tuple[str, float]] = []
        self.title, self.origin = label(role="title"), label(role="muted", wrap=True)
        self.result, self.caution = label(wrap=True), label(role="warning", wrap=True)
        self.labels = RowTable("The events that this version learnt from")
        self.labels.opened.connect(self._go)
        heading, top, column = QHBoxLayout(), QVBoxLayout(), tight(QVBoxLayout(self))
        heading.addWidget(self.title, 1)
        heading.addWidget(action)
        top.setContentsMargins(20, 14, 16, 8)
        top.setSpacing(6)
        top.addLayout(heading)
        for line in (self.origin, self.result, self.caution):
            top.addWidget(line)
        top.addSpacing(10)
        top.addWidget(label(_LABELS_CAPTION, "muted", wrap=True))
        column.addLayout(top)
        column.addWidget(self.labels, 1)

    def show_version(self, version: Version, in_use: bool) -> None:
        judgement = version.judgement
        state = "is in use" if in_use else "is ready to adopt" if judgement.passed else "cannot be adopted"
        self.title.setText(f"Version {version.number} {state}")
        self.origin.setText(
            f"Made by {version.reviewer} on {version.made_at[:10]} from {version_name(version.parent)}, "
            f"with {labels_text(version)}."
        )
        self.origin.setToolTip(f"Detector {detector_title(version.detector)}, model {version.model_version}")
        self.result.setText(result_text(version))
        self.caution.setText(caution_text(judgement))
        self.caution.setVisible(bool(judgement.cautions))
        self._list(version)

    def _list(self, version: Version) -> None:
        session, study = self._session, self._session.study
        locate = session.review.locate
        placed = [(used, at_s) for used in version.labels if (at_s := locate(used.anchor)) is not None]
        if session.review.blind:  # they may be other reviewers' verdicts
            placed = [(used, at_s) for used, at_s in placed if _is_own(session, used)]
        placed.sort(key=lambda pair: (_change(pair[0])[0], pair[1]))
        self._places = [(used.event_id, at_s) for used, at_s in placed]
        rows = [
            [
                Cell(moment_text(study, at_s)),
                Cell(duration_text(used.duration_s)),
                verdict_cell(_verdict(used)),
                _change(used)[1],
            ]
            for used, at_s in placed
        ]
        self.labels.fill(["Time", "Length", "Verdict", "Outcome"], rows)

    def _go(self, row: int) -> None:
        session, (id_, at_s) = self._session, self._places[row]
        session.view.select(session.review.get(id_), turn_page=False)
        session.view.show_time(at_s)


def _verdict(used: UsedLabel) -> Verdict:
    return Verdict.ACCEPTED if used.label == Label.SEIZURE else Verdict.REJECTED


def _is_own(session: Session, used: UsedLabel) -> bool:
    event = session.review.get(used.event_id)
    return event is not None and event.verdict == _verdict(used)
