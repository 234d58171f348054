"""The days that a written date can mean, for recordings' headers and event lists alike."""

import re
from contextlib import suppress
from datetime import date

from subscalp.core.text import folded

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

# How each month's name begins in English, German, French, Spanish, Italian, Dutch and Scandinavian.
_MONTHS = (
    "jan|ene|gen", "feb|fev", "mar|mrz|maa|mrt|mae", "apr|avr|abr", "may|mai|mag|mei|maj", "jun|juin|giu",
    "jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|ott", "nov", "dec|dez|dic|des",
)  # fmt: skip


def full_year(two_digits: int) -> int:
    """Two-digit years turn where EDF's do."""
    return two_digits + (1900 if two_digits >= 85 else 2000)


def date_readings(text: str) -> dict[str, date]:
    """The date that the text is in each of `ORDERS` that makes it a valid one."""
    readings = {}
    for order, (year, month, day) in _fields(text[:60]).items():
        with suppress(ValueError, OverflowError):
            found = date(full_year(int(year)) if len(year) == 2 else int(year), int(month), int(day))
            if 1800 <= found.year <= 2400:
                readings[order] = found
    return readings


def _fields(text: str) -> dict[str, tuple[str, str, str]]:
    """The year, month and day in each order."""
    numbers = re.findall(r"\d+", text)
    words = re.findall(r"[^\W\d_]+", text)
    if words and len(numbers) == 2:
        name = folded(max(words, key=len))  # the others are such as the "th" and "of" in "20th of May"
        month = next((number for number, names in enumerate(_MONTHS, 1) if re.match(names, name)), 0)
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return dict.fromkeys(ORDERS, (year, str(month), day))
    if len(numbers) == 1 and len(numbers[0]) == 8:
        return dict.fromkeys(ORDERS, (numbers[0][:4], numbers[0][4:6], numbers[0][6:]))
    if words or len(numbers) != 3:
        return {}
    first, second, third = numbers
    if len(first) == 4:
        return dict.fromkeys(ORDERS, (first, second, third))
    return {"dmy": (third, second, first), "mdy": (third, first, second), "ymd": (first, second, third)}
