"""Numbers and lengths of time as people and spreadsheets spell them."""

import re
import unicodedata
from collections.abc import Iterable

from subscalp.lists.parsed_list import MAX_SECONDS, Question, quoted

UNITS_S = {
    **dict.fromkeys(("us", "usec", "microsecond", "microseconds"), 1e-6),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 0.001),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "sekunden", "secondes", "seg"), 1.0),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes", "minuten"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "std", "stunden"), 3600.0),
}

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d{1,3})?")
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?:,\d\d)*(?P<group>[.,])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d+)?"
)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_AMOUNT = re.compile(r"([\d.,]+) ?([a-z]+)\.? ?")
_LONGEST = 60


def _tidy(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text[: _LONGEST + 1])
    return re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", plain.lower().replace("−", "-"))


def is_number(text: str) -> bool:
    text = _tidy(text)
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


class Numerals:
    """Reads the numbers of one file. Whether 1,234 is about one or about a thousand follows from the rest."""

    def __init__(
        self, cells: Iterable[str] = (), decimal: str | None = None, semicolons: bool = False
    ) -> None:
        marks = set()
        for cell in map(_tidy, cells):
            if _EITHER.fullmatch(cell):
                continue
            if grouped := _GROUPED.fullmatch(cell):
                marks.add("," if grouped["group"] == "." else ".")
            elif _PLAIN.fullmatch(cell):
                marks.update(set(cell) & set(".,"))
        self._mark = {"point": ".", "comma": ","}.get(decimal or "", marks.pop() if len(marks) == 1 else None)
        # Semicolons are how spreadsheets separate cells where a point groups thousands.
        self._point_is_decimal = not semicolons and not marks

    def number(self, text: str) -> float:
        digits = _tidy(text)
        if _EITHER.fullmatch(digits):
            mark = digits[-4]
            if self._mark is None and not (mark == "." and self._point_is_decimal):
                raise Question(
                    f"{quoted(text)} may be a fraction or a number in the thousands.",
                    "decimal",
                    {"comma": "A comma marks decimals", "point": "A point marks decimals"},
                )
            if self._mark not in (None, mark):
                digits = digits.replace(mark, "")
        elif grouped := _GROUPED.fullmatch(digits):
            digits = digits.replace(grouped["group"], "")
        if len(text) > _LONGEST or not _PLAIN.fullmatch(digits):
            raise ValueError(f"{quoted(text)} is not a number")
        return float(digits.replace(",", "."))

    def seconds(self, text: str, unit_s: float = 1) -> float:
        """From `90`, `90 s` or `1 min 30 s`."""
        tidy = _tidy(text)
        amounts = _AMOUNT.findall(tidy)
        if amounts and not _AMOUNT.sub("", tidy) and all(unit in UNITS_S for _, unit in amounts):
            seconds = sum(self.number(amount) * UNITS_S[unit] for amount, unit in amounts)
        else:
            seconds = self.number(text) * unit_s
        return plausible(seconds)


def plausible(seconds: float) -> float:
    if not abs(seconds) < MAX_SECONDS:
        raise ValueError(f"{seconds:g} seconds is longer than any study")
    return seconds
