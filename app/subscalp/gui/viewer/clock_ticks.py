"""Where to mark an axis that spans seconds to years."""

import math

from subscalp.gui.session.display import Page
from subscalp.recordings.study import Study
from subscalp.recordings.time_text import time_text

_DAY_S = 86_400
_STEPS_S: tuple[int, ...] = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 10_800, 21_600, 43_200)
_STEPS_S += tuple(days * _DAY_S for days in (1, 2, 4, 7, 14, 28, 56, 112))


def tick_times(study: Study, period: Page, step_s: int) -> list[float]:
    """The times at which the patient's clock shows a multiple of the step."""
    round_s = min(step_s, _DAY_S)
    first_s = period.start_s + -_of_day_s(study, period.start_s) % round_s
    times_s: list[float] = []
    for number in range(math.ceil(period.duration_s / step_s) + 1):
        t_s = first_s + number * step_s
        if step_s > 1:  # the clocks may have changed since the first
            t_s -= (_of_day_s(study, t_s) + round_s / 2) % round_s - round_s / 2
        if period.start_s - 1e-4 <= t_s <= period.end_s and not (times_s and t_s - times_s[-1] <= step_s / 2):
            times_s.append(t_s)
    return times_s


def clock_ticks(study: Study, period: Page, least_s: float, pattern: str = "") -> dict[float, str]:
    """Round times at least so far apart, with their labels. With no `pattern`, midnight shows its date."""
    step_s = next((step for step in _STEPS_S if step >= least_s), _STEPS_S[-1])

    def label(t_s: float) -> str:
        is_date = study.start is not None and _of_day_s(study, t_s) < 1
        return time_text(
            study, t_s, pattern or ("%d %b" if is_date else "%H:%M" if step_s >= 60 else "%H:%M:%S")
        )

    # Just after the tick, so that rounding cannot show the second before.
    return {t_s: label(t_s + 0.001) for t_s in tick_times(study, period, step_s)}


def _of_day_s(study: Study, t_s: float) -> float:
    clock = study.clock(t_s)
    if clock is None:
        return t_s % _DAY_S
    return (clock - clock.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()
