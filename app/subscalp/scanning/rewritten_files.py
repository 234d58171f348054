"""Files that were written to after their analysis, as when one was analysed while it was still being copied.

Only a detector's next run can tell whether their EEG differs. This says when that run is needed.
"""

from subscalp.recordings.study import Study
from subscalp.review.review import Review

_NOTE = "detection.file_stamps"
_INSIDE_S = 0.01


def rewritten_files(review: Review) -> int:
    """How many have another size or time of change than the last seizure detector saw."""
    noted = review.state.recall(_NOTE, {})
    return sum(noted.get(key, stamp) != stamp for key, stamp in _stamps(review.study).items()) if noted else 0


def note_files(review: Review, *, all_checked: bool) -> None:
    """Until a run has checked them all, a file that it has met before keeps its earlier stamp."""
    noted, stamps = review.state.recall(_NOTE, {}), _stamps(review.study)
    if (merged := noted | stamps if all_checked else stamps | noted) != noted:
        review.state.remember(_NOTE, merged)


def _stamps(study: Study) -> dict[str, str]:
    return {
        file.key: study.file_stamp(file.onset_s + _INSIDE_S, file.onset_s + file.duration_s - _INSIDE_S)
        for file in study.files
    }
