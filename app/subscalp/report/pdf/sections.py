"""The report, section by section. Those between the first page and the appendix are laid out here."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from PySide6.QtCore import QRectF

from subscalp.analysis.statistics.rhythms import Clusters, Cycles, Tested
from subscalp.analysis.summary import Summary
from subscalp.core.errors import RecordingError
from subscalp.core.intervals import HOUR_S
from subscalp.core.wording import counted, duration_text
from subscalp.report.charts import plots
from subscalp.report.charts.calendar_plot import draw_calendar
from subscalp.report.charts.canvas import LEFT, RIGHT
from subscalp.report.charts.eeg_plot import choose_examples, draw_example, read_example
from subscalp.report.content import ReportContent
from subscalp.report.pdf.appendix import Appendix
from subscalp.report.pdf.first_page import FirstPage, change_text
from subscalp.report.pdf.flow import NAMED, Flow, TableColumn
from subscalp.report.signed_text import signed_by
from subscalp.report.text import summary_text
from subscalp.report.text.comparison_text import comparison_rows, ratio_rows
from subscalp.report.text.summary_text import Row
from subscalp.report.text.times import ReportTimes

MOST_CLUSTERS = 20
MOST_TYPES = 12
_CALENDAR_ROWS = ((10, 1.5), (45, 0.95), (100, 0.8))  # up to so many days, a row is so many lines high


@dataclass(frozen=True)
class Sections:
    flow: Flow
    content: ReportContent

    @property
    def summary(self) -> Summary:
        return self.content.summary

    def lay_out(self) -> None:
        findings_left = FirstPage(self.flow, self.content, self._times).lay_out()
        self._changes()
        self._further_findings(findings_left)
        self._coverage()
        self._comparison()
        self._calendar()
        self._durations_and_types()
        self._rhythms()
        self._examples()
        Appendix(self.flow, self.content, self._times).lay_out()

    @cached_property
    def _times(self) -> ReportTimes:
        return ReportTimes(self.summary)

    def _changes(self) -> None:
        flow = self.flow
        amended = {report: changes for report, changes in self.content.replaces.items() if changes}
        if amended:
            flow.heading("What has changed", 6)
        columns = (
            TableColumn("When", 3.1 if len(self._times.offsets) > 1 else 2.5),
            TableColumn("Change", 1.5),
            TableColumn("As signed", 3),
            TableColumn("Now", 3),
        )
        for report, changes in amended.items():
            flow.paragraph(f"Since the report signed {signed_by(report.signer, report.at)}:")
            rows = [(self._times.text(c.onset_s), c.what, c.as_signed, c.now) for c in changes]
            flow.table(columns, rows, size=0.92)
            flow.space(0.5)

    def _further_findings(self, findings_left: list[Row]) -> None:
        provenance = self.content.provenance
        rows = [
            *findings_left,
            ("Patient's reports", provenance.diary),
            ("Spot check", provenance.spot_check),
            ("Agreement", provenance.agreement),
        ]
        if rows := [row for row in rows if row[1]]:
            self.flow.heading("Further findings")
            self.flow.table(NAMED, rows, ruled=False)

    def _coverage(self) -> None:
        flow = self.flow

        def table(heading: str, unit: str, rows: list[Row], span: tuple[float, float]) -> Callable[[], None]:
            columns = (
                TableColumn(heading, 3.1),
                TableColumn(unit, 2.2 if span[0] == 0 else 1, RIGHT),
                TableColumn("", 0.9, RIGHT),
            )
            return lambda: flow.table(columns, rows, span=span)

        flow.heading("Wear time, analysis and review", 9)
        flow.side_by_side(
            9.8 if self.summary.unanalysable_s else 8.5,
            table("EEG", "Time", summary_text.coverage_rows(self.summary), (0.0, 0.5)),
            table("Possible seizures", "Events", summary_text.verdict_rows(self.summary), (0.55, 1.0)),
        )

    def _plot(self, draw: Callable[..., object], rect: QRectF, *more: object, **options: object) -> None:
        canvas = self.flow.canvas
        self.flow.add(draw, canvas.painter, rect, canvas.theme, self.summary, *more, **options)

    def _comparison(self) -> None:
        if not (comparison := self.content.comparison):
            return
        flow, washout = self.flow, self.content.options.washout_days
        flow.heading("Two periods compared", 19)
        left_out = f" A washout of {washout:g} {'day' if washout == 1 else 'days'} is left out."
        flow.paragraph(f"{change_text(self.content)}.{left_out if washout else ''}")
        flow.table(
            (TableColumn("", 2), TableColumn("Before", 1.2, RIGHT), TableColumn("After", 1.2, RIGHT)),
            comparison_rows(comparison),
        )
        flow.table((TableColumn("", 3, bold=True), TableColumn("", 1, RIGHT)), ratio_rows(comparison))

    def _calendar(self) -> None:
        flow, calendar = self.flow, self.summary.calendar
        recorded_s = calendar.seconds(self.summary.recorded).sum(axis=1)
        row = next((lines for most_days, lines in _CALENDAR_ROWS if calendar.days <= most_days), 0.38)

        def block(day: int) -> object:
            if calendar.days <= 45:
                return 0
            return calendar.day_text(day, "%B %Y") if calendar.first_day else day // 30

        blocks = [list(days) for _, days in groupby(range(calendar.days), block)]
        drawn = [range(days[0], days[-1] + 1) for days in blocks if recorded_s[days].any()]
        flow.heading("Calendar", len(drawn[0]) * row + 5)
        if len(drawn) < len(blocks):
            flow.paragraph(
                f"Not drawn, for want of any EEG: {counted(len(blocks) - len(drawn), 'month')}.", small=True
            )
        heights = [len(days) * row + 1.8 + (len(blocks) > 1) for days in drawn]
        for days, height, following in zip(drawn, heights, [*heights[1:], float("inf")], strict=True):
            flow.keep(height + 2.5)
            if len(blocks) > 1 and calendar.first_day:
                rect = flow.take(1)
                title = calendar.day_text(days.start, "%B %Y")
                flow.add(
                    flow.canvas.text,
                    rect.left(),
                    rect.center().y(),
                    title,
                    LEFT,
                    flow.canvas.theme.text,
                    1.0,
                    True,
                )
            # Each page's last month carries the legend.
            legend = flow.room < height + following + 2.5
            self._plot(
                draw_calendar,
                flow.take(len(days) * row + 1.2 + 1.9 * legend),
                days,
                legend=legend,
                rejected=False,
            )
            flow.space(0.6)

    def _durations_and_types(self) -> None:
        flow, rows = self.flow, summary_text.type_rows(self.summary)
        if not rows:
            return
        if len(rows) > MOST_TYPES:
            rows[MOST_TYPES - 1 :] = [(counted(len(rows) - MOST_TYPES + 1, "further type"), "", "")]
        rows = [(flow.canvas.elide(name, 0.27 * flow.body.width(), 1.0), *rest) for name, *rest in rows]
        height = max(8.5, 1.3 * (len(rows) + 1))

        def plot() -> None:
            rect = flow.take(8.5)
            self._plot(plots.draw_durations, rect.adjusted(0, 0, -0.5 * rect.width(), 0))

        columns = TableColumn("Type", 4.2), TableColumn("Seizures", 1.2, RIGHT), TableColumn("", 0.9, RIGHT)
        flow.heading("Durations and types", height + 1)
        flow.side_by_side(height, plot, lambda: flow.table(columns, rows, span=(0.55, 1.0)))

    def _rhythms(self) -> None:
        flow, summary = self.flow, self.summary
        has_clock = summary.calendar.first_day and not summary.has_false_clock
        if summary.seizures and has_clock and summary.stop_s - summary.start_s >= 2 * HOUR_S:
            flow.heading("Time of day", 16.5)
            if isinstance(summary.circadian, Tested):
                flow.paragraph(summary_text.circadian_text(summary))
            self._plot(plots.draw_hours, flow.take(14))
        if isinstance(summary.cycles, Cycles):
            flow.heading("Multi-day cycles", 11.5)
            flow.paragraph(summary_text.cycles_text(summary))
            self._plot(plots.draw_cycles, flow.take(9))
        if isinstance(test := summary.clusters, Clusters):
            flow.heading("Clusters", 7 if test.clusters else 2)
            flow.paragraph(summary_text.clusters_text(summary))
        if isinstance(test, Clusters) and test.clusters:
            largest = sorted(test.clusters, key=lambda cluster: -cluster.seizures)[:MOST_CLUSTERS]
            rows = [
                (
                    self._times.text(c.onset_s),
                    self._times.text(c.last_onset_s),
                    duration_text(c.last_onset_s - c.onset_s),
                    str(c.seizures),
                )
                for c in sorted(largest, key=lambda cluster: cluster.onset_s)
            ]
            columns = (
                TableColumn("First seizure", 3),
                TableColumn("Last seizure", 3),
                TableColumn("Over", 1.5, RIGHT),
            )
            flow.table((*columns, TableColumn("Seizures", 1, RIGHT)), rows, size=0.92)
            if len(largest) < len(test.clusters):
                flow.paragraph(f"These are the {len(largest)} largest.", small=True)

    def _examples(self) -> None:
        flow, summary = self.flow, self.summary
        lines_per_mm = flow.canvas.painter.device().logicalDpiY() / 25.4 / flow.canvas.em
        options = self.content.options
        chosen = choose_examples(summary, options.examples, options.example_ids)
        for position, (index, why) in enumerate(chosen):
            seizure = summary.seizures[index]
            try:
                example, problem = read_example(summary.study, seizure), ""
            except RecordingError as error:
                example, problem = None, f"Its EEG cannot be shown. {error}"
            height = example.height_mm * lines_per_mm if example else 2
            if not position:
                flow.heading("Example EEG", height + 2.6)
            flow.keep(height + 2.6)
            flow.bookmark(seizure.id)
            facts = [
                self._times.text(seizure.onset_s),
                duration_text(seizure.duration_s) if seizure.duration_s else "unknown duration",
                summary_text.type_text(seizure.kind).lower(),
            ]
            flow.paragraph(f"Seizure {index + 1}{f' ({why})' if why else ''}: {', '.join(facts)}", bold=True)
            if example:
                flow.add(draw_example, flow.canvas, flow.take(height), example)
            flow.paragraph(
                f"The bar and the upright lines mark the seizure. {example.caption}" if example else problem,
                small=True,
            )
