"""Reviews of patients whose true rate is constant, but whose count falls midway."""

from dataclasses import replace

import numpy as np

from subscalp.core.event import Verdict
from subscalp.core.intervals import DAY_S, as_spans, difference, spans_of
from subscalp.review.coverage import Searcher
from tests.analysis.seizure_times import seizures, uneven_wear
from tests.analysis.summaries import PlainStudy, daily, event, search, summary_of

PER_DAY = 3


def patient(random, days, worn=None, **pattern):
    worn = uneven_wear(random, days) if worn is None else worn
    onsets_s = seizures(random, days, worn, **{"per_day": PER_DAY, **pattern})
    return PlainStudy(days, worn), [event(0, onset_s / 3600) for onset_s in onsets_s.tolist()]


def threshold_raised(random, days):
    """From under the model's own back to it, so that nothing is withheld. Half the seizures are weak."""
    study, events = patient(random, days)
    strong = {each for each in events if random.random() < 0.5}
    accepted = [each for each in events if each in strong or each.onset_s < days / 2 * DAY_S]
    return summary_of(study, accepted, [search(strong, spans_of(study.stretches))])


def weaker_model(random, days):
    """It finds half the seizures, and is adopted at or somewhat after the middle."""
    study, events = patient(random, days)
    adopted_s = random.uniform(0.5, 0.65) * days * DAY_S
    old = {each for each in events if each.onset_s < adopted_s}
    new = {each for each in events if random.random() < 0.5}
    coverage = [
        search(new, spans_of(study.stretches), version="2"),
        search(old, [(0, adopted_s)], Searcher.REPLACED_MODEL),
    ]
    return summary_of(study, list(old | new), coverage)


def tuned_model(random, days):
    """It finds all the seizures that it was tuned on, and half of the later. The reviewer finds the rest."""
    study, events = patient(random, days)
    early = {each for each in events if each.onset_s < days / 2 * DAY_S}
    new = early | {each for each in events if random.random() < 0.5}
    coverage = [
        search(new, spans_of(study.stretches), version="2"),
        search(early, [(0, days / 2 * DAY_S)], Searcher.REPLACED_MODEL),
    ]
    return summary_of(study, events, coverage)


def nights_not_worn(random, days):
    """Seizures peak at 03:00. In the second half the recorder is off from 22:00 to 07:00 on most nights."""
    nights = [day for day in range(days // 2, days) if random.random() < 0.85]
    off = np.vstack([daily(nights, 0, 7), daily(nights, 22, 24)])
    worn = difference(as_spans([(0, days * DAY_S)]), off)
    study, events = patient(
        random, days, worn, per_day=2 * PER_DAY, shape=lambda day: (1 + np.cos(2 * np.pi * (day - 0.125))) / 2
    )
    return summary_of(study, events)


def later_doubts(random, days):
    """A second reviewer reads the second half, and makes half of its seizures unsure."""
    study, events = patient(random, days)
    doubted = {each for each in events if each.onset_s >= days / 2 * DAY_S and random.random() < 0.5}
    return summary_of(study, [replace(e, verdict=Verdict.UNSURE) if e in doubted else e for e in events])


def list_ends_early(random, days):
    study, events = patient(random, days)
    end_s = random.uniform(0.6, 0.8) * days * DAY_S
    listed = [each for each in events if each.onset_s < end_s]
    return summary_of(study, listed, [search(listed, [(listed[0].onset_s, listed[-1].end_s)], Searcher.LIST)])


FALSE_CHANGES = {
    "the threshold is raised": threshold_raised,
    "a less sensitive model is adopted": weaker_model,
    "a model is tuned on the first period": tuned_model,
    "night seizures, and nights no longer worn": nights_not_worn,
    "a second reviewer's doubts": later_doubts,
    "the imported list ends early": list_ends_early,
}
