"""Files that were written to after their analysis, as when one was analysed while it was still being copied.

A new stamp says that a file may have changed, as it also does when the study is moved. A new checksum says
that it has: it then counts as not analysed until the detector has read it again, even if it is archived.
"""

from contextlib import suppress

from subscalp.core.errors import StoreError
from subscalp.core.hashing import digest
from subscalp.recordings.delivery.checksums import checksums
from subscalp.recordings.study import RecordingFile, Study
from subscalp.review.review import Review

_STAMPS = "detection.file_stamps"
_CHECKSUMS = "detection.file_checksums"  # empty until a run has ended; absent for what release 0.1 analysed
_STAMPS_AT_START = "detection.file_stamps_at_start"
_REWRITTEN = "detection.rewritten_files"
_INSIDE_S = 0.01


def rewritten_files(review: Review) -> list[RecordingFile]:
    """Those whose content may not be what was analysed. The review remembers them."""
    study, state = review.study, review.state
    stamps, sums = state.recall(_STAMPS, {}), state.recall(_CHECKSUMS, {})
    touched = [
        file for file in study.files if file.key in sums and stamps.get(file.key) != _stamp(study, file)
    ]
    now = _checksums(study, [file for file in touched if sums[file.key]])
    earlier = state.recall(_REWRITTEN, [])
    keys = {file.key for file in touched if now.get(file.key) != sums[file.key]}
    keys |= {key for key in earlier if not study.has_file(key)}
    if sorted(keys) != earlier:
        with suppress(StoreError):  # the next count tries again
            state.remember(_REWRITTEN, sorted(keys))
    return [file for file in study.all_files if file.key in keys]


def unverifiable_files(review: Review) -> list[RecordingFile]:
    """Those with another size or time than release 0.1 analysed. It kept no checksum to compare."""
    study, sums = review.study, review.state.recall(_CHECKSUMS, {})
    stamps = {key: stamp for key, stamp in review.state.recall(_STAMPS, {}).items() if key not in sums}
    noted = (file for file in study.files if file.key in stamps)
    return [file for file in noted if stamps[file.key] != digest([study.source(file).stamp_now()[:2]])]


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
    rewritten_files(review)


def _stamp(study: Study, file: RecordingFile) -> str:
    return study.file_stamp(file.onset_s + _INSIDE_S, file.end_s - _INSIDE_S)


def _checksums(study: Study, files: list[RecordingFile]) -> dict[str, str]:
    return checksums(study.path, list(map(study.source, files))) if files else {}
