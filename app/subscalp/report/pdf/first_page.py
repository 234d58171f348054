"""What the report leads with: whose it is, the impression, the count, the change, and the timeline."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from subscalp.analysis.cautions import cautions
from subscalp.recordings.time_text import time_text
from subscalp.report import signed_text
from subscalp.report.charts.canvas import LEFT, RIGHT
from subscalp.report.charts.timeline_plot import draw_timeline, timeline_lines
from subscalp.report.content import ReportContent
from subscalp.report.pdf.flow import NAMED, Flow, TableColumn
from subscalp.report.text import summary_text
from subscalp.report.text.comparison_text import comparison_text
from subscalp.report.text.summary_text import SECOND_PATTERN, Row
from subscalp.report.text.times import ReportTimes

_IMPRESSION_SIZE = 1.08
_LEAST_IMPRESSION_LINES = 6
_PAGE_LINES = 45
_TWO_NAMED = (NAMED[0], TableColumn("", 2.6), TableColumn("", 0.9, bold=True), TableColumn("", 1.7))


def title_of(content: ReportContent) -> str:
    return "Amended seizure report" if content.is_amended else "Seizure report"


def change_text(content: ReportContent) -> str:
    """What the comparison is across, and when that was."""
    options = content.options
    when = summary_text.moment(content.summary.study, options.change_s or 0.0).removesuffix(" at 00:00")
    return f"{options.label.strip() or 'Change'}, {when}"


@dataclass(frozen=True)
class FirstPage:
    flow: Flow
    content: ReportContent
    times: ReportTimes

    def lay_out(self) -> list[Row]:
        """Keep the count and the timeline on the page. Returns the findings that had to give way.

        The lesser findings go first, then the end of a long impression, then all but the first two findings.
        """
        flow, note = self.flow, self.content.options.note.strip()
        lines = flow.canvas.wrap(note, flow.body.width(), _IMPRESSION_SIZE) if note else []
        main, lesser = self._findings()
        rows = main + lesser
        plans = [(len(lines), count) for count in range(len(rows), len(main) - 1, -1)]
        least = min(len(lines), _LEAST_IMPRESSION_LINES)
        plans += [(count, len(main)) for count in range(min(len(lines), _PAGE_LINES), least, -1)]
        plans += [(least, count) for count in range(len(main), 1, -1)]
        shown_lines, shown_rows = next(
            (plan for plan in plans if self._fits(lines, plan[0], rows[: plan[1]])), (least, len(main))
        )
        self._lead(lines, shown_lines, rows[:shown_rows])
        if rest := "\n".join(lines[shown_lines:]).strip():
            if len(flow.pages) == 1:
                flow.keep(math.inf)
            flow.heading("Impression, continued", 2)
            flow.paragraph(rest, size=_IMPRESSION_SIZE)
        return rows[shown_rows:]

    def _fits(self, lines: Sequence[str], shown_lines: int, rows: Sequence[Row]) -> bool:
        trial = replace(self, flow=Flow(self.flow.canvas, self.flow.body))
        trial._lead(lines, shown_lines, rows)
        return len(trial.flow.pages) == 1

    def _lead(self, lines: Sequence[str], shown_lines: int, rows: Sequence[Row]) -> None:
        self._title()
        self._identity()
        self._impression(lines[:shown_lines], continues=shown_lines < len(lines))
        self._key_figures()
        self.flow.space(0.8)
        self.flow.table(NAMED, rows, ruled=False)
        self._timeline()

    def _title(self) -> None:
        flow, canvas = self.flow, self.flow.canvas
        title, colour = title_of(self.content), canvas.theme.text
        width = flow.body.width() - canvas.width(title, 2.1, True) - 2 * canvas.em
        clinic = canvas.wrap(self.content.details.clinic, width, 1.0, True)
        rect = flow.take(max(2.6, len(clinic) + 0.6))
        flow.add(canvas.text, rect.left(), rect.top() + canvas.em, title, LEFT, colour, 2.1, True)
        top = rect.top() + (1.3 if len(clinic) == 1 else 0.5) * canvas.em
        for index, line in enumerate(clinic):
            flow.add(canvas.text, rect.right(), top + index * canvas.em, line, RIGHT, colour, 1.0, True)

    def _identity(self) -> None:
        flow, content = self.flow, self.content
        details, summary = content.details_shown, content.summary
        pairs = [
            ("Patient", details.name),
            ("Patient ID", summary.study.patient_id or f"Not given in the files ({summary.study.name})"),
            ("Born", details.born_text),
            ("Implant side", details.implant_side.capitalize()),
        ]
        cells = [cell for pair in pairs if pair[1] for cell in pair]
        flow.table(_TWO_NAMED, [[*cells, "", ""][at : at + 4] for at in range(0, len(cells), 4)], ruled=False)
        rows = [("Period", self._period()), ("Reviewer", summary.whose or "Nobody yet")]
        notices = list(signed_text.replacement_texts(content))
        if signature := content.signature:
            rows.append(("Signed", signed_text.signed_by(signature.name, signature.at)))
            if waiting := signed_text.waiting_text(summary):
                notices.append(f"Signed with {waiting}. The count is provisional.")
        flow.table(NAMED, rows, ruled=False)
        if notices:
            flow.space(0.4)
            flow.notice(notices)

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

    def _impression(self, lines: Sequence[str], continues: bool) -> None:
        flow, content = self.flow, self.content
        flow.heading("Impression", 1)
        if not lines:
            flow.paragraph("None was written." if content.signature else "None is written yet.", small=True)
            return
        flow.paragraph("\n".join(lines), size=_IMPRESSION_SIZE)
        if any(changes and content.has_note_of(report) for report, changes in content.replaces.items()):
            flow.paragraph("The impression is unchanged from the earlier report.", small=True)
        if continues:
            flow.paragraph("The impression continues overleaf.", small=True)

    def _key_figures(self) -> None:
        flow, canvas, summary = self.flow, self.flow.canvas, self.content.summary
        em, theme = canvas.em, canvas.theme
        flow.space(0.6)
        rect, tiles = flow.take(4.9), summary_text.tiles(summary)
        pitch = (rect.width() + 0.6 * em) / len(tiles)
        for index, tile in enumerate(tiles):
            x = rect.left() + index * pitch
            flow.add(canvas.fill, x, rect.top(), pitch - 0.6 * em, rect.height(), theme.window)
            x += 0.7 * em
            flow.add(canvas.text, x, rect.top() + 0.9 * em, tile.label, LEFT, theme.text, 1.0)
            flow.add(canvas.text, x, rect.top() + 2.45 * em, tile.value, LEFT, theme.accepted, 2.1, True)
            flow.add(canvas.text, x, rect.top() + 4.0 * em, canvas.elide(tile.detail, pitch - 1.4 * em))
        notices = [summary_text.prolonged_text(summary), *cautions(summary), *self.content.misfits]
        notices += [signed_text.outdated_text(summary.study, report) for report in self.content.outdated]
        if notices := list(filter(None, notices)):
            flow.space(0.8)
            flow.notice(notices)

    def _findings(self) -> tuple[list[Row], list[Row]]:
        """Those that the report leads with, and the lesser ones."""
        content = self.content
        count, *others = summary_text.count_rows(content.summary)
        main: list[Row] = [count, ("Since last time", signed_text.since_last_text(content))]
        if content.comparison:
            main.append(("Comparison", f"{change_text(content)}: {comparison_text(content.comparison)}"))
        main += [row for row in others if row[0].startswith("Seizure-free")]
        return main, [row for row in others if row not in main]

    def _timeline(self) -> None:
        flow, content = self.flow, self.content
        history = content.history
        if history.calendar.days == 1 and not history.treatments:
            return
        least = timeline_lines(history)
        flow.heading("Timeline", least)
        rect, canvas = flow.take(min(least + 5, flow.room - 1e-6)), flow.canvas
        shown = history, content.summary, content.comparison, content.options.step
        flow.add(draw_timeline, canvas.painter, rect, canvas.theme, *shown)
