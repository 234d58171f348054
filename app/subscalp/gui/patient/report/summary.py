"""The report's figures, plots and findings, live in the window."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QMarginsF, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QLabel, QStackedWidget, QVBoxLayout, QWidget

from subscalp.analysis.cautions import cautions, remarks
from subscalp.analysis.comparison import PeriodComparison
from subscalp.analysis.red_flags import red_flag_lines
from subscalp.analysis.statistics.rhythms import Cycles
from subscalp.analysis.summary import Summary
from subscalp.core.errors import SubscalpError
from subscalp.gui.patient.chart_canvas import ChartCanvas
from subscalp.gui.patient.counting import counter, without_path
from subscalp.gui.patient.report.signed_reports import SignedReportsDialog, write_report
from subscalp.gui.patient.report.summary_choices import SummaryChoices
from subscalp.gui.patient.timeline_view import TimelineView
from subscalp.gui.session.session import Session
from subscalp.gui.widgets import prompts
from subscalp.gui.widgets.basic import Card, EmptyState, button, label, tight
from subscalp.gui.widgets.panel_parts import LivePanel, scrolling
from subscalp.report.charts import plots
from subscalp.report.charts.chart import Draw
from subscalp.report.gathering import provenance_of
from subscalp.report.options import ReportOptions
from subscalp.report.periods import period_warnings
from subscalp.report.signing.signed_reports import signed_reports
from subscalp.report.text import summary_text
from subscalp.report.text.comparison_text import comparison_rows, comparison_text, ratio_rows
from subscalp.review.review import Review

_GAP = 12


@dataclass(frozen=True)
class _Section:
    """What one card shows."""

    title: str
    text: str = ""
    draw: Draw | None = None
    rows: Sequence[summary_text.Row] = ()


@dataclass(frozen=True)
class _Content:
    whole: Summary
    several_reviewers: bool
    problem: str = ""
    tiles: Sequence[summary_text.Tile] = ()
    cautions: Sequence[str] = ()
    sections: Sequence[_Section | None] = ()
    timeline: tuple[Summary, Summary, PeriodComparison | None] | None = None


def _sections(
    review: Review, summary: Summary, comparison: PeriodComparison | None, what: str
) -> list[_Section | None]:
    """In the order of the cards: None for one that has nothing to say."""

    def plot(draw: Callable[..., object], wanted: object) -> Draw | None:
        return partial(draw, summary=summary) if wanted else None

    compared = None
    if comparison:
        rows = [("", "Before", "After"), *comparison_rows(comparison)]
        rows += [(name, "", value) for name, value in ratio_rows(comparison)]
        title = f"Two periods compared: {what}" if what else "Two periods compared"
        compared = _Section(title, comparison_text(comparison), rows=rows)
    rhythms = f"{summary_text.cycles_text(summary)}\n\n{summary_text.clusters_text(summary)}"
    seizures, source = summary.seizures, provenance_of(review, summary)
    sources = [
        summary.whose and f"Reviewed by {summary.whose}.",
        *(f"Detector: {d}." for d in source.detectors),
        *(f"Imported: {name}." for name in source.lists),
    ]
    sources += [source.second_look, source.diary]
    sources += remarks(summary)
    free = summary_text.seizure_free_text(summary)
    return [
        _Section("Timeline", "\n".join(filter(None, [summary_text.count_text(summary), free]))),
        compared,
        _Section("Time of day", summary_text.circadian_text(summary), plot(plots.draw_hours, seizures)),
        _Section(
            "Durations and types",
            summary_text.durations_text(summary) or plots.NO_SEIZURE,
            plot(plots.draw_durations, seizures),
            summary_text.type_rows(summary),
        ),
        _Section("Cycles and clusters", rhythms, plot(plots.draw_cycles, isinstance(summary.cycles, Cycles))),
        _Section("Recording", rows=summary_text.coverage_rows(summary)),
        _Section("Review", rows=summary_text.verdict_rows(summary)),
        _Section("Sources and checks", "\n\n".join(filter(None, sources)) or "Not analysed or reviewed yet."),
    ]


def _content(review: Review, whole: Summary, options: ReportOptions) -> _Content:
    several_reviewers = len(review.reviewers()) > 1 and not review.blind
    try:
        summary = options.period(whole)
    except SubscalpError as error:
        return _Content(whole, several_reviewers, without_path(error, whole.study))
    notices = [*red_flag_lines(summary), *cautions(summary)]
    notices += [] if review.blind else period_warnings(review, whole, summary)
    comparison = None
    try:
        comparison = options.comparison(whole)
    except SubscalpError as error:
        notices.append(f"The periods cannot be compared. {without_path(error, whole.study)}")
    sections = _sections(review, summary, comparison, options.label)
    history = options.history(whole)
    tiles = summary_text.tiles(summary)
    return _Content(whole, several_reviewers, "", tiles, notices, sections, (history, summary, comparison))


class _SectionCard(Card):
    def __init__(self, session: Session) -> None:
        self.title, self.text = label(role="heading", wrap=True), label(wrap=True)
        self.plot = ChartCanvas(session, "Plot", QMarginsF(0, 2, 2, 0))
        super().__init__(self.title, self.text, self.plot)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.plot.setFixedHeight(max(15 * self.fontMetrics().height(), self.screen().size().height() // 4))
        self._rows: Sequence[summary_text.Row] = ()
        self._cells: list[QLabel] = []
        self._grid = QGridLayout()
        self._grid.setColumnStretch(0, 1)
        self._grid.setHorizontalSpacing(18)
        self.column.addLayout(self._grid)
        self.column.addStretch()

    def replace_plot(self, widget: QWidget) -> None:
        self.column.insertWidget(self.column.indexOf(self.plot), widget, 1)

    def show_section(self, section: _Section) -> None:
        self.title.setText(section.title)
        self.text.setText(section.text)
        self.text.setVisible(bool(section.text))
        self.plot.show_chart(section.draw)
        self.plot.setAccessibleName(section.title)
        self.plot.setVisible(section.draw is not None)
        if section.rows == self._rows:
            return
        for cell in self._cells:
            cell.hide()
            cell.deleteLater()
        self._rows, self._cells = section.rows, []
        for row, texts in enumerate(section.rows):
            for column, text in enumerate(texts):
                self._cells.append(
                    cell := label(text, "heading" if not texts[0] else "" if column else "muted")
                )
                side = Qt.AlignmentFlag.AlignRight if column else Qt.AlignmentFlag.AlignLeft
                self._grid.addWidget(cell, row, column, side)


class SummaryPanel(LivePanel):
    def __init__(self, session: Session) -> None:
        signals = session.editor.events_changed, session.coverage_changed, session.view.display_changed
        super().__init__(session, *signals, delay_ms=500)
        self._worker = session.worker(self._show)
        self.choices = SummaryChoices(session)
        self.choices.changed.connect(self.refresh)
        self.save = button("Write the report…", self.offer_report, "Draft, save or sign it", primary=True)
        self.signed = button("Signed reports…", self._show_signed, "See what has changed; open or amend one")
        self.signed.hide()
        self.timeline = TimelineView(session)
        for part in (self.timeline.step, self.signed, self.save):
            self.choices.row.addWidget(part)
        self.tiles = [(label(role="title"), label(), label(role="muted")) for _ in range(4)]
        self.cautions = label(role="warning", wrap=True)
        self.cards = [_SectionCard(session) for _ in range(8)]
        self.cards[0].replace_plot(self.timeline)
        self.empty = EmptyState("Counting…")
        self._area = scrolling(self._lay_out())
        self._stack = QStackedWidget()
        self._stack.addWidget(self.empty)
        self._stack.addWidget(self._area)
        column = tight(QVBoxLayout(self))
        column.addWidget(self.choices)
        column.addWidget(self._stack, 1)
        self.setFocusProxy(self._area)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh_soon()  # a signing or a look may have changed no event
        super().showEvent(event)

    def _lay_out(self) -> QWidget:
        content, figures = QWidget(), QHBoxLayout()
        for lines in self.tiles:
            figures.addWidget(tile := Card(*lines), 1)
            tile.column.setSpacing(0)
        column = QVBoxLayout(content)
        column.setContentsMargins(16, 2, 16, 16)
        column.setSpacing(_GAP)
        column.addLayout(figures)
        column.addWidget(self.cautions)
        rows, stacked = [QHBoxLayout() for _ in range(3)], QVBoxLayout()
        for card, layout in zip(
            self.cards, (*[rows[0]] * 2, *[rows[1]] * 2, rows[2], stacked, stacked, rows[2]), strict=True
        ):
            layout.addWidget(card, 1)
        rows[0].setStretch(0, 2)
        rows[2].insertLayout(1, stacked, 1)
        for row in rows:
            column.addLayout(row)
        column.addStretch()
        return content

    def refresh(self) -> None:
        review, options = self.session.review, self.choices.options
        count = counter(self.session, own=self.choices.own)
        self._worker.run(lambda _: _content(review, count(), options))

    def offer_report(self) -> None:
        write_report(self, self.session, self.choices.options, self.choices.own)

    def _show_signed(self) -> None:
        prompts.present(SignedReportsDialog(self, self.session))

    def _show(self, content: _Content) -> None:
        self.choices.offer(content.whole.calendar, content.several_reviewers)
        self.save.setEnabled(not content.problem)
        review = self.session.review
        self.signed.setVisible(bool(signed_reports(review)) and not review.blind)
        if content.timeline is None:
            self.empty.say("Nothing to summarise", content.problem)
            self._stack.setCurrentWidget(self.empty)
            return
        for lines, tile in zip(self.tiles, content.tiles, strict=True):
            for line, text in zip(lines, (tile.value, tile.label, tile.detail), strict=True):
                line.setText(text)
        self.timeline.show_timeline(*content.timeline)
        self.cautions.setText("\n".join(content.cautions))
        self.cautions.setVisible(bool(content.cautions))
        for card, section in zip(self.cards, content.sections, strict=True):
            card.setVisible(section is not None)
            if section:
                card.show_section(section)
        self._stack.setCurrentWidget(self._area)
