"""Looking for missed seizures, with the same three keys that judge detections."""

import math
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QHideEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from subscalp.core.errors import SubscalpError
from subscalp.core.event import Event, Verdict
from subscalp.core.intervals import DAY_S
from subscalp.core.span_index import overlap_s
from subscalp.core.wording import counted, duration_text
from subscalp.gui.session.session import Session
from subscalp.gui.session.standstill import Standstill
from subscalp.gui.widgets.basic import button, label, tight
from subscalp.gui.widgets.panel_parts import LivePanel, Worker, scrolling, small_button
from subscalp.learning.spot_check import (
    MOST_CANDIDATES,
    PAGE_S,
    MissedEstimate,
    PageSample,
    RandomPage,
    is_waiting,
    near_misses,
)
from subscalp.review.review import Review

_ANSWERS = {
    Qt.Key.Key_A: ("Yes (A)", Verdict.ACCEPTED),
    Qt.Key.Key_R: ("No (R)", Verdict.REJECTED),
    Qt.Key.Key_U: ("Unsure (U)", Verdict.UNSURE),
}


def _prepare(review: Review, with_candidates: bool, detecting: bool) -> tuple[PageSample, list[Event] | None]:
    import scipy.special  # noqa: F401  (loaded here, so that the first answer does not wait for it)

    return PageSample(review, still_detecting=detecting), near_misses(review) if with_candidates else None


class SpotCheckPanel(LivePanel):
    def __init__(self, session: Session) -> None:
        super().__init__(session, session.coverage_changed, delay_ms=700)
        self._sample: PageSample | None = None
        self._candidates: list[Event] = []
        self._candidates_from: object = None
        self._judged: list[Event] = []
        self._worker = Worker(self, self._take, self._fail)
        self.page: RandomPage | None = None
        """The random page that awaits an answer."""
        self._offered: Event | None = None
        """A candidate under the threshold, or the seizure just found on a random page."""
        self._answered: list[tuple[RandomPage, Event | None]] = []
        self._wish: tuple[Callable[[], None], Standstill] | None = None
        self._detection = session.detection
        session.detection.state_changed.connect(self.refresh_soon)
        self._lay_out()
        session.editor.events_changed.connect(self.refresh_at_rest)
        session.editor.events_changed.connect(self._follow_undo)
        session.editor.decided.connect(self._move_on)
        session.view.current_changed.connect(self._follow_current)
        session.reviewer_changed.connect(self._start_afresh)
        self._show()

    def _lay_out(self) -> None:
        self.near = label(role="muted", wrap=True)
        self.next_candidate = button("Show the next candidate (W)", self.offer_candidate)
        self.prompt = label(wrap=True)
        self.next_page = button("Draw a random page (D)", self.offer_page)
        self.back = small_button("‹ Back", self.take_back, "Take back the last answer (Backspace)")
        self.answers = {
            verdict: button(text, partial(self.answer, verdict)) for text, verdict in _ANSWERS.values()
        }
        self.result, self.detail = label(role="heading", wrap=True), label(role="muted", wrap=True)
        content, title, answers = QWidget(), QHBoxLayout(), QHBoxLayout()
        title.addWidget(label("Random unflagged pages", "heading"), 1)
        title.addWidget(self.back)
        for made in (self.next_page, *self.answers.values()):
            answers.addWidget(made)
        column = QVBoxLayout(content)
        column.setContentsMargins(10, 8, 10, 8)
        column.addWidget(label("Under the threshold", "heading"))
        column.addWidget(self.near)
        column.addWidget(self.next_candidate)
        column.addSpacing(8)
        column.addLayout(title)
        column.addWidget(self.prompt)
        column.addLayout(answers)
        column.addSpacing(2)
        column.addWidget(self.result)
        column.addWidget(self.detail)
        column.addStretch()
        tight(QVBoxLayout(self)).addWidget(area := scrolling(content))
        self.setFocusProxy(area)

    def refresh(self) -> None:
        review = self.session.review
        # Reading every weak detection holds up the store, so a verdict alone does not cause it.
        source = (
            [(run, review.results.threshold(run.detector)) for run in review.results.runs()],
            review.results.coverage(),
        )
        anew = source != self._candidates_from or not self._waiting()
        detecting = self._detection.running
        self._worker.run(lambda _: (source, *_prepare(review, anew, detecting)))

    def _take(self, prepared: tuple[object, PageSample, list[Event] | None]) -> None:
        self._candidates_from, self._sample, candidates = prepared
        if candidates is not None:
            self._candidates = candidates
        self._sample.read_answers()  # those given while it was being made
        self._show()
        if self._wish:
            (act, standstill), self._wish = self._wish, None
            if standstill.holds and self.isVisible():
                act()

    def once_ready(self, act: Callable[[], None]) -> None:
        """A key can ask for a candidate or a page before the panel has found any."""
        self.catch_up()
        if self._sample is None or self._worker.busy:
            self._wish = act, Standstill(self.session.view)
        else:
            act()

    def _fail(self, message: str) -> None:
        self.prompt.setText(message)

    def _start_afresh(self) -> None:
        self._worker.cancel()
        self._sample, self._answered, self._judged = None, [], []
        self._ask_about(None)
        self.refresh_soon()

    # Candidates under the threshold

    def _waiting(self) -> list[Event]:
        return [event for event in self._candidates if is_waiting(self.session.review, event)]

    def offer_candidate(self) -> None:
        review = self.session.review
        self._offer(next((event for event in self._candidates if is_waiting(review, event)), None))

    def _offer(self, candidate: Event | None) -> None:
        self._ask_about(None, candidate)
        if candidate:
            self.session.view.select(candidate)
            self.session.view.panel_wanted.emit("eeg")

    def _follow_undo(self) -> None:
        """An undone candidate is under the threshold again, where nothing else would turn back to it."""
        if self._judged and self.isVisible() and not self.session.review.get(self._judged[-1].id):
            self._offer(self._judged.pop())

    def _move_on(self, ids: list[str]) -> None:
        offered = self._offered
        if offered is None or ids != [offered.id] or not self.isVisible():
            return
        if offered.detector:
            if self.session.review.get(offered.id):
                self._judged.append(offered)
            self.offer_candidate()
        else:
            self.offer_page()

    def _follow_current(self) -> None:
        """Selecting any other event leaves the spot check, and gives the keys back."""
        page, event = self.page, self.session.view.current
        if page and event and event.verdict is Verdict.ACCEPTED and overlap_s(event, page) > 0:
            self.answer(Verdict.ACCEPTED)  # marking a seizure on the page says as much
        elif (page and event) or (self._offered and self._offered.id != self.session.view.current_id):
            self._ask_about(None)

    # Random pages

    def offer_page(self) -> None:
        self._offered = None
        if self._sample:
            self._ask_about(self._sample.next_page())

    def _ask_about(self, page: RandomPage | None, event: Event | None = None) -> None:
        self.page, self._offered = page, event
        self.window().removeEventFilter(self)
        if page or (event and not event.detector):
            self.window().installEventFilter(self)
        if page:
            self.session.view.select(None)
            self.session.view.go_to(page.onset_s, PAGE_S)
            self.session.view.panel_wanted.emit("eeg")
        self._show()

    def answer(self, verdict: Verdict) -> None:
        session, page, sample = self.session, self.page, self._sample
        if page is None or sample is None:
            return
        if overlap_s(page, session.view.page) <= 0:
            self._ask_about(page)
            session.said.emit("The random page was out of sight, so nothing was answered. Here it is.")
            return
        try:
            added = sample.answer(page, verdict)
        except SubscalpError as error:
            self._ask_about(None)
            session.failed.emit(str(error))
            return
        self._answered.append((page, added))
        found = (added or session.view.current) if verdict is Verdict.ACCEPTED else None
        if found:  # stay, so that it can be given its edges
            self._ask_about(None, found)
            session.view.select(found, turn_page=False)
        else:
            self.offer_page()
        if verdict is not Verdict.REJECTED:
            session.editor.refresh()

    def take_back(self) -> None:
        session, sample = self.session, self._sample
        if not self._answered or sample is None:
            return
        page, added = self._answered.pop()

        def retract() -> None:
            if added and session.review.get(added.id):
                session.review.delete(added.id)
            sample.answer(page, Verdict.UNREVIEWED)

        if session.editor.change(retract):
            self._ask_about(page)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """A random page takes the verdict keys, and Undo too, which must not reach an older verdict."""
        if event.type() not in (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress):
            return False
        assert isinstance(event, QKeyEvent)
        key, plain = Qt.Key(event.key()), event.modifiers() == Qt.KeyboardModifier.NoModifier
        asking = self.page is not None
        back = key == Qt.Key.Key_Backspace or (asking and event.matches(QKeySequence.StandardKey.Undo))
        if not self.isVisible() or not ((back and self._answered) or (asking and plain and key in _ANSWERS)):
            return False
        event.accept()
        if event.type() == QEvent.Type.KeyPress and not event.isAutoRepeat():
            if back:
                self.take_back()
            else:
                self.answer(_ANSWERS[key][1])
        return True

    def hideEvent(self, event: QHideEvent) -> None:
        if self.page and not event.spontaneous():
            self._ask_about(None)

    def _show(self) -> None:
        sample, offered, waiting = self._sample, self._offered, len(self._waiting())
        among = " of the likeliest" if len(self._candidates) == MOST_CANDIDATES else ""
        more = bool(sample and sample.next_page())
        self.next_candidate.setVisible(not (offered and offered.detector))
        self.next_candidate.setEnabled(waiting > 0)
        self.next_page.setVisible(self.page is None)
        self.next_page.setEnabled(more)
        self.back.setEnabled(bool(self._answered))
        for made in self.answers.values():
            made.setVisible(self.page is not None)
        estimate = sample.estimate() if sample else None
        if offered and offered.detector:
            self.near.setText(f"Press A, R or U, and the next follows. {waiting:,}{among} left.")
        elif waiting:
            self.near.setText(
                f"Candidates that scored too low for the queue, best first: {waiting:,}{among} to see."
            )
        else:
            self.near.setText("No candidate is waiting." if sample else "Looking…")
        self.prompt.setText(self._prompt(more, estimate))
        self._show_result(estimate, sample.answered if sample else 0)

    def _show_result(self, estimate: MissedEstimate | None, answered: int) -> None:
        kept = f"{counted(answered, 'answer')} kept" if answered else ""
        if answered and self._detection.running:
            result, detail = kept, "The estimate of missed seizures follows when detection has finished."
        elif estimate:
            result, detail = _result_text(estimate), _detail_text(estimate)
        else:
            result, detail = kept, "They will count once the newer EEG has its share." if answered else ""
        self.result.setText(result)
        self.detail.setText(detail)

    def _prompt(self, more: bool, estimate: MissedEstimate | None) -> str:
        if self.page:
            return "Is there a seizure on this page?"
        if self._offered and not self._offered.detector:
            return "Marked. Drag its edges to the seizure's onset and end, then press A to go on."
        if more or self._sample is None:
            return "Pages drawn at random show how much the detector misses."
        return "Every unflagged page is read." if estimate else "Run the detector first (Ctrl+R)."


def _rounded(value: float, rounding: Callable[[float], int]) -> str:
    """To two figures: a sample knows no more."""
    step = 10 ** max(0, len(str(int(value))) - 2)
    return f"{rounding(round(value / step, 6)) * step:,}"


def _result_text(estimate: MissedEstimate) -> str:
    found = counted(estimate.found, "seizure") if estimate.found else "No seizure"
    return f"{found} on {counted(estimate.pages_read, 'random page')} of {estimate.pages:,}"


def _detail_text(estimate: MissedEstimate) -> str:
    interval = f"95% interval {_rounded(estimate.low, math.floor)} to {_rounded(estimate.high, math.ceil)}"
    figure = f"about {_rounded(estimate.missed, round)} ({interval})" if estimate.found else interval
    lines = [f"Seizures missed in {duration_text(estimate.unflagged_s)} of unflagged EEG: {figure}."]
    if estimate.high - estimate.low > max(1, estimate.unflagged_s / DAY_S):
        lines.append("So few pages can reveal frequent misses, but cannot rule out rare ones.")
    if estimate.unmeasured:
        lines.append(
            f"Set the edges of {counted(estimate.unmeasured, 'found seizure')} for a closer estimate."
        )
    if estimate.waiting:
        lines.append(
            f"{counted(estimate.waiting, 'earlier answer')} will count once the newer EEG has its share."
        )
    return " ".join(lines)
