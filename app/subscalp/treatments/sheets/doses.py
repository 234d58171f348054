"""One text for a dose that a sheet spreads over several columns. A change in any of them changes the text."""

import re
from collections.abc import Mapping

from subscalp.core.number_spelling import may_be_thousands, number_in
from subscalp.lists.tables.headings import parse_heading
from subscalp.lists.tables.table import Row, Table
from subscalp.lists.tables.values import DOSE_UNIT
from subscalp.lists.vocabulary import Vocabulary
from subscalp.treatments.sheets.columns import TIMES_OF_DAY
from subscalp.treatments.words import ENDS, MENTIONS, known_terms

_COUNT_UNITS = Vocabulary("treatments", "counts")
_COUNT = re.compile(r"(\d+(?:[.,]\d+)?)? ?(¼|½|¾|1/2|1/4|3/4)? ?([^\W\d]+\.?)?")
_FRACTIONS = {"¼": 0.25, "1/4": 0.25, "½": 0.5, "1/2": 0.5, "¾": 0.75, "3/4": 0.75, None: 0}
_AMOUNT = re.compile(r"([\d.,]+) ?(mg|mcg|[µμu]g|g|ma)(/d(?:ay)?)?(?: ([^\W\d]+))?", re.IGNORECASE)
_MOST_TABLETS = 6  # a larger number with no unit is more likely milligrams
_SCHEME = re.compile(r"((?:[\d.,/¼½¾]+-){2,3}[\d.,/¼½¾]+)(\D*)")  # such as 1-0-1-0
_SCHEME_TIMES = ("morning", "midday", "evening", "night")


def dose_text(table: Table, row: Row, strength_in_name: str) -> str:
    def cell(role: str, unit: str = "") -> str:
        return with_unit(table.text(row, role), unit or unit_in(table.heading(role)))

    unit = table.text(row, "unit")
    strength = cell("strength") or strength_in_name
    if number_in(cell("strength")) is not None and DOSE_UNIT.fullmatch(unit):
        strength, unit = cell("strength", unit), ""  # the unit is the strength's, and not the dose's
    dose, tablets = cell("dose", unit), cell("tablets")
    parts = {
        TIMES_OF_DAY.get(parse_heading(name := table.headings[at], "medication").role or "", f"at {name}"): (
            with_unit(table.cell(row, at), unit_in(name) or ("" if dose else unit))
        )
        for at in table.columns("time_of_day")
    }
    parts = {when: parts[when] for when in (*TIMES_OF_DAY.values(), *parts) if when in parts}
    if strength and not any(parts.values()) and (scheme := _SCHEME.fullmatch(dose)):
        counts = zip(_SCHEME_TIMES, scheme[1].split("-"), strict=False)
        dose, parts = "", {TIMES_OF_DAY[when]: count + scheme[2] for when, count in counts}
    if any(parts.values()):
        dose = (
            f"{dose} ({'-'.join(part or '0' for part in parts.values())})"
            if dose
            else _schedule(parts, strength)
        )
    elif tablets and (dose or strength):
        dose = _times(tablets, dose or strength) or f"{tablets} × {dose or strength}"
    elif strength and re.match(r"[\d¼½¾]", dose) and not _AMOUNT.match(dose):
        dose = (number_in(dose) is None and _times(dose, strength)) or f"{dose} ({strength})"
    elif not (_AMOUNT.match(dose) or (known_terms(dose) or set()) & ENDS):
        dose = f"{strength or tablets} {dose}".strip()
    elif _AMOUNT.match(dose) and "schedule" in MENTIONS.terms(strength):
        dose = f"{dose} ({strength})"
    note = table.text(row, "note")
    frequency = table.text(row, "frequency") or (
        note if {*MENTIONS.terms(note)} - {"neutral"} == {"schedule"} else ""
    )
    if re.fullmatch(r"0( \D+)?", dose) or not frequency:
        return dose
    frequency = times_a_day(int(frequency)) if frequency.isdecimal() else frequency
    separator = "; " if dose and frequency.count(" ") > 3 else " "
    return f"{dose}{separator}{frequency}".strip()


def stepped(dose: str, step: str, sign: int) -> str:
    """The dose after a step. Beside a schedule that may be of one dose or of a day's, so it stays text."""
    before, change = _amount(dose), _amount(step)
    if before and change and before[1].lower() == change[1].lower() and before[0] + sign * change[0] >= 0:
        return f"{before[0] + sign * change[0]:.10g} {before[1]}"
    return f"{dose or 'earlier dose'} {'+' if sign > 0 else '−'} {step}"


def unit_in(heading: str) -> str:
    match = DOSE_UNIT.search(heading.replace("_", " "))
    return "" if not match else "mA" if match[0].lower() == "ma" else match[0].lower()


def with_unit(dose: str, unit: str) -> str:
    """1.000 stays as it is written, and is never turned into one or a thousand."""
    if (number := number_in(dose)) is not None and not may_be_thousands(dose) and dose[0] not in "+−":
        dose = f"{number:.10g}"  # less what a spreadsheet adds
    return f"{dose} {unit}" if unit and re.fullmatch(r"[\d .,'+x×/¼½¾−-]+", dose) else dose


def _schedule(parts: Mapping[str, str], strength: str) -> str:
    taken = {when: part for when, part in parts.items() if part and not re.fullmatch(r"0+( \D+)?", part)}
    amounts = [part if _AMOUNT.match(part) else _times(part, strength) for part in taken.values()]
    remark = f" ({strength})" if strength and not all(amounts) else ""
    doses = [amount or part for amount, part in zip(amounts, taken.values(), strict=True)]
    if len(set(doses)) != 1:
        return " + ".join(doses) + remark if doses else "0"
    return f"{doses[0]} {times_a_day(len(doses)) if doses[1:] else min(taken)}{remark}"


def _times(count_text: str, strength: str) -> str:
    """What so many tablets of this strength hold; nothing unless both are plain."""
    found, amount = _COUNT.fullmatch(count_text), _amount(strength)
    if not (found and (found[1] or found[2]) and amount) or (found[3] and not _COUNT_UNITS.meaning(found[3])):
        return ""
    count = (number_in(found[1] or "") or 0) + _FRACTIONS[found[2]]
    return f"{count * amount[0]:.10g} {amount[1]}" if found[3] or count <= _MOST_TABLETS else ""


def _amount(text: str) -> tuple[float, str] | None:
    """The number and unit of "500 mg" or "500 mg tablet"."""
    found = _AMOUNT.fullmatch(text)
    if not found or may_be_thousands(found[1]) or (found[4] and not _COUNT_UNITS.meaning(found[4])):
        return None
    return None if (number := number_in(found[1])) is None else (number, found[2] + (found[3] or ""))


def times_a_day(count: int) -> str:
    return {1: "once a day", 2: "twice a day"}.get(count, f"{count} times a day")
