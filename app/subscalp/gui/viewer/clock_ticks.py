"""Where to mark an axis that spans minutes to years."""

import math
from collections.abc import Iterator

from subscalp.gui.session.display import Page
from subscalp.recordings.study import Study
from subscalp.recordings.time_text import time_text

_DAY_S = 86_400
_STEPS_S: tuple[int, ...] = (15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10_800, 21_600, 43_200)
_STEPS_S += tuple(days * _DAY_S for days in (1, 2, 4, 7, 14, 28, 56, 112))


def clock_ticks(study: Study, period: Page, least_s: float) -> Iterator[tuple[float, str, bool]]:
    """Round times of the patient's clock, each with its label and whether that is a date."""
    step_s = next((step for step in _STEPS_S if step >= least_s), _STEPS_S[-1])
    round_s = min(step_s, _DAY_S)
    first_s = period.start_s + -_of_day_s(study, period.start_s) % round_s
    earlier_s = -math.inf
    for number in range(math.ceil(period.duration_s / step_s) + 1):
        t_s = first_s + number * step_s
        t_s -= (_of_day_s(study, t_s) + round_s / 2) % round_s - round_s / 2  # after a change of the clocks
        if period.start_s <= t_s <= period.end_s and t_s - earlier_s > step_s / 2:
            earlier_s, is_date = t_s, study.start is not None and _of_day_s(study, t_s + 0.5) < 1
            pattern = "%d %b" if is_date else "%H:%M" if step_s >= 60 else "%H:%M:%S"
            yield t_s, time_text(study, t_s + 0.5, pattern), is_date


def _of_day_s(study: Study, t_s: float) -> float:
    clock = study.clock(t_s)
    if clock is None:
        return t_s % _DAY_S
    return (clock - clock.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()
