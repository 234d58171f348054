"""Files that were written to after their analysis, as when one was analysed while it was still being copied.

A new size or time of change says that the detector should look again. A new checksum says that until it has,
the file is not analysed; moving a study to another disk changes only the former.
"""

from subscalp.core.intervals import Spans, as_spans
from subscalp.recordings.delivery.checksums import checksums
from subscalp.recordings.study import RecordingFile, Study
from subscalp.review.review import Review

_STAMPS = "detection.file_stamps"
_CHECKSUMS = "detection.file_checksums"  # empty until a run has ended; absent for what release 0.1 analysed
_STAMPS_AT_START = "detection.file_stamps_at_start"
_INSIDE_S = 0.01


def rewritten_files(review: Review) -> int:
    """How many have another size or time of change than the last seizure detector saw."""
    return len(_touched(review))


def rewritten_spans(review: Review) -> Spans:
    """The EEG of files whose content may not be what was analysed."""
    noted = review.state.recall(_CHECKSUMS, {})
    touched = [file for file in _touched(review) if file.key in noted] if noted else []
    now = _checksums(review.study, [file for file in touched if noted[file.key]])
    changed = (file for file in touched if now.get(file.key) != noted[file.key])
    return as_spans((file.onset_s, file.onset_s + file.duration_s) for file in changed)


def note_files(review: Review, *, all_checked: bool) -> None:
    """Call it as a run starts and, with `all_checked`, as it ends. A file that changed between stays due."""
    study, state = review.study, review.state
    stamps, sums = state.recall(_STAMPS, {}), state.recall(_CHECKSUMS, {})
    now = {file.key: _stamp(study, file) for file in study.files}
    due = {key: stamp for key, stamp in now.items() if stamps.get(key) != stamp or not sums.get(key)}
    if not due:
        return
    if all_checked:
        at_start = state.recall(_STAMPS_AT_START, {})
        checked = {key: stamp for key, stamp in due.items() if at_start.get(key) == stamp}
        state.remember(_CHECKSUMS, sums | _checksums(study, [f for f in study.files if f.key in checked]))
        state.remember(_STAMPS, stamps | checked)
    else:
        # Parts will be analysed from these files as they are now, so their old checksums vouch for nothing.
        changed = _checksums(study, [file for file in study.files if file.key in due and sums.get(file.key)])
        void = [key for key in due if key not in stamps or changed.get(key, sums.get(key)) != sums.get(key)]
        state.remember(_CHECKSUMS, sums | dict.fromkeys(void, ""))
        state.remember(_STAMPS, due | stamps)
        state.remember(_STAMPS_AT_START, due)


def _touched(review: Review) -> list[RecordingFile]:
    study, noted = review.study, review.state.recall(_STAMPS, {})
    return [file for file in study.files if file.key in noted and noted[file.key] != _stamp(study, file)]


def _stamp(study: Study, file: RecordingFile) -> str:
    return study.file_stamp(file.onset_s + _INSIDE_S, file.onset_s + file.duration_s - _INSIDE_S)


def _checksums(study: Study, files: list[RecordingFile]) -> dict[str, str]:
    return checksums(study.path, list(map(study.source, files))) if files else {}
