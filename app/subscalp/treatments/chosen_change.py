"""The change across which the window compares. It belongs to the patient, so the study remembers it."""

from dataclasses import astuple, dataclass, replace

from subscalp.recordings.study import Anchor
from subscalp.review.review import Review
from subscalp.treatments.changes import placed_changes
from subscalp.treatments.records import treatments_of

_DAY_KEY = "comparison.1"  # as release 0.1.0 wrote it
_TIMELINE_KEY = "comparison on the timeline"


@dataclass(frozen=True, kw_only=True)
class ChosenChange:
    at_s: float
    label: str = ""
    key: str = ""
    """One of a `TreatmentChange`'s keys. Empty for a day that was chosen freely."""
    washout_days: float = 0.0
    past_other_changes: bool = False


def remember_change(review: Review, change: ChosenChange | None) -> None:
    if change is None:
        review.state.remember(_DAY_KEY, None)
        return
    review.state.remember(_TIMELINE_KEY, [change.key, change.past_other_changes])
    review.state.remember(
        _DAY_KEY, [astuple(review.study.anchor(change.at_s)), change.washout_days, change.label]
    )


def recall_change(review: Review) -> ChosenChange | None:
    """One from the timeline follows its entry when that is corrected, and goes when it is removed."""
    study = review.study
    anchor, washout_days, label = review.state.recall(_DAY_KEY) or (None, 0.0, "")
    if not anchor:
        return None
    key, past = review.state.recall(_TIMELINE_KEY) or ("", False)
    chosen = ChosenChange(at_s=0.0, label=label, key=key, washout_days=washout_days, past_other_changes=past)
    if key:
        placed = placed_changes(study, treatments_of(review))
        found = (replace(chosen, at_s=at_s, label=each.text) for at_s, each in placed if key in each.keys)
        return next(found, None)
    at_s = study.locate(Anchor(*anchor))
    return replace(chosen, at_s=at_s) if at_s is not None and 0 < at_s < study.duration_s else None
