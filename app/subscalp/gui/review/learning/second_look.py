"""The side panel's list of looks, and what comes after the last one."""

from PySide6.QtWidgets import QStackedWidget, QVBoxLayout, QWidget

from subscalp.core.event import Event
from subscalp.core.wording import counted
from subscalp.gui.session.session import Session
from subscalp.gui.widgets.action_set import ActionSet
from subscalp.gui.widgets.basic import EmptyState, button, label, tight
from subscalp.gui.widgets.panel_parts import LivePanel
from subscalp.gui.widgets.row_table import Cell, RowTable
from subscalp.learning.finetuning.rounds import is_worth_offering
from subscalp.learning.second_look.looks import Ground, ground_of
from subscalp.learning.second_look.requests import MORE_LOOKS
from subscalp.learning.second_look.selection import SecondLook
from subscalp.recordings.time_text import brief_text
from subscalp.scanning.patient_model import current_detector

_WHY = {
    Ground.SEARCHED: "Your search",
    Ground.DROPPED: "Before fine-tuning",
    Ground.REPORT: "Patient's report",
    Ground.LARGEST_BURST: "Muscle burst",
    Ground.BURST: "Muscle burst",
    Ground.ALIKE: "Like a seizure",
    Ground.UNUSUAL: "Unusual EEG",
    Ground.WEAK: "Under threshold",
}


class SecondLookPanel(LivePanel):
    def __init__(self, session: Session, actions: ActionSet) -> None:
        super().__init__(session, session.second_look.changed, session.reviewer_changed, delay_ms=0)
        self._looks = session.second_look
        self._listed: list[Event] = []
        self._offer = session.worker(self._show_offer)
        self.progress = label(role="muted", wrap=True)
        self.table = RowTable("Places to look at, the likeliest first")
        self.table.chosen.connect(self._choose)
        self.drop_search = button("Drop the search", self._looks.drop_search)
        self.more = button(f"Look at {MORE_LOOKS} more", self._looks.ask_for_more)
        self.fine_tune = button(
            "Fine-tune to this patient", actions["fine_tune"].trigger, actions.tip("fine_tune"), primary=True
        )
        self.fine_tune.hide()
        buttons, listing = QWidget(), QWidget()
        choices = tight(QVBoxLayout(buttons), 6)
        choices.addWidget(self.fine_tune)
        choices.addWidget(self.more)
        self.empty = EmptyState(action=buttons)
        top, column = QVBoxLayout(), tight(QVBoxLayout(listing))
        top.setContentsMargins(10, 8, 10, 6)
        top.addWidget(self.progress)
        top.addWidget(self.drop_search)
        column.addLayout(top)
        column.addWidget(self.table, 1)
        self._stack = QStackedWidget()
        self._stack.addWidget(self.empty)
        self._stack.addWidget(listing)
        tight(QVBoxLayout(self)).addWidget(self._stack)
        self.setFocusProxy(self.table)
        session.view.current_changed.connect(self._follow_current)

    def refresh(self) -> None:
        session, state = self.session, self._looks.state
        self._listed = self._looks.waiting
        self._stack.setCurrentIndex(int(bool(self._listed)))
        if state and self._listed:
            self.progress.setText(f"{counted(len(self._listed), 'look')} to go. {_done_text(state)}".strip())
            self.drop_search.setVisible(ground_of(self._listed[0].id) == Ground.SEARCHED)
            self.table.fill(["Onset", "Chance", "Why"], [self._row(look) for look in self._listed])
            self._follow_current()
            return
        has_ended = state is not None and session.detection.is_idle_with_results
        self.more.setVisible(has_ended)
        if state and has_ended:
            self.empty.say(
                "The second look has ended", _done_text(state) or "No place is likely enough to offer."
            )
            review, is_reviewed = session.review, not session.queue.left()
            self._offer.run(lambda _: is_reviewed and is_worth_offering(review, current_detector(review)))
            return
        self.fine_tune.hide()
        if session.detection.analysed_s or session.detection.running or self._looks.is_opening:
            self.empty.say("Not ready yet", "The likeliest places for a missed seizure will be listed here.")
        else:
            self.empty.say(
                "Nothing to look at", "Run the detector first, or search for EEG like an event (Ctrl+F)."
            )

    def _row(self, look: Event) -> list[Cell]:
        when, why = brief_text(self.session.study, look.onset_s), _WHY[ground_of(look.id) or Ground.WEAK]
        return [Cell(when), Cell(self.session.percentage(look)), Cell(why)]

    def _show_offer(self, is_worthwhile: bool) -> None:
        self.fine_tune.setVisible(is_worthwhile)

    def _follow_current(self) -> None:
        ids = [look.id for look in self._listed]
        if (current := self.session.view.current_id) in ids:
            self.table.selectRow(ids.index(current))
        else:
            self.table.clearSelection()

    def _choose(self, row: int) -> None:
        self.session.view.select(self._listed[row])


def _done_text(state: SecondLook) -> str:
    if not state.done:
        return ""
    found = counted(state.found, "seizure") if state.found else "no seizure"
    return f"{counted(len(state.done), 'look')} found {found}."
