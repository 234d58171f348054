"""Putting together what a table spreads over several cells, so that each value has one."""

import re
from collections.abc import Collection
from itertools import pairwise

from subscalp.core.number_spelling import is_number, number_in
from subscalp.lists.tables.headings import TableKind, parse_heading
from subscalp.lists.tables.values import DOSE_UNIT, UNITS_S
from subscalp.lists.vocabulary import is_blank

_UNIT_WORDS = {3600.0: "h", 60.0: "min", 1.0: "s", 0.001: "ms"}
_TEXT_ROLES = ("type", "subject", "annotation", "comment", "note")
_Table = list[list[str]]


def rejoin(header: list[str], rows: _Table, kind: TableKind, chosen_roles: Collection[str]) -> None:
    """Every row and column keeps its place. Cells that were joined to another become empty."""
    _join_overflow(header, rows, kind)
    _join_units_row(header, rows)
    _join_suffixes(header, rows)
    for role in ("start", "time", "end", "duration"):
        if ("start" if role == "time" else role) not in chosen_roles:
            _join_parts(header, rows, role)


def _join_overflow(header: list[str], rows: _Table, kind: TableKind) -> None:
    """A separator in the last column's text, with no quotation marks, spills into cells with no heading."""
    last = max((column for column, heading in enumerate(header) if heading), default=0)
    for row in rows if kind.role_of(header[last]) in _TEXT_ROLES else ():
        if any(row[last + 1 :]) and re.search(r"[^\W\d]", row[last]):
            row[last:] = [", ".join(filter(None, row[last:])), *[""] * (len(header) - last - 1)]


def _join_units_row(header: list[str], rows: _Table) -> None:
    """A second line of headings that holds only units."""
    cells = enumerate(rows[0][: len(header)] if rows else ())
    units = {column: cell.strip("()[] ") for column, cell in cells if not is_blank(cell)}
    if units and all(u.lower() in (*UNITS_S, "samples") or DOSE_UNIT.fullmatch(u) for u in units.values()):
        for column, unit in units.items():
            header[column] += f" ({unit})"
        rows[0][:] = [""] * len(header)


def _join_suffixes(header: list[str], rows: _Table) -> None:
    """A column of AM and PM, or of units of time, belongs to the values before it."""
    for column in range(1, len(header)):
        cells = {row[column].lower().replace(".", "") for row in rows} - {""}
        is_unit = "unit" in parse_heading(header[column], "medication").terms
        if cells and cells <= (UNITS_S.keys() if is_unit else {"am", "pm"}):
            for row in rows:
                if row[column - 1]:
                    row[column - 1] = f"{row[column - 1]} {row[column]}".strip()
                row[column] = ""


def _join_parts(header: list[str], rows: _Table, role: str) -> None:
    """One time or length in columns of hours, minutes and seconds."""
    headings = [parse_heading(heading) for heading in header]
    columns = [at for at, each in enumerate(headings) if each.role == role and each.unit in _UNIT_WORDS]
    by_unit = dict(sorted(((float(headings[at].unit or 1), at) for at in columns), reverse=True))
    if len(columns) < 2 or len(by_unit) < len(columns):
        return
    amounts = [{unit: row[at] for unit, at in by_unit.items() if not is_blank(row[at])} for row in rows]
    is_restated = any(map(_says_it_twice, amounts))
    as_clock = role != "duration" and 3600.0 in by_unit and 0.001 not in by_unit and not is_restated
    if as_clock:
        header[columns[0]] = role.capitalize()
    for row, parts in zip(rows, amounts, strict=True):
        for column in columns:
            row[column] = ""
        if as_clock and parts:
            row[columns[0]] = ":".join(parts.get(unit, "0") for unit in (3600.0, 60.0, 1.0))
        else:
            kept = list(parts.items())[-1:] if is_restated else parts.items()
            row[columns[0]] = " ".join(_with_unit(amount, unit) for unit, amount in kept)


def _says_it_twice(parts: dict[float, str]) -> bool:
    """1.5 min beside 90 s is one length in two units, and not two parts of one."""
    for (coarse_s, coarse), (fine_s, fine) in pairwise(parts.items()):
        if (big := number_in(coarse)) is not None and (small := number_in(fine)) is not None:
            is_no_remainder = not big.is_integer() or small * fine_s >= coarse_s
            if is_no_remainder and abs(big * coarse_s - small * fine_s) < coarse_s:
                return True
    return False


def _with_unit(amount: str, unit_s: float) -> str:
    """A cell may name its unit itself, or be no number at all, which reading it will say."""
    if re.fullmatch(r"\d+(\.\d+)?e[+-]?\d\d?", amount, re.IGNORECASE):
        amount = f"{float(amount):f}"
    return f"{amount} {_UNIT_WORDS[unit_s]}" if is_number(amount) else amount
