"""Headers written as text: sections of `key=value` lines, and dates as each vendor spells them."""

import re
from collections import defaultdict
from contextlib import suppress
from datetime import date, datetime, time
from pathlib import Path

from subscalp.core.date_spelling import ORDERS, date_readings
from subscalp.core.number_spelling import number_in
from subscalp.core.text import decode_text
from subscalp.core.time_spelling import time_of_day
from subscalp.recordings.source_file import FileRefused

MAX_HEADER_BYTES = 64 * 2**20


class Sections:
    """A file of `[Section]` headings and lines. Names of sections and keys are asked for in lower case."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as file:
            raw = file.read(MAX_HEADER_BYTES + 1)
        if len(raw) > MAX_HEADER_BYTES:
            raise FileRefused(path, f"it is larger than the {MAX_HEADER_BYTES // 2**20} MB of a header")
        self._lines: dict[str, list[str]] = defaultdict(list)
        section = ""
        for line in map(str.strip, re.split(r"[\r\n]+", decode_text(raw))):
            if line.startswith("[") and line.endswith("]"):
                section = line[1:-1].strip().lower()
            elif line and not line.startswith(";"):
                self._lines[section].append(line)

    def lines(self, section: str) -> list[str]:
        return self._lines[section]

    def pairs(self, section: str) -> list[tuple[str, str]]:
        """Each key, as it is spelt, with its value."""
        parts = (line.partition("=") for line in self._lines[section])
        return [(key.strip(), value.strip()) for key, equals, value in parts if equals]

    def text(self, section: str, key: str) -> str:
        return next((value for name, value in self.pairs(section) if name.lower() == key.lower()), "")

    def number(self, section: str, key: str, default: float | None = None) -> float:
        """Refuses the file if the value is no number, or is blank and has no default."""
        text = self.text(section, key)
        value = number_in(text) if text else default
        if value is None:
            fault = f"is {text[:40]!r}, which is not a number" if text else "is missing"
            raise FileRefused(self.path, f"the header cannot be used: its {key} {fault}")
        return value


def header_date(text: str, usual_order: str, warnings: list[str]) -> date | None:
    """The date in the format's usual order or, where that gives none, in the first that does."""
    readings = date_readings(text)
    if usual_order in readings or not readings:
        return readings.get(usual_order)
    order, day = next(iter(readings.items()))
    warnings.append(f"its date {text} is read with the {ORDERS[order]}, as {day.day} {day:%B %Y}")
    return day


def header_time(text: str) -> time | None:
    with suppress(ValueError):
        if (since_midnight := time_of_day(text)).days == 0:
            return (datetime.min + since_midnight).time()
    return None
