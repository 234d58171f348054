"""What a user chooses for a report, and the periods that follow from it."""

import math
from dataclasses import dataclass, replace

from subscalp.analysis.compared_periods import compare_across
from subscalp.analysis.comparison import PeriodComparison
from subscalp.analysis.rates_over_time import Step
from subscalp.analysis.summary import Summary
from subscalp.core.errors import SubscalpError
from subscalp.recordings.study import Study
from subscalp.recordings.time_text import time_text
from subscalp.report.periods import PeriodKind
from subscalp.report.text.summary_text import MINUTE_PATTERN


@dataclass(frozen=True, kw_only=True)
class ReportOptions:
    """Times are seconds of the study."""

    start_s: float | None = None
    stop_s: float | None = None
    period_kind: PeriodKind = PeriodKind.DATES
    """How the two ends were chosen."""
    change_s: float | None = None
    """Compare the periods before and after this."""
    washout_days: float = 0.0
    """Left out of the comparison after the change, while a dose is built up or a drug clears."""
    label: str = ""
    """What changed."""
    past_other_changes: bool = False
    """Whether the compared periods run on past other changes of treatment."""
    step: Step | None = None
    """What a bar of the timeline stands for. None leaves that to its length."""
    note: str = ""
    """The physician's impression."""
    examples: int = 3
    """How many seizures a rule chooses to show as EEG, unless `example_ids` names them."""
    example_ids: tuple[str, ...] | None = None
    names_patient: bool = True
    """Whether to print the patient's name, birth date and implant side."""

    def without_comparison(self) -> "ReportOptions":
        return replace(self, change_s=None, washout_days=0.0, label="", past_other_changes=False)

    @property
    def _history_start_s(self) -> float | None:
        return self.start_s if self.period_kind == PeriodKind.DATES else None

    @property
    def change_is_out_of_reach(self) -> bool:
        """Whether it lies beyond the time that this period can compare."""
        stop_s = math.inf if self.stop_s is None else self.stop_s
        return self.change_s is not None and not (self._history_start_s or 0) < self.change_s < stop_s

    def period(self, whole: Summary) -> Summary:
        if self.start_s is None and self.stop_s is None:
            return whole
        period = whole.between(self.start_s, self.stop_s)
        if not period.recorded_s:
            raise SubscalpError(
                f"{whole.study.path}: has no EEG in the chosen period. {_extent(whole.study)}"
            )
        return period

    def history(self, whole: Summary) -> Summary:
        """What the timeline and the comparison draw on: all up to the period's end, or the chosen dates.

        Treatment often changes at the visit with which a period begins, so the time before it is needed too.
        """
        start_s = self._history_start_s
        return whole if start_s is None and self.stop_s is None else whole.between(start_s, self.stop_s)

    def comparison(self, whole: Summary) -> PeriodComparison | None:
        if self.change_s is None:
            return None
        if not 0 <= self.washout_days < math.inf:
            raise SubscalpError(f"The washout must be a number of days from 0 up, not {self.washout_days:g}.")
        if self.change_is_out_of_reach and 0 < self.change_s < whole.study.duration_s:
            when = time_text(whole.study, self.change_s, MINUTE_PATTERN)
            raise SubscalpError(f"The change, at {when}, is not within the chosen period.")
        compared = compare_across(
            self.history(whole), self.change_s, self.washout_days, self.past_other_changes
        )
        after = "after the change and its washout" if self.washout_days else "after the change"
        for side, part, bound in (
            ("before the change", compared.before, compared.since),
            (after, compared.after, compared.until),
        ):
            if not part.usable_s:
                side += f", as far as the nearest other change ({bound.dated_text})" if bound else ""
                raise SubscalpError(f"{whole.study.path}: has no usable EEG {side}. {_extent(whole.study)}")
        return compared


def _extent(study: Study) -> str:
    first, last = (time_text(study, time_s, MINUTE_PATTERN) for time_s in (0, study.duration_s))
    return f"It runs from {first} to {last}."
