"""Summaries of made-up reviews, with no files and no store behind them."""

from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from subscalp.analysis.summary import summarise
from subscalp.core.event import Event, Verdict
from subscalp.core.intervals import DAY_S, HOUR_S, as_spans, covered_until, difference, intersection, spans_of
from subscalp.recordings.study import Anchor, Stretch
from subscalp.report.options import ReportOptions
from subscalp.review.coverage import Coverage, Searcher
from subscalp.signals.faults import EVERY_CHANNEL, Fault, FaultKind
from subscalp.treatments.treatment import Treatment


class PlainStudy:
    """What a summary asks of a study. It begins at midnight on Monday 6 January 2025."""

    start, path, simulated, left_out, files = datetime(2025, 1, 6), Path("study"), False, (), ()
    undecided = dismissed = all_files = ()

    def __init__(self, days, worn=None):
        self.duration_s = days * DAY_S
        worn = as_spans([(0, self.duration_s)]) if worn is None else worn
        self.stretches = [Stretch("", onset_s, end_s - onset_s) for onset_s, end_s in worn.tolist()]
        self.recorded, self.archived = worn, as_spans([])
        self._edges_s = worn.ravel()
        self._covered_s = covered_until(worn, self._edges_s)

    def clock(self, time_s):
        return self.start + timedelta(seconds=time_s)

    def seconds(self, moment):
        return (moment - self.start).total_seconds()

    def anchor(self, time_s):
        return Anchor("", time_s, self.clock(time_s).isoformat())

    def recorded_between(self, start_s, stop_s):
        return np.diff(np.interp([start_s, stop_s], self._edges_s, self._covered_s))[0]


def daily(days, first_hour, last_hour):
    """The same hours of each of these days."""
    return as_spans((day * DAY_S + first_hour * HOUR_S, day * DAY_S + last_hour * HOUR_S) for day in days)


def event(day, hour=12.0, duration_s=30.0, verdict=Verdict.ACCEPTED, **more):
    onset_s = day * DAY_S + hour * HOUR_S
    more = {"edges_checked": True} | more
    return Event(id=f"{onset_s} {verdict}", onset_s=onset_s, duration_s=duration_s, verdict=verdict, **more)


def treatment(name, dose, day, last_day=None, **more):
    start = PlainStudy.start + timedelta(days=day)
    stop = None if last_day is None else PlainStudy.start.date() + timedelta(days=last_day)
    return Treatment(name=name, dose=dose, start=start, stop=stop, **more)


def search(found, spans, searcher=Searcher.DETECTOR, name="bursts", version="1", threshold=0.5):
    ids = frozenset(each.id for each in found)
    return Coverage(searcher, name, as_spans(spans), ids, version, ("A", "B"), threshold, 0.5)


def summary_of(study, events, coverage=None, unusable=None, **more):
    """By default one detector has analysed everything, and found every event."""
    coverage = [search(events, spans_of(study.stretches))] if coverage is None else coverage
    analysed = [span for each in coverage if each.searcher is Searcher.DETECTOR for span in each.spans]
    if unusable is not None:
        more = {"faults": tuple(Fault(a, b - a, EVERY_CHANNEL, FaultKind.FLAT) for a, b in unusable), **more}
        more |= {"is_scanned": True, "unanalysable": intersection(as_spans(analysed), unusable)}
        analysed = difference(as_spans(analysed), unusable)
    return replace(summarise(study, events, as_spans(analysed)), coverage=tuple(coverage), **more)


def compared_midway(summary):
    return ReportOptions(change_s=summary.stop_s / 2).comparison(summary)
