"""The body of the report, section by section: the figures, the findings and their plots."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from PySide6.QtCore import QRectF

from subscalp.analysis.cautions import cautions
from subscalp.analysis.comparison import PeriodComparison
from subscalp.analysis.rhythms import Clusters, Cycles
from subscalp.analysis.summary import Summary
from subscalp.core.errors import RecordingError
from subscalp.core.intervals import HOUR_S
from subscalp.core.wording import counted, duration_text
from subscalp.recordings.time_text import time_text
from subscalp.report import plots, summary_text
from subscalp.report.appendix import Appendix
from subscalp.report.calendar_plot import draw_calendar
from subscalp.report.canvas import LEFT, RIGHT
from subscalp.report.comparison_text import comparison_rows, comparison_text, ratio_rows
from subscalp.report.eeg_plot import choose_examples, draw_example, read_example
from subscalp.report.flow import NAMED, Flow, TableColumn
from subscalp.report.gathering import Provenance
from subscalp.report.options import ReportOptions
from subscalp.report.summary_text import SECOND_PATTERN, Row
from subscalp.report.times import ReportTimes

TITLE = "Seizure report"
MOST_CLUSTERS = 20
MOST_TYPES = 12
_CALENDAR_ROWS = ((10, 1.5), (45, 0.95), (100, 0.8))  # up to so many days, a row is so many lines high


@dataclass(frozen=True)
class Sections:
    flow: Flow
    summary: Summary
    comparison: PeriodComparison | None
    provenance: Provenance
    options: ReportOptions

    def lay_out(self) -> None:
        self._identity()
        self._key_figures()
        self._findings()
        self._coverage()
        self._days()
        self._comparison()
        self._calendar()
        self._durations_and_types()
        self._rhythms()
        self._examples()
        Appendix(self.flow, self.summary, self._times, compared=self.comparison is not None).lay_out()

    def _identity(self) -> None:
        flow, summary, study = self.flow, self.summary, self.summary.study
        title = flow.take(2.8)
        canvas = flow.canvas
        flow.add(
            canvas.text, title.left(), title.top() + canvas.em, TITLE, LEFT, canvas.theme.text, 2.1, True
        )
        period = " to ".join(time_text(study, t, SECOND_PATTERN) for t in (summary.start_s, summary.stop_s))
        if study.start is None:
            period += " from the start; the recording has no clock time"
        else:
            offsets = ", ".join(self._times.offsets)
            period += f", local time ({offsets})" if offsets else ", local time"
        if (summary.start_s, summary.stop_s) != (0, study.duration_s):
            period += "; part of the study"
        rows = [
            ("Patient ID", study.patient_id or "Not given in the files"),
            ("Study", f"{study.name}, {counted(len(study.files), 'file')}"),
            ("Period", period),
            ("Reviewer", summary.whose or "Nobody yet"),
            ("Detector", "\n".join(self.provenance.detectors) or "None has run"),
        ]
        if self.provenance.lists:
            rows.append(("Imported", "\n".join(self.provenance.lists)))
        flow.table(NAMED, rows, ruled=False)

    @cached_property
    def _times(self) -> ReportTimes:
        return ReportTimes(self.summary)

    def _key_figures(self) -> None:
        flow, canvas = self.flow, self.flow.canvas
        em, theme = canvas.em, canvas.theme
        flow.space(0.6)
        rect, tiles = flow.take(4.9), summary_text.tiles(self.summary)
        pitch = (rect.width() + 0.6 * em) / len(tiles)
        for index, tile in enumerate(tiles):
            x = rect.left() + index * pitch
            flow.add(canvas.fill, x, rect.top(), pitch - 0.6 * em, rect.height(), theme.window)
            x += 0.7 * em
            flow.add(canvas.text, x, rect.top() + 0.9 * em, tile.label, LEFT, theme.text, 1.0)
            flow.add(canvas.text, x, rect.top() + 2.45 * em, tile.value, LEFT, theme.accepted, 2.1, True)
            flow.add(canvas.text, x, rect.top() + 4.0 * em, canvas.elide(tile.detail, pitch - 1.4 * em))
        notices = list(filter(None, [summary_text.prolonged_text(self.summary), *cautions(self.summary)]))
        if notices:
            flow.space(0.8)
            flow.notice(notices)

    def _findings(self) -> None:
        summary, provenance = self.summary, self.provenance
        rows = summary_text.count_rows(summary)
        if self.comparison:
            rows.append(("Comparison", f"{self._change}: {comparison_text(self.comparison)}"))
        rows += summary_text.rhythm_rows(summary)
        rows += [("Patient's reports", provenance.diary), ("Spot check", provenance.spot_check)]
        rows += [("Agreement", provenance.agreement), ("Reviewer's note", self.options.note.strip())]
        self.flow.heading("Findings")
        self.flow.table(NAMED, [row for row in rows if row[1]], ruled=False)

    @property
    def _change(self) -> str:
        label = self.options.label.strip() or "Change"
        return f"{label}, {summary_text.moment(self.summary.study, self.options.change_s or 0.0)}".replace(
            " at 00:00", ""
        )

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

    def _days(self) -> None:
        if self.summary.calendar.days > 1:
            self.flow.heading("Day by day", 12)
            self._plot(plots.draw_days, self.flow.take(min(15, self.flow.room)), self.comparison)

    def _comparison(self) -> None:
        if not (comparison := self.comparison):
            return
        flow, washout = self.flow, self.options.washout_days
        flow.heading("Two periods compared", 19)
        left_out = f" A washout of {washout:g} {'day' if washout == 1 else 'days'} is left out."
        flow.paragraph(f"{self._change}.{left_out if washout else ''}")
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
            flow.paragraph(summary_text.circadian_text(summary))
            self._plot(plots.draw_hours, flow.take(14))
        if isinstance(summary.cycles, Cycles):
            flow.heading("Multi-day cycles", 11.5)
            flow.paragraph(summary_text.cycles_text(summary))
            self._plot(plots.draw_cycles, flow.take(9))
        if isinstance(test := summary.clusters, Clusters) and test.clusters:
            flow.heading("Clusters", 7)
            flow.paragraph(summary_text.clusters_text(summary))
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
        for position, (index, why) in enumerate(choose_examples(summary, self.options.examples)):
            seizure = summary.seizures[index]
            try:
                example, problem = read_example(summary.study, seizure), ""
            except RecordingError as error:
                example, problem = None, f"Its EEG cannot be shown. {error}"
            height = example.height_mm * lines_per_mm if example else 2
            if not position:
                flow.heading("Example EEG", height + 2.6)
            flow.keep(height + 2.6)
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
