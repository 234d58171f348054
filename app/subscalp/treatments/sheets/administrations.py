"""The courses of regular drugs that a record of single doses shows."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, time
from itertools import groupby

from subscalp.treatments.sheets.doses import times_a_day
from subscalp.treatments.treatment import LONGEST_NAME, Treatment
from subscalp.treatments.words import MENTIONS


@dataclass
class _Run:
    """Consecutive days with the same doses."""

    first: Treatment
    last_day: date
    doses: Counter[str]

    @property
    def is_one_day(self) -> bool:
        return self.first.start.date() == self.last_day


def as_courses(administered: Sequence[Treatment]) -> Iterator[Treatment]:
    """The record's end is no stop: a regular drug stops only where the record goes on for days without it."""
    record_end = max((each.start.date() for each in administered), default=date.min)
    timed = {each for each in administered if each.start.time() != time()}  # so a repeated row counts once
    untimed = (each for each in administered if each not in timed)
    in_order = sorted((*timed, *untimed), key=lambda each: (each.subject, each.start, each.dose, each.note))
    for _, of_drug in groupby(in_order, lambda each: each.subject):
        runs: list[_Run] = []
        for day, of_day in groupby(of_drug, lambda each: each.start.date()):
            doses = list(of_day)
            runs.append(_Run(doses[0], day, Counter(each.dose for each in doses)))
        runs = _joined(_joined(runs, with_short_days=False), with_short_days=True)
        is_regular = len(runs) > 1 or not runs[0].is_one_day
        for run in runs:
            goes_on = is_regular and run is runs[-1] and (record_end - run.last_day).days <= 1
            yield replace(run.first, dose=_daily_text(run.doses), stop=None if goes_on else run.last_day)


def _joined(runs: Sequence[_Run], with_short_days: bool) -> list[_Run]:
    """One day that is short of a dose, as when it was missed or the record begins at noon, is no change."""
    joined = list(runs[:1])
    for run in runs[1:]:
        before = joined[-1]
        is_short = any(a.is_one_day and a.doses < b.doses for a, b in ((before, run), (run, before)))
        is_alike = before.doses == run.doses or (with_short_days and is_short)
        if is_alike and (run.first.start.date() - before.last_day).days == 1:
            joined[-1] = _Run(before.first, run.last_day, before.doses | run.doses)
        else:
            joined.append(run)
    return joined


def _daily_text(doses: Counter[str]) -> str:
    texts = (
        dose if count == 1 or "schedule" in MENTIONS.terms(dose) else f"{dose} {times_a_day(count)}"
        for dose, count in doses.items()
    )
    return " + ".join(texts).strip()[:LONGEST_NAME]
