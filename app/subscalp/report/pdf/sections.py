"""The report, section by section. Those between the first page and the appendix are laid out here."""

from dataclasses import dataclass
from functools import cached_property, partial
from itertools import groupby

from subscalp.analysis.red_flags import red_flags
from subscalp.analysis.statistics.rhythms import Cycles, Tested
from subscalp.analysis.summary import Summary
from subscalp.core.errors import RecordingError
from subscalp.core.intervals import HOUR_S
from subscalp.core.wording import counted, duration_text
from subscalp.report.charts import plots
from subscalp.report.charts.calendar_plot import draw_calendar
from subscalp.report.charts.eeg_plot import draw_example
from subscalp.report.content import ReportContent
from subscalp.report.examples import choose_examples, read_example
from subscalp.report.pdf import markup
from subscalp.report.pdf.appendix import Appendix
from subscalp.report.pdf.first_page import FirstPage, change_text
from subscalp.report.pdf.flow import Flow
from subscalp.report.pdf.markup import NAMED, Column
from subscalp.report.signed_text import signed_by
from subscalp.report.text import summary_text
from subscalp.report.text.comparison_text import comparison_rows, ratio_rows
from subscalp.report.text.summary_text import Row
from subscalp.report.text.times import ReportTimes

MAX_CLUSTERS = 20
MAX_TYPES = 12
_LINES_PER_MM = markup.DOTS_PER_INCH / 25.4 / markup.LINE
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
            Column("When", 3.1 if len(self._times.offsets) > 1 else 2.5),
            Column("Change", 1.5),
            Column("As signed", 3),
            Column("Now", 3),
        )
        for report, changes in amended.items():
            flow.paragraph(f"Since the report signed {signed_by(report.signer, report.at)}:")
            rows = [(self._times.text(c.onset_s), c.what, c.as_signed, c.now) for c in changes]
            flow.add(markup.table(columns, rows, "ruled compact"))
            flow.space(0.5)

    def _further_findings(self, findings_left: list[Row]) -> None:
        provenance = self.content.provenance
        rows = [
            *findings_left,
            ("Patient's reports", provenance.diary),
            ("Second look", provenance.second_look),
        ]
        if rows := [row for row in rows if row[1]]:
            self.flow.heading("Further findings")
            self.flow.add(markup.table(NAMED, rows, ""))

    def _coverage(self) -> None:
        def table(heading: str, unit: str, share: float, rows: list[Row]) -> str:
            return markup.table(
                (Column(heading, 3.1), Column(unit, share, "right"), Column("", 0.8, "right")), rows
            )

        time = table("EEG", "Time", 1.8, summary_text.coverage_rows(self.summary))
        events = table("Possible seizures", "Events", 1, summary_text.verdict_rows(self.summary))
        self.flow.heading("Wear time, analysis and review", 11)
        self.flow.add(markup.side_by_side(time, events))

    def _comparison(self) -> None:
        if not (comparison := self.content.comparison):
            return
        flow, washout = self.flow, self.content.options.washout_days
        flow.heading("Two periods compared", 19)
        left_out = f" A washout of {washout:g} {'day' if washout == 1 else 'days'} is left out."
        flow.paragraph(f"{change_text(self.content)}.{left_out if washout else ''}")
        columns = Column("", 2), Column("Before", 1.2, "right"), Column("After", 1.2, "right")
        flow.add(markup.table(columns, comparison_rows(comparison)))
        flow.add(markup.table((Column("", 3, "bold"), Column("", 1, "right")), ratio_rows(comparison)))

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
                f"Not drawn, for want of any EEG: {counted(len(blocks) - len(drawn), 'month')}.", "small"
            )
        heights = [len(days) * row + 1.8 + (len(blocks) > 1) for days in drawn]
        for days, height, following in zip(drawn, heights, [*heights[1:], float("inf")], strict=True):
            flow.keep(height + 2.5)
            if len(blocks) > 1 and calendar.first_day:
                flow.add(markup.paragraph(calendar.day_text(days.start, "%B %Y"), "bold"))
            # Each page's last month carries the legend.
            legend = flow.room < height + following + 2.5
            draw = partial(draw_calendar, summary=self.summary, days=days, legend=legend, rejected=False)
            flow.chart(len(days) * row + 1.2 + 1.9 * legend, draw)
            flow.space(0.6)

    def _durations_and_types(self) -> None:
        flow, rows = self.flow, summary_text.type_rows(self.summary)
        if not rows:
            return
        if len(rows) > MAX_TYPES:
            rows[MAX_TYPES - 1 :] = [(counted(len(rows) - MAX_TYPES + 1, "further type"), "", "")]
        columns = Column("Type", 4.2), Column("Seizures", 1.4, "right"), Column("", 0.8, "right")
        flow.heading("Durations and types", max(8.5, 1.4 * (len(rows) + 1)) + 1)
        flow.chart(8.5, partial(plots.draw_durations, summary=self.summary), markup.table(columns, rows))

    def _rhythms(self) -> None:
        flow, summary = self.flow, self.summary
        has_clock = summary.calendar.first_day and not summary.has_false_clock
        if summary.seizures and has_clock and summary.stop_s - summary.start_s >= 2 * HOUR_S:
            flow.heading("Time of day", 16.5)
            if isinstance(summary.circadian, Tested):
                flow.paragraph(summary_text.circadian_text(summary))
            flow.chart(14, partial(plots.draw_hours, summary=summary))
        if isinstance(summary.cycles, Cycles):
            flow.heading("Multi-day cycles", 11.5)
            flow.paragraph(summary_text.cycles_text(summary))
            flow.chart(9, partial(plots.draw_cycles, summary=summary))
        clusters, is_tested = red_flags(summary).clusters, isinstance(summary.clustering, Tested)
        if clusters or is_tested:
            flow.heading("Clusters", 7 if clusters else 2)
        if is_tested:
            flow.paragraph(summary_text.clusters_text(summary))
        if clusters:
            largest = sorted(clusters, key=len, reverse=True)[:MAX_CLUSTERS]
            rows = [
                (
                    self._times.text(first.onset_s),
                    self._times.text(rest[-1].onset_s),
                    duration_text(rest[-1].end_s - first.onset_s),
                    str(1 + len(rest)),
                )
                for first, *rest in clusters
                if (first, *rest) in largest
            ]
            columns = (
                Column("First seizure", 3),
                Column("Last seizure", 3),
                Column("Over", 1.5, "right"),
            )
            flow.add(markup.table((*columns, Column("Seizures", 1, "right")), rows, "ruled compact"))
            if len(largest) < len(clusters):
                flow.paragraph(f"These are the {len(largest)} largest.", "small")

    def _examples(self) -> None:
        flow, summary = self.flow, self.summary
        options = self.content.options
        chosen = choose_examples(summary, options.examples, options.example_ids)
        for position, (index, why) in enumerate(chosen):
            seizure = summary.seizures[index]
            try:
                example, problem = read_example(summary.study, seizure), ""
            except RecordingError as error:
                example, problem = None, f"Its EEG cannot be shown. {error}"
            height = example.height_mm * _LINES_PER_MM if example else 2
            if not position:
                flow.heading("Example EEG", height + 2.6)
            flow.keep(height + 2.6)
            facts = [
                self._times.text(seizure.onset_s),
                duration_text(seizure.duration_s) if seizure.duration_s else "unknown duration",
                summary_text.type_text(seizure.kind).lower(),
            ]
            flow.paragraph(
                f"Seizure {index + 1}{f' ({why})' if why else ''}: {', '.join(facts)}", "bold", seizure.id
            )
            if example:
                flow.chart(height, partial(draw_example, example=example))
            flow.paragraph(
                f"The bar and the upright lines mark the seizure. {example.caption}" if example else problem,
                "small",
            )
