"""Several reviewers: how far they agree, where they do not, and what counts."""

from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QSplitter, QStackedLayout, QVBoxLayout, QWidget

from subscalp.analysis.count import count_seizures
from subscalp.analysis.statistics.agreement import Agreement, ReviewerComparison, compare_reviewers
from subscalp.analysis.summary import Summary
from subscalp.core.event import Event, Verdict
from subscalp.core.wording import counted
from subscalp.gui.session.display import Page
from subscalp.gui.session.session import Session
from subscalp.gui.viewer.page_plot import PagePlot
from subscalp.gui.widgets.basic import EmptyState, button, label
from subscalp.gui.widgets.panel_parts import LivePanel
from subscalp.gui.widgets.row_table import Cell, RowTable, verdict_cell
from subscalp.recordings.time_text import time_text
from subscalp.review.review import Review


@dataclass(frozen=True)
class _AgreementFigures:
    comparison: ReviewerComparison
    disputed: list[Event]
    rows: list[list[Cell]]
    summary: Summary


def _agreement_figures(review: Review) -> _AgreementFigures:
    summary = count_seizures(review)
    given, events = summary.verdicts, {event.id: event for event in summary.events}
    comparison = compare_reviewers(given)
    disputed = sorted((events[id_] for id_ in comparison.disagreements), key=lambda event: event.onset_s)
    rows = [
        [
            Cell(time_text(review.study, event.onset_s)),
            *(verdict_cell(given[event.id].get(name)) for name in comparison.overall.reviewers),
            verdict_cell(event.verdict),
            Cell(f"Final verdict of {event.reviewer}" if event.final else "The votes", "muted"),
        ]
        for event in disputed
    ]
    return _AgreementFigures(comparison, disputed, rows, summary)


class AgreementPanel(LivePanel):
    def __init__(self, session: Session) -> None:
        super().__init__(session, session.editor.events_changed, session.reviewer_changed)
        self._disputed: list[Event] = []
        self._worker = session.worker(self._show)
        self.empty = EmptyState()
        self.kappa, self.shared = label(role="title", wrap=True), label(role="muted", wrap=True)
        self.majority, self.tally = label(role="title", wrap=True), label(role="muted", wrap=True)
        self.pairs, self.disputes = (
            RowTable("Agreement of each pair"),
            RowTable("Disagreements"),
        )
        self.heading = label(role="heading")
        self.plot = PagePlot(session)
        self._open = button("Show in the EEG view", self._show_eeg, "Judge it again there (Enter)")
        self.disputes.chosen.connect(self._go)
        self.disputes.opened.connect(self._show_eeg)
        self._content = self._lay_out()
        self._stack = QStackedLayout(self)
        self._stack.addWidget(self.empty)
        self._stack.addWidget(self._content)
        session.reviewer_changed.connect(self._hide_if_blind)

    def _lay_out(self) -> QWidget:
        content, figures, bar = QWidget(), QHBoxLayout(), QHBoxLayout()
        for title, figure, detail in (
            ("Agreement", self.kappa, self.shared),
            ("Consensus", self.majority, self.tally),
        ):
            card = QVBoxLayout()
            for line in (label(title, "heading"), figure, detail):
                card.addWidget(line)
            card.addStretch()
            figures.addLayout(card, 3)
        figures.addWidget(self.pairs, 4)
        figures.setSpacing(16)
        self.pairs.setFixedHeight(7 * self.fontMetrics().height())
        bar.addWidget(self.heading, 1)
        bar.addWidget(self._open)
        splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=1)
        splitter.addWidget(self.disputes)
        splitter.addWidget(self.plot)
        splitter.setSizes([1000, 1500])
        column = QVBoxLayout(content)
        column.setContentsMargins(16, 12, 16, 8)
        column.addLayout(figures)
        column.addLayout(bar)
        column.addWidget(splitter, 1)
        return content

    def refresh(self) -> None:
        review = self.session.review
        if review.blind:
            self._hide_if_blind()
        else:
            self._worker.run(lambda _: _agreement_figures(review))

    def _hide_if_blind(self) -> None:
        if self.session.review.blind:
            self._worker.cancel()
            self.disputes.fill([], [])
            self._say(
                "Hidden while you work blind",
                "The others' verdicts would sway yours. When you have finished, open Review → Reviewer "
                "and stop working blind.",
            )

    def _say(self, heading: str, advice: str) -> None:
        self.empty.say(heading, advice)
        self._stack.setCurrentWidget(self.empty)

    def _show(self, figures: _AgreementFigures) -> None:
        comparison, overall = figures.comparison, figures.comparison.overall
        names = overall.reviewers
        if len(names) < 2:
            self._say(
                f"Only {names[0]} has given verdicts" if names else "No verdicts yet",
                "For a second opinion, open Review → Reviewer, enter another name and work blind.\n"
                "Agreement, disagreements and the majority consensus then appear here.",
            )
            return
        self.kappa.setText("κ is undefined" if overall.kappa is None else f"κ = {_kappa_text(overall)}")
        self.shared.setText(_shared_text(overall))
        summary = figures.summary
        rejected, unsure = (len(summary.judged(verdict)) for verdict in (Verdict.REJECTED, Verdict.UNSURE))
        self.majority.setText(counted(len(summary.seizures), "seizure"))
        self.tally.setText(
            f"{rejected:,} rejected; {unsure:,} unsure or with no majority. "
            f"{counted(len(summary.verdicts) - overall.events, 'event')} had one reviewer alone."
            + (f" A final verdict settles {len(summary.settled):,}." if summary.settled else "")
        )
        self.pairs.setVisible(len(names) > 2)
        self.pairs.fill(
            ["Pair", "Same verdict", "Cohen's κ"],
            [
                [
                    Cell(" and ".join(p.reviewers)),
                    Cell(f"{p.unanimous:,} of {p.events:,}"),
                    Cell(_kappa_text(p)),
                ]
                for p in comparison.pairs
            ],
        )
        self._disputed = figures.disputed
        self.heading.setText(
            counted(len(self._disputed), "disagreement") if self._disputed else "No disagreements"
        )
        self.disputes.fill(["Onset", *names, "Counts as", "By"], figures.rows)
        for part in (self.plot, self._open):
            part.setVisible(bool(self._disputed))
        if self._disputed:
            self.disputes.selectRow(row := max(0, self.disputes.currentIndex().row()))
            self._preview(self._disputed[row])
        if self._stack.currentWidget() is not self._content:
            self._stack.setCurrentWidget(self._content)
            self.setFocusProxy(self.disputes)
            if self.isVisible():
                self.setFocus()

    def _preview(self, event: Event) -> None:
        page = self.session.view.page
        self.plot.show_page(Page(event.onset_s - page.duration_s / 3, page.duration_s))

    def _go(self, row: int) -> None:
        self.session.view.select(self._disputed[row])
        self._preview(self._disputed[row])

    def _show_eeg(self) -> None:
        if self.disputes.currentIndex().isValid():
            self._go(self.disputes.currentIndex().row())
            self.session.view.panel_wanted.emit("eeg")


def _kappa_text(agreement: Agreement) -> str:
    if agreement.kappa is None:
        return "Undefined"
    return f"{agreement.kappa:.2f}, {agreement.strength}".replace("-", "−")


def _shared_text(overall: Agreement) -> str:
    if not overall.events:
        return "No event has been judged by two reviewers yet."
    whose = "Cohen's" if len(overall.reviewers) == 2 else "Fleiss'"
    same = f"The same verdict on {overall.unanimous:,} of {counted(overall.events, 'shared event')}."
    if overall.kappa is None:
        return f"{same} With one verdict throughout, agreement cannot be told from chance."
    return f"{same} {whose} kappa allows for chance; unsure counts as a verdict."
