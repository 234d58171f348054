"""Which of a folder's recordings are one patient's and can share a timeline, and why the others are not."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import timedelta
from functools import cache
from pathlib import Path

from subscalp.recordings.clock import is_default_date
from subscalp.recordings.delivery.decisions import Decisions
from subscalp.recordings.delivery.flagged import CLOCK_DOUBTS, Cause, Choice, FlaggedFile, flag
from subscalp.recordings.delivery.reviewed import reviewed_in, reviewed_privately
from subscalp.recordings.electrodes import common_traces, is_named_otherwise, looks_like_eeg
from subscalp.recordings.patient import NOBODY, Patient
from subscalp.recordings.source_file import Channel, SourceFile

MAX_YEARS_APART = 10

_Rule = Callable[[SourceFile], FlaggedFile | None]
"""What is wrong with a file, given the others that have come so far."""


def main_patient(sources: Sequence[SourceFile], folder: Path | None = None) -> Patient:
    """The one whom the folder's review is about; else the one with the most files, copies not counted."""
    recordings = [source for source in sources if not source.clip] or sources
    patients: list[Patient] = []
    for stated in dict.fromkeys(source.patient for source in recordings if source.patient.digest):
        for position, patient in enumerate(patients):
            if not patient.differences(stated):
                patients[position] = patient.completed_by(stated)
                break
        else:
            patients.append(stated)
    if len(patients) < 2:
        return patients[0] if patients else NOBODY
    reviewed = reviewed_in(folder) if folder else None
    if reviewed is None or not reviewed.file_keys:
        reviewed = reviewed_privately()
    by_digest: dict[str | None, list[SourceFile]] = defaultdict(list)
    for source in recordings:
        by_digest[source.patient.digest].append(source)

    def standing(patient: Patient) -> tuple[bool, int, int, float]:
        own = {s.key: s.recorded_s for s in by_digest[patient.digest] if not patient.differences(s.patient)}
        return reviewed.has_id(patient.id), len(reviewed.file_keys & own.keys()), len(own), sum(own.values())

    return max(patients, key=standing)


def select(
    sources: list[SourceFile], patient: Patient, decisions: Decisions, archived: Sequence[SourceFile] = ()
) -> tuple[list[SourceFile], list[FlaggedFile]]:
    """The recordings to use, and those that are flagged. Only a study with archived EEG may be left empty."""
    flagged: list[FlaggedFile] = []

    def apply(rule: _Rule) -> list[SourceFile]:
        found = [
            (source, (file := rule(source)) and decisions.applied_to(file, patient)) for source in sources
        ]
        kept = [source for source, file in found if not file or file.in_use]
        if not (kept or archived):
            return sources
        flagged.extend(file for _, file in found if file)
        return kept

    def dismissed_while_in_use(source: SourceFile) -> FlaggedFile | None:
        files = [flag(source, cause, "another file contradicts its clock") for cause in CLOCK_DOUBTS]
        files += [flag(source, Cause.BLANK_PART, "a part of it is blank")]
        return next((f for f in files if decisions.applied_to(f, patient).choice is Choice.DISMISS), None)

    sources = apply(_clip)
    sources = apply(lambda source: of_other_patient(source, patient))
    sources = apply(_other_channels(sources)) if sources else []
    for rule in (_unset_clocks, _distant_dates):
        sources = apply(rule([*sources, *archived]))
    sources = apply(_cut_short)
    return apply(dismissed_while_in_use) if decisions else sources, flagged


def of_other_patient(source: SourceFile, patient: Patient) -> FlaggedFile | None:
    """Files that name nobody are the patient's. One that was given to them stays flagged, as kept."""
    differences = patient.differences(source.patient)
    if not differences:
        reason = "its header does not name this patient"
        return flag(source, Cause.OTHER_PATIENT, reason) if source.is_reassigned else None
    if differences == ["code"] and source.patient.code == patient.code:
        reason = "its patient's code is spelt differently, so it may be another patient's recording"
    elif source.patient.digest == patient.digest or not source.patient.digest:
        reason = f"it states another {' and '.join(differences)}, so it may be another patient's recording"
    else:
        reason = "it is another patient's recording"
    return flag(source, Cause.OTHER_PATIENT, reason)


def _clip(source: SourceFile) -> FlaggedFile | None:
    return flag(source, Cause.COPY, "a clip exported from a study") if source.clip else None


def _cut_short(source: SourceFile) -> FlaggedFile | None:
    reason = "its end is missing, as when it is still being copied; copy it again"
    return flag(source, Cause.CUT_SHORT, reason) if source.is_cut_short else None


def _other_channels(sources: list[SourceFile]) -> _Rule:
    """The main set of channels is the EEG with the most time; a file must give at least one of its traces."""
    time_s: dict[tuple[Channel, ...], float] = defaultdict(float)
    for source in sources:
        time_s[source.channels] += source.recorded_s
    main = max(time_s, key=lambda channels: (any(map(looks_like_eeg, channels)), time_s[channels]))

    @cache
    def is_related(channels: tuple[Channel, ...]) -> bool:
        eeg = [[each for each in table if looks_like_eeg(each)] or table for table in (main, channels)]
        return channels == main or next(common_traces(*eeg), None) is not None

    def rule(source: SourceFile) -> FlaggedFile | None:
        if len(time_s) == 1 or is_related(source.channels):
            return None
        has_no_eeg = all(is_named_otherwise(channel.name) for channel in source.channels)
        reason = "it has none of the other files' EEG channels; open it on its own"
        return flag(source, Cause.NO_EEG if has_no_eeg else Cause.OTHER_CHANNELS, reason)

    return rule


def _unset_clocks(sources: list[SourceFile]) -> _Rule:
    dates = [source.start for source in sources if source.start and not is_default_date(source.start)]

    def is_set(source: SourceFile) -> bool:
        if (start := source.start) is None or not dates:
            return start is not None
        return not is_default_date(start) or any(abs(date - start) < timedelta(days=45) for date in dates)

    reason = "the recorder's clock was not set, so it has no place on the timeline; set its start"
    return lambda source: None if is_set(source) else flag(source, Cause.NO_CLOCK, reason)


def _distant_dates(sources: list[SourceFile]) -> _Rule:
    dates = sorted(source.start for source in sources if source.start)

    def is_near(source: SourceFile) -> bool:
        reach = timedelta(days=366 * MAX_YEARS_APART)
        return source.start is None or abs(source.start - dates[(len(dates) - 1) // 2]) <= reach

    reason = (
        f"its date is more than {MAX_YEARS_APART} years from the others', so its clock was probably wrong; "
        "set its start"
    )
    return lambda source: None if is_near(source) else flag(source, Cause.NO_CLOCK, reason)
