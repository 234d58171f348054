"""What a user chooses for a report, and the periods that follow from it."""

import math
from dataclasses import dataclass
from pathlib import Path

from subscalp.analysis.comparison import PeriodComparison
from subscalp.analysis.summary import Summary
from subscalp.core.errors import SubscalpError
from subscalp.core.intervals import DAY_S
from subscalp.recordings.study import Study
from subscalp.recordings.time_text import time_text
from subscalp.report.summary_text import MINUTE_PATTERN


@dataclass(frozen=True, kw_only=True)
class ReportOptions:
    """Times are seconds of the study."""

    start_s: float | None = None
    stop_s: float | None = None
    change_s: float | None = None
    """Compare the periods before and after this."""
    washout_days: float = 0.0
    """Left out of the comparison after the change, while a dose is built up or a drug clears."""
    label: str = ""
    """What changed."""
    note: str = ""
    examples: int = 3

    def period(self, whole: Summary) -> Summary:
        if self.start_s is None and self.stop_s is None:
            return whole
        period = whole.between(self.start_s, self.stop_s)
        if not period.recorded_s:
            raise SubscalpError(
                f"{whole.study.path}: has no EEG in the chosen period. {_extent(whole.study)}"
            )
        return period

    def comparison(self, period: Summary) -> PeriodComparison | None:
        if self.change_s is None:
            return None
        if not 0 <= self.washout_days < math.inf:
            raise SubscalpError(f"The washout must be a number of days from 0 up, not {self.washout_days:g}.")
        before = period.between(None, self.change_s)
        after = period.between(self.change_s + self.washout_days * DAY_S, None)
        for side, part in (("before the change", before), ("after the change and its washout", after)):
            if not part.usable_s:
                side = side if self.washout_days else side.removesuffix(" and its washout")
                raise SubscalpError(f"{period.study.path}: has no usable EEG {side}. {_extent(period.study)}")
        return PeriodComparison(before, after)


def check_destination(path: Path) -> None:
    """Insist on .pdf, so that a mistyped name cannot replace a recording or an event list."""
    if path.suffix.lower() != ".pdf" or path.is_dir():
        raise SubscalpError(f"{path}: the report must be a file whose name ends in .pdf.")


def _extent(study: Study) -> str:
    first, last = (time_text(study, time_s, MINUTE_PATTERN) for time_s in (0, study.duration_s))
    return f"It runs from {first} to {last}."
