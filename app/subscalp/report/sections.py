"""What the report says, section by section."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import compress, groupby

from PySide6.QtCore import QRectF

from subscalp.errors import RecordingError
from subscalp.events.event import Event, Origin, Verdict
from subscalp.events.intervals import HOUR_S
from subscalp.events.rhythms import Clusters, Cycles, Tested
from subscalp.events.statistics import Comparison, Summary
from subscalp.report import findings, plots
from subscalp.report.calendar_plot import draw_calendar
from subscalp.report.canvas import LEFT, RIGHT
from subscalp.report.eeg_plot import choose_examples, draw_example, read_example
from subscalp.report.findings import MINUTE_PATTERN, SECOND_PATTERN, Row
from subscalp.report.flow import Column, Flow
from subscalp.report.gathering import Provenance
from subscalp.report.options import ReportOptions
from subscalp.version import __version__
from subscalp.wording import confidence_text, counted, duration_text, time_text

TITLE = "Seizure report"
MOST_EVENTS = 500
MOST_OTHER_ROWS = 20
MOST_TYPES = 12

_NAMED = (Column("", 1, bold=True), Column("", 5.2))
_METHODS = (
    (
        "Counting",
        "Only seizures that a reviewer accepted, and that lie in recorded EEG, are counted. A recorded day "
        "is 24 hours of EEG; a usable day leaves out time when every channel was flat or saturated. "
        "Reviewers judge what a detector proposed or a person marked, so seizures that neither noticed are "
        "missing.",
    ),
    (
        "Time of day",
        "A test for one daily peak against the hours at which there was usable EEG. Days, not seizures, "
        "are taken as independent, so one cluster cannot pass for a rhythm.",
    ),
    (
        "Cycles, clusters",
        "A cycle must stand out in the spectrum of daily counts once wear time, a trend and runs of bad "
        "days are allowed for. Clustering is tested against seizures that keep their time of day and fall "
        "on any recorded day; a cycle or a change of rate also brings seizures together. Each test uses "
        "the 5% level.",
    ),
    (
        "Two periods",
        "The exact interval takes seizures to be independent. The conclusion rests on one widened by the "
        "counts' scatter over days and weeks. It shows no cause: seizure rates drift over weeks, "
        "and treatment is often changed at a peak, after which they tend to fall anyway.",
    ),
)


@dataclass(frozen=True)
class Sections:
    flow: Flow
    summary: Summary
    comparison: Comparison | None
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
        self._lists()
        self._sources()
        self._signature()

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
            period += ", local time" + f" ({', '.join(self._offsets)})" * bool(self._offsets)
        if (summary.start_s, summary.stop_s) != (0, study.duration_s):
            period += "; part of the study"
        rows = [
            ("Patient ID", study.patient_id or "Not given in the files"),
            ("Study", f"{study.name}, {counted(len(study.files), 'file')}"),
            ("Period", period),
            ("Reviewer", self.provenance.reviewers or "Nobody yet"),
            ("Detector", "\n".join(self.provenance.detectors) or "None has run"),
        ]
        flow.table(_NAMED, rows, ruled=False)

    @cached_property
    def _offsets(self) -> list[str]:
        summary = self.summary
        times_s = (summary.start_s, *summary.recorded[:, 0].tolist(), summary.stop_s)
        return list(dict.fromkeys(filter(None, (_offset(summary.study.clock(time_s)) for time_s in times_s))))

    def _key_figures(self) -> None:
        flow, canvas = self.flow, self.flow.canvas
        em, theme = canvas.em, canvas.theme
        flow.space(0.6)
        rect, tiles = flow.take(4.9), findings.tiles(self.summary)
        pitch = (rect.width() + 0.6 * em) / len(tiles)
        for index, tile in enumerate(tiles):
            x = rect.left() + index * pitch
            flow.add(canvas.fill, x, rect.top(), pitch - 0.6 * em, rect.height(), theme.window)
            x += 0.7 * em
            flow.add(canvas.text, x, rect.top() + 0.9 * em, tile.label, LEFT, theme.text, 1.0)
            flow.add(canvas.text, x, rect.top() + 2.45 * em, tile.value, LEFT, theme.accepted, 2.1, True)
            flow.add(canvas.text, x, rect.top() + 4.0 * em, canvas.elide(tile.detail, pitch - 1.4 * em))
        cautions = findings.cautions(self.summary)
        if self.provenance.mixed_versions:
            cautions.append(
                "Parts of the EEG were analysed by different detectors, which can change the count."
            )
        if left_out := len(self.summary.study.left_out):
            cautions.append(f"Left out of the study: {counted(left_out, 'file')}; see Sources and methods.")
        flow.space(0.8 * bool(cautions))
        flow.notice(cautions)

    def _findings(self) -> None:
        summary, provenance = self.summary, self.provenance
        rows = [("Seizures", findings.count_text(summary)), ("Duration", findings.durations_text(summary))]
        if self.comparison:
            rows.append(("Comparison", f"{self._change}: {findings.comparison_text(self.comparison)}"))
        if summary.seizures:
            rows += [
                ("Time of day", findings.circadian_text(summary)),
                ("Cycles", findings.cycles_text(summary)),
                ("Clusters", findings.clusters_text(summary)),
            ]
        rows += [("Patient's reports", provenance.diary), ("Spot check", provenance.spot_check)]
        rows += [("Agreement", provenance.agreement), ("Reviewer's note", self.options.note.strip())]
        self.flow.heading("Findings")
        self.flow.table(_NAMED, [row for row in rows if row[1]], ruled=False)

    @property
    def _change(self) -> str:
        label = self.options.label.strip() or "Change"
        return f"{label}, {findings.moment(self.summary.study, self.options.change_s or 0.0)}".replace(
            " at 00:00", ""
        )

    def _coverage(self) -> None:
        flow = self.flow

        def table(heading: str, unit: str, rows: list[Row], span: tuple[float, float]) -> Callable[[], None]:
            columns = (
                Column(heading, 3.1),
                Column(unit, 2.2 if span[0] == 0 else 1, RIGHT),
                Column("", 0.9, RIGHT),
            )
            return lambda: flow.table(columns, rows, span=span)

        flow.heading("Wear time, analysis and review", 9)
        flow.side_by_side(
            8.5,
            table("EEG", "Time", findings.coverage_rows(self.summary), (0.0, 0.5)),
            table("Possible seizures", "Events", findings.verdict_rows(self.summary), (0.55, 1.0)),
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
        flow.heading("Two periods compared", 16)
        flow.paragraph(
            f"{self._change}."
            + f" A washout of {washout:g} day{'s' * (washout != 1)} is left out." * bool(washout)
        )
        flow.table(
            (Column("", 2), Column("Before", 1.2, RIGHT), Column("After", 1.2, RIGHT)),
            findings.comparison_rows(comparison),
        )
        flow.table((Column("", 3, bold=True), Column("", 1, RIGHT)), findings.ratio_rows(comparison))

    def _calendar(self) -> None:
        flow, calendar = self.flow, self.summary.calendar
        recorded_s = calendar.seconds(self.summary.recorded).sum(axis=1)
        row = (
            1.5
            if calendar.days <= 10
            else 0.95
            if calendar.days <= 45
            else 0.8
            if calendar.days <= 100
            else 0.38
        )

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
        flow, rows = self.flow, findings.type_rows(self.summary)
        if not rows:
            return
        if len(rows) > MOST_TYPES:
            rows[MOST_TYPES - 1 :] = [(counted(len(rows) - MOST_TYPES + 1, "further type"), "", "")]
        rows = [(flow.canvas.elide(name, 0.27 * flow.body.width(), 1.0), *rest) for name, *rest in rows]
        height = max(8.5, 1.3 * (len(rows) + 1))

        def plot() -> None:
            rect = flow.take(8.5)
            self._plot(plots.draw_durations, rect.adjusted(0, 0, -0.5 * rect.width(), 0))

        columns = Column("Type", 4.2), Column("Seizures", 1.2, RIGHT), Column("", 0.9, RIGHT)
        flow.heading("Durations and types", height + 1)
        flow.side_by_side(height, plot, lambda: flow.table(columns, rows, span=(0.55, 1.0)))

    def _rhythms(self) -> None:
        flow, summary = self.flow, self.summary
        if summary.seizures and summary.calendar.first_day and summary.stop_s - summary.start_s >= 2 * HOUR_S:
            flow.heading("Time of day", 16.5)
            flow.paragraph(findings.circadian_text(summary))
            self._plot(plots.draw_hours, flow.take(14))
        if isinstance(summary.cycles, Cycles):
            flow.heading("Multi-day cycles", 11.5)
            flow.paragraph(findings.cycles_text(summary))
            self._plot(plots.draw_cycles, flow.take(9))
        if isinstance(test := summary.clusters, Clusters) and test.clusters:
            flow.heading("Clusters", 7)
            flow.paragraph(findings.clusters_text(summary))
            largest = sorted(test.clusters, key=lambda cluster: -cluster.seizures)[:MOST_OTHER_ROWS]
            rows = [
                (
                    self._time(c.onset_s),
                    self._time(c.last_onset_s),
                    duration_text(c.last_onset_s - c.onset_s),
                    str(c.seizures),
                )
                for c in sorted(largest, key=lambda cluster: cluster.onset_s)
            ]
            columns = Column("First seizure", 3), Column("Last seizure", 3), Column("Over", 1.5, RIGHT)
            flow.table((*columns, Column("Seizures", 1, RIGHT)), rows, size=0.92)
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
                self._time(seizure.onset_s),
                _duration(seizure) + " duration" * (not seizure.duration_s),
                findings.type_text(seizure.kind).lower(),
            ]
            flow.paragraph(f"Seizure {index + 1}{f' ({why})' if why else ''}: {', '.join(facts)}", bold=True)
            if example:
                flow.add(draw_example, flow.canvas, flow.take(height), example)
            flow.paragraph(
                f"The bar and the upright lines mark the seizure. {example.caption}" if example else problem,
                small=True,
            )

    def _lists(self) -> None:
        summary = self.summary
        overlaps = ["Overlaps an earlier seizure." * bool(flag) for flag in summary.overlaps]
        self._events("Accepted seizures", list(zip(summary.seizures, overlaps, strict=True)), numbered=True)
        others = [(event, "Unsure.") for event in summary.judged(Verdict.UNSURE)] + [
            (event, f"Outside the recording; {event.verdict}.")
            for event in summary.outside
            if event.is_seizure and event.verdict != Verdict.REJECTED
        ]
        self._events(
            "Events that are not counted", sorted(others, key=lambda pair: pair[0].onset_s), numbered=False
        )

    def _events(self, title: str, events: Sequence[tuple[Event, str]], numbered: bool) -> None:
        if not events:
            return
        self.flow.heading(title)
        if len(events) > MOST_EVENTS:
            self.flow.paragraph(
                f"The latest {MOST_EVENTS} of {len(events):,}. An export lists them all.", small=True
            )
        columns = [Column("No.", 0.55, RIGHT), Column("Onset", 3.25 if len(self._offsets) > 1 else 2.6)]
        columns += [
            Column("Duration", 1.35, RIGHT),
            Column("Type", 2.8),
            Column("Found by", 1.5),
            Column("Comment", 2.7),
        ]
        rows = [
            (
                str(number),
                self._time(e.onset_s),
                _duration(e),
                findings.type_text(e.kind),
                _finder(e),
                f"{flag} {e.comment}".strip(),
            )
            for number, (e, flag) in list(enumerate(events, start=1))[-MOST_EVENTS:]
        ]
        first = int(not numbered)
        self.flow.table(columns[first:], [row[first:] for row in rows], size=0.86)

    def _sources(self) -> None:
        summary, study = self.summary, self.summary.study
        channels = [f"{channel.name} ({channel.rate_hz:.6g} Hz)" for channel in study.channels]
        rows = [("Channels", ", ".join(channels) if len(channels) <= 4 else counted(len(channels), "signal"))]
        if warnings := list(study.warnings[:MOST_OTHER_ROWS]):
            more = len(study.warnings) - len(warnings)
            rows.append(
                ("Files", "\n".join(warnings + [f"And {more:,} more: see subscalp info."] * bool(more)))
            )
        tested = [isinstance(t, Tested) for t in (summary.circadian, summary.cycles, summary.clusters)]
        rows += compress(_METHODS, (True, tested[0], any(tested[1:]), self.comparison))
        rows.append(("Made by", f"Subscalp {__version__}, {datetime.now():{MINUTE_PATTERN}}"))
        self.flow.heading("Sources and methods", 10)
        self.flow.table(_NAMED, rows, ruled=False, size=0.86)

    def _signature(self) -> None:
        canvas, rect = self.flow.canvas, self.flow.take(4)
        y = rect.bottom() - canvas.em
        for name, first, last in (("Name", 0.0, 0.36), ("Signature", 0.4, 0.76), ("Date", 0.8, 1.0)):
            left, right = (rect.left() + share * rect.width() for share in (first, last))
            self.flow.add(canvas.line, left, y, right, y, canvas.theme.muted, 0.7)
            self.flow.add(canvas.text, left, y + 0.6 * canvas.em, name)

    def _time(self, time_s: float) -> str:
        """With its offset where the clocks changed, as one hour in autumn comes twice."""
        study = self.summary.study
        offset = _offset(study.clock(time_s)) if len(self._offsets) > 1 else ""
        return f"{time_text(study, time_s, SECOND_PATTERN)} {offset}".strip()


def _offset(clock: datetime | None) -> str:
    digits = clock.strftime("%z") if clock else ""
    return digits and f"UTC{digits[0]}{int(digits[1:3])}:{digits[3:5]}".removesuffix(":00")


def _duration(event: Event) -> str:
    return duration_text(event.duration_s) if event.duration_s else "unknown"


def _finder(event: Event) -> str:
    if event.origin == Origin.DETECTOR:
        return f"{event.detector} {confidence_text(event.confidence)}"
    return "Reviewer" if event.origin == Origin.REVIEWER else "Imported"
