"""The periods before and after a change, and the other changes that bound them or lie within them."""

import math

from subscalp.analysis.comparison import PeriodComparison
from subscalp.analysis.summary import Summary
from subscalp.core.intervals import DAY_S
from subscalp.treatments.changes import placed_changes


def compare_across(
    history: Summary, change_s: float, washout_days: float = 0.0, past_other_changes: bool = False
) -> PeriodComparison:
    """Each period reaches to the nearest other change, so that one treatment holds throughout it.

    What changed on the same day is the same change. One within the washout, such as a step of a dose that is
    built up, ends no period.
    """
    clock, resume_s = history.study.clock(change_s), change_s + washout_days * DAY_S
    others = [
        (at_s, change)
        for at_s, change in placed_changes(history.study, history.treatments)
        if history.start_s < at_s < history.stop_s and clock and change.at.date() != clock.date()
    ]
    resume = history.study.clock(resume_s + 3600)  # a washout may span a change of the clocks
    earlier = [(at_s, change) for at_s, change in others if at_s < change_s]
    later = [(at_s, change) for at_s, change in others if resume and change.at.date() > resume.date()]
    start_s, since = earlier[-1] if earlier and not past_other_changes else (-math.inf, None)
    stop_s, until = later[0] if later and not past_other_changes else (math.inf, None)
    return PeriodComparison(
        history.between(start_s, change_s),
        history.between(resume_s, stop_s),
        since=since,
        until=until,
        other_changes=tuple(change for at_s, change in others if start_s < at_s < stop_s),
    )
