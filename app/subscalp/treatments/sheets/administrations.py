"""The courses of regular drugs that a record of single doses shows."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, time, timedelta
from itertools import groupby

from subscalp.treatments.sheets.doses import times_a_day
from subscalp.treatments.treatment import LONGEST_NAME, Treatment
from subscalp.treatments.words import MENTIONS

_DAY = timedelta(days=1)


def as_courses(administered: Sequence[Treatment]) -> Iterator[Treatment]:
    """The record's end is no stop: a regular drug stops only where the record goes on for days without it."""
    record_end = max((each.start.date() for each in administered), default=date.min)
    timed = {each for each in administered if each.start.time() != time()}  # so a repeated row counts once
    untimed = (each for each in administered if each not in timed)
    in_order = sorted((*timed, *untimed), key=lambda each: (each.subject, each.start, each.dose, each.note))
    for _, of_drug in groupby(in_order, lambda each: each.subject):
        given = {day: [*of_day] for day, of_day in groupby(of_drug, lambda each: each.start.date())}
        doses = {day: Counter(each.dose for each in of_day) for day, of_day in given.items()}
        doses = {day: _as_meant(doses, day) for day in doses}
        firsts = [day for day in doses if doses.get(day - _DAY) != doses[day]]
        lasts = [day for day in doses if doses.get(day + _DAY) != doses[day]]
        for first, last in zip(firsts, lasts, strict=True):
            goes_on = len(doses) > 1 and last == lasts[-1] and record_end - last <= _DAY
            yield replace(given[first][0], dose=_daily_text(doses[first]), stop=None if goes_on else last)


def _as_meant(doses: dict[date, Counter[str]], day: date) -> Counter[str]:
    """One day that is short of a dose, as when it was missed or the record begins at noon, is no change."""
    beside = [doses[each] for each in (day - _DAY, day + _DAY) if each in doses]
    return next((each for each in beside if doses[day] < each and doses[day] not in beside), doses[day])


def _daily_text(doses: Counter[str]) -> str:
    texts = (
        dose if count == 1 or "schedule" in MENTIONS.terms(dose) else f"{dose} {times_a_day(count)}"
        for dose, count in doses.items()
    )
    return " + ".join(texts).strip()[:LONGEST_NAME]
