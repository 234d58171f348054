"""What a column's heading says, and which row of a sheet holds the headings."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from functools import lru_cache
from itertools import islice

from subscalp.core.number_spelling import is_number
from subscalp.core.time_spelling import is_date, is_stamp, zone_named
from subscalp.lists.import_options import SAMPLES
from subscalp.lists.tables.values import DOSE_UNIT, UNITS_S
from subscalp.lists.vocabulary import UNKNOWN, Vocabulary, phrase_key, words_of

Rows = Sequence[Sequence[str]]

_VOCABULARIES = {name: Vocabulary("headings", "common", name) for name in ("events", "medication")}
_SEARCHED_ROWS = 60
_STEPS = Vocabulary("cells", "steps")
_FORMAT = re.compile(r"\b(h+|m+|min)(:(mm|ss|sec))+\b|\b[dmyjt]{1,4}([./-][dmyjt]{1,4}){2}\b", re.IGNORECASE)
_UTC = re.compile(r"(?:(?<![a-zA-Z])(?i:utc|gmt)|UTC)(?: ?[+\-−] ?[01]?\d(?::?[0-5]\d)?)?")
# Beside another term these only qualify it, as in "Morning dose", "Drug name" and "Date given".
_QUALIFIERS = ("name", "given", "subject", "seizures", "dose", "patient", "reviewer", "annotation")


@dataclass(frozen=True)
class TableKind:
    """What the reader needs to know of event lists, or of sheets of medication."""

    name: str
    roles: Mapping[str, str]
    """Those that a user can give to a column, with their titles."""
    role_of: Callable[[str], str | None]
    needs: Collection[str]
    """A header names one of these roles."""
    fits: Callable[[Sequence[str]], bool]
    """Whether a sheet with this header is likely to be the one that is meant."""
    status: str
    """The role of the column that says whether a row counts."""


@dataclass(frozen=True)
class Heading:
    role: str | None
    terms: frozenset[str]
    unit: float | str | None  # its length in seconds, `SAMPLES`, or `UNKNOWN` where it may well be no second
    format: str  # such as mm:ss or dd/mm/yyyy


@lru_cache(maxsize=4096)
def parse_heading(heading: str, vocabulary: str = "events") -> Heading:
    text = heading[:200].replace("_", " ").replace("µ", "u").replace("μ", "u")
    found = _FORMAT.search(text)
    text = _FORMAT.sub("", text if vocabulary == "events" else DOSE_UNIT.sub("", text))
    known = _VOCABULARIES[vocabulary]
    name = [word for word in words_of(re.sub(r"[(\[].*", "", text)) if not _unit_named(word)]
    terms = frozenset(known.terms(" ".join(name))) - {"neutral"}
    role, units = _role(terms), [unit for word in words_of(text) if (unit := _unit_named(word))]
    unit = SAMPLES if SAMPLES in units else next((each for each in reversed(units) if each != UNKNOWN), None)
    if unit and not name and not re.search(r"\d", text):
        role = "sample" if unit == SAMPLES else "time"
    bracketed = " ".join(re.findall(r"[(\[](\S+)[)\]]", text))
    is_unclear = units or "sample" in terms or (role == "duration" and UNKNOWN in known.terms(bracketed))
    return Heading(role, terms, unit or (UNKNOWN if is_unclear else None), found[0].lower() if found else "")


def _unit_named(word: str) -> float | str | None:
    return UNITS_S.get(word) or _STEPS.meaning(word)


def _role(terms: frozenset[str]) -> str | None:
    for qualifier in _QUALIFIERS:
        terms = terms - {qualifier} or terms
    edges, when = terms & {"start", "end"}, terms & {"date", "time"}
    if len(edges) == 1 and terms == edges | when:
        return f"{min(edges)}_date" if when == {"date"} else min(edges)
    if terms == {"date", "time"}:
        return "date_time"
    terms = terms - {"time"} if "duration" in terms else terms
    return min(terms) if len(terms) == 1 and UNKNOWN not in terms else None


def zone_in(heading: str) -> tzinfo | None:
    """As in "Start (UTC+1)", "start_utc" or "Time [Europe/Berlin]"."""
    candidates = [*_UTC.findall(heading), *re.findall(r"[(\[]([^)\]]*)", heading), *heading.split()[1:]]
    return next(filter(None, map(zone_named, candidates)), None)


def is_value(cell: str) -> bool:
    """Whether it is a number, a date or a time, which a heading seldom is."""
    return is_number(cell) or is_stamp(cell) or is_date(cell) or bool(re.fullmatch(r"\d[\d:./ -]{3,}", cell))


def header_score(row: Sequence[str], kind: TableKind, chosen: Collection[str] = ()) -> int:
    """How many roles the row names, if it can be a header. A heading that the user named outweighs them."""
    if any(is_value(cell) and kind.role_of(cell) != "time_of_day" for cell in row if cell):
        return 0
    roles = {kind.role_of(cell) for cell in row if cell} - {None}
    named = {*map(phrase_key, filter(None, row))}.intersection(map(phrase_key, chosen))
    return 100 * len(named) + (0 if roles.isdisjoint(kind.needs) else len(roles))


def find_header(rows: Rows, kind: TableKind, chosen: Collection[str] = ()) -> tuple[int, int]:
    """The best `header_score` among the first rows, and the first row that has it."""
    filled = islice((at for at, row in enumerate(rows) if any(row)), _SEARCHED_ROWS)
    scores = ((header_score(rows[at], kind, chosen), at) for at in filled)
    return max(scores, key=lambda each: each[0], default=(0, 0))
