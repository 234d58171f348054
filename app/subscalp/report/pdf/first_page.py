"""What the report leads with: whose it is, what changes care, the impression, the count and the timeline."""

import math
import re
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from subscalp.analysis.cautions import cautions
from subscalp.analysis.red_flags import named_red_flags
from subscalp.recordings.time_text import time_text, when_text
from subscalp.report import signed_text
from subscalp.report.charts.timeline_plot import draw_timeline, timeline_lines
from subscalp.report.content import ReportContent
from subscalp.report.pdf import markup
from subscalp.report.pdf.flow import Flow
from subscalp.report.pdf.markup import NAMED, Column
from subscalp.report.text import summary_text
from subscalp.report.text.comparison_text import comparison_text
from subscalp.report.text.summary_text import SECOND_PATTERN, Row
from subscalp.report.text.times import ReportTimes

_MIN_FINDINGS = 2
_SLACK_LINES = 0.5
_HEADING_LINES = 3.5
_TWO_NAMED = (NAMED[0], Column("", 2.6), Column("", 0.9, "bold"), Column("", 1.7))


def title_of(content: ReportContent) -> str:
    return "Amended seizure report" if content.is_amended else "Seizure report"


def change_text(content: ReportContent) -> str:
    """What the comparison is across, and when that was."""
    options = content.options
    when = when_text(content.summary.study, options.change_s or 0.0).removesuffix(" at 00:00")
    return f"{options.label.strip() or 'Change'}, {when}"


@dataclass(frozen=True)
class FirstPage:
    flow: Flow
    content: ReportContent
    times: ReportTimes

    def lay_out(self) -> list[Row]:
        """Returns the findings that gave way to the timeline. The first two never do.

        If that makes no room, the timeline goes overleaf. The impression is cut only for the count.
        """
        flow, note, rows = self.flow, self._note, self._findings()
        shown, count = self._plan(rows)
        self._lead(flow, shown, rows[:count])
        if rest := note[shown:].strip():
            if flow.pages == 1:
                flow.keep(math.inf)
            flow.heading("Impression, continued", 2)
            flow.paragraph(rest, "lead")
        self._timeline(flow)
        return rows[count:]

    @property
    def _note(self) -> str:
        return self.content.options.note.strip()

    def _plan(self, rows: Sequence[Row]) -> tuple[int, int]:
        """How many characters of the impression, and how many findings, go ahead of the timeline."""
        whole, fewest = len(self._note), rows[:_MIN_FINDINGS]
        for count in range(len(rows), _MIN_FINDINGS - 1, -1):
            if self._fits(whole, rows[:count], self._timeline_lines):
                return whole, count
        return whole if self._fits(whole, fewest) else self._longest_impression(fewest), len(rows)

    def _longest_impression(self, rows: Sequence[Row]) -> int:
        """How many of its characters fit. It is cut after a sentence or a line, where it has any."""
        note = self._note
        ends = [match.end() for match in re.finditer(r"\S.{0,300}?(?:[.!?](?=\s)|$)|\S+", note, re.MULTILINE)]
        fitting = bisect_left(ends, True, key=lambda end: not self._fits(end, rows))
        return ends[max(fitting, 1) - 1] if ends else 0

    def _fits(self, characters: int, rows: Sequence[Row], more_lines: float = 0) -> bool:
        self._lead(trial := Flow(self.flow.font, self.flow.paper, self.flow.body), characters, rows)
        return trial.pages == 1 and trial.room >= more_lines

    def _lead(self, flow: Flow, characters: int, rows: Sequence[Row]) -> None:
        flow.add(markup.title(title_of(self.content), self.content.details.clinic))
        flow.space(0.4)
        self._identity(flow)
        if self.content.summary.seizures:
            flow.space(0.6)
            flow.add(self._red_flags)
        self._impression(flow, characters)
        flow.space(0.6)
        flow.add(self._tiles)
        _notice(flow, self._notices)
        flow.space(0.7)
        flow.add(markup.table(NAMED, rows, ""))

    def _identity(self, flow: Flow) -> None:
        content = self.content
        details, summary = content.details_shown, content.summary
        pairs = [
            ("Patient", details.name),
            ("Patient ID", summary.study.patient_id or "Not given in the files"),
            ("Study", "" if summary.study.patient_id else content.study_name),
            ("Born", details.born_text),
            ("Implant side", details.implant_side.capitalize()),
        ]
        cells = [cell for pair in pairs if pair[1] for cell in pair]
        flow.add(
            markup.table(_TWO_NAMED, [(*cells, "", "")[at : at + 4] for at in range(0, len(cells), 4)], "")
        )
        rows = [("Period", self._period()), ("Reviewer", summary.whose or "Nobody yet")]
        notices = list(signed_text.replacement_texts(content))
        if signature := content.signature:
            rows.append(("Signed", signed_text.signed_by(signature.name, signature.at)))
            if waiting := signed_text.waiting_text(summary):
                notices.append(f"Signed with {waiting}. The count is provisional.")
        flow.add(markup.table(NAMED, rows, ""))
        _notice(flow, notices)

    def _period(self) -> str:
        summary, study = self.content.summary, self.content.summary.study
        period = " to ".join(time_text(study, t, SECOND_PATTERN) for t in (summary.start_s, summary.stop_s))
        if study.start is None:
            period += " from the start; the recording has no clock time"
        else:
            offsets = ", ".join(self.times.offsets)
            period += f", local time ({offsets})" if offsets else ", local time"
        is_part = summary.stop_s - summary.start_s < study.duration_s - 1e-3
        return f"{period}; part of the study" if is_part else period

    def _impression(self, flow: Flow, characters: int) -> None:
        content, note = self.content, self._note
        flow.heading("Impression", 1)
        if not note:
            flow.paragraph("None was written." if content.signature else "None is written yet.", "small")
            return
        flow.paragraph(note[:characters], "lead")
        if any(changes and content.has_note_of(report) for report, changes in content.replaces.items()):
            flow.paragraph("The impression is unchanged from the earlier report.", "small")
        if characters < len(note):
            flow.paragraph("The impression continues overleaf.", "small")

    @cached_property
    def _red_flags(self) -> str:
        summary = self.content.summary
        named = named_red_flags(summary)
        return markup.red_flags(named) if named else markup.paragraph(summary_text.no_red_flag_text(summary))

    @cached_property
    def _tiles(self) -> str:
        return markup.tiles(summary_text.tiles(self.content.summary))

    @cached_property
    def _notices(self) -> list[str]:
        summary = self.content.summary
        notices = [*cautions(summary), *self.content.period_warnings]
        notices += [signed_text.outdated_text(summary.study, report) for report in self.content.outdated]
        return notices

    def _findings(self) -> list[Row]:
        """The most important first."""
        content = self.content
        count, *others = summary_text.count_rows(content.summary)
        main: list[Row] = [count, ("Since last time", signed_text.since_last_text(content))]
        if content.comparison:
            main.append(("Comparison", f"{change_text(content)}: {comparison_text(content.comparison)}"))
        main += [row for row in others if row[0].startswith("Seizure-free")]
        return main + [row for row in others if row not in main]

    @cached_property
    def _timeline_lines(self) -> float:
        """The least that it needs with its heading. A single day with no treatment has no timeline."""
        history = self.content.history
        return (
            timeline_lines(history) + _HEADING_LINES if history.calendar.days > 1 or history.treatments else 0
        )

    def _timeline(self, flow: Flow) -> None:
        if not self._timeline_lines:
            return
        content, history = self.content, self.content.history
        least = timeline_lines(history)
        flow.heading("Timeline", least + _SLACK_LINES)
        draw = partial(
            draw_timeline,
            history=history,
            period=content.summary,
            comparison=content.comparison,
            step=content.options.step,
        )
        flow.chart(min(least + 5, flow.room - _SLACK_LINES), draw)


def _notice(flow: Flow, texts: Sequence[str]) -> None:
    if texts:
        flow.space(0.6)
        flow.add(markup.notice(texts))
