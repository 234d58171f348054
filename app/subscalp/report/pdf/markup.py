"""The report's parts as the HTML that `QTextDocument` lays out. Every text given here is plain, never markup.

Each part is one table, as only a table's cells can have rules and padding.
"""

import html
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from subscalp.report.charts.colours import LIGHT
from subscalp.report.text.printable import printable
from subscalp.report.text.summary_text import Row, Tile

DOTS_PER_INCH = 600
LINE = 98
"""The height of a line of ordinary text, in dots."""

_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(?:d|h|min|s|mg)\b)")  # no line breaks there
_FLAG_BACKGROUND = "#fdf0e3"
_SIZES = {"td": 1.0, ".small": 0.86, ".compact": 0.86, ".lead": 1.08, ".heading": 1.25, ".large": 2.1}
_STYLE = f"""
td {{ color: {LIGHT.text}; white-space: pre-wrap; }}
.small {{ color: {LIGHT.muted}; }}
.bold, .large, .heading, .head {{ font-weight: bold; }}
.right {{ text-align: right; }}
.heading {{ color: {LIGHT.accepted}; padding-bottom: 8px; border-bottom: 5px solid {LIGHT.border}; }}
.cell {{ padding: 13px 75px 13px 0; }}
.last {{ padding-right: 0; }}
.ruled {{ border-bottom: 4px solid {LIGHT.grid}; }}
.head {{ border-bottom: 4px solid {LIGHT.muted}; }}
.notice {{ color: {LIGHT.warning}; padding: 12px 0 12px 60px; border-left: 24px solid {LIGHT.warning}; }}
.flag {{ background-color: {_FLAG_BACKGROUND}; padding: 22px 40px 22px 60px; }}
.tile {{ background-color: {LIGHT.window}; padding: 40px 20px 40px 68px; }}
.value {{ color: {LIGHT.accepted}; }}
"""


@dataclass(frozen=True)
class Column:
    heading: str
    share: float
    style: str = ""
    """Classes of the style sheet, such as "right" and "bold"."""


NAMED = (Column("", 1, "bold"), Column("", 5.2))
"""The columns of a table whose rows are a name and a text."""


def style_sheet(font_px: int) -> str:
    sizes = (
        f"{selector} {{ font-size: {round(size * font_px)}px; line-height: {round(size * LINE)}px; }}"
        for selector, size in _SIZES.items()
    )
    return "\n".join([*sizes, _STYLE])


def paragraph(text: str, style: str = "") -> str:
    return _table([[_cell(text, style)]])


def notice(texts: Iterable[str]) -> str:
    """Sentences set off by a bar, for what must not be overlooked."""
    return _table([_cell(text, "notice")] for text in texts)


def red_flags(named: Mapping[str, str]) -> str:
    return _table(
        [_cell(name, "notice flag bold", 0.16), _cell(text, "flag", 0.84)] for name, text in named.items()
    )


def table(columns: Sequence[Column], rows: Sequence[Row], style: str = "ruled") -> str:
    """Cells wrap, and each page repeats the headings."""
    total = sum(column.share for column in columns)

    def cells(texts: Iterable[str], more: str) -> list[str]:
        return [
            _cell(
                text, f"cell {column.style} {more} {'last' * (column is columns[-1])}", column.share / total
            )
            for text, column in zip(texts, columns, strict=True)
        ]

    headings = [column.heading for column in columns]
    return _table((cells(row, style) for row in rows), cells(headings, "small head") if any(headings) else ())


def title(text: str, aside: str) -> str:
    return _table(
        [[_cell(text, "large", 0.6), f'<td class="bold right" valign="middle">{_escaped(aside)}</td>']]
    )


def tiles(figures: Sequence[Tile]) -> str:
    cells = [
        f'<td class="tile" width="{101 / len(figures) - 1:.2f}%">{_escaped(tile.label)}'
        f'<div class="large value">{_escaped(tile.value)}</div>'
        f'<div class="small">{_escaped(tile.detail)}</div></td>'
        for tile in figures
    ]
    return _table([['<td width="1%"></td>'.join(cells)]])


def blank(lines: float) -> str:
    return _table([[f'<td style="padding-top: {round((lines - 1) * LINE)}px">&nbsp;</td>']])


def side_by_side(left: str, right: str) -> str:
    """The left part takes half of the width."""
    return _table([[f'<td width="50%">{left}</td><td width="5%"></td><td width="45%">{right}</td>']])


def _table(rows: Iterable[Sequence[str]], head: Sequence[str] = ()) -> str:
    start = f"<thead><tr>{''.join(head)}</tr></thead>" if head else ""
    body = "".join(f"<tr>{''.join(cells)}</tr>" for cells in rows)
    return f'<table width="100%" style="border-collapse: collapse">{start}{body}</table>'


def _cell(text: str, style: str, share: float = 1.0) -> str:
    return f'<td class="{style}" width="{100 * share:.1f}%">{_escaped(text)}</td>'


def _escaped(text: str) -> str:
    return "<br>".join(html.escape(_BEFORE_UNIT.sub("\u00a0", printable(line))) for line in text.splitlines())
