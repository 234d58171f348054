"""Reading an event list onto a study's timeline."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from subscalp.core.event import DIARY, MARKER, Event, Verdict
from subscalp.core.wording import counted, kind_text, quoted
from subscalp.lists.export_columns import is_outside
from subscalp.lists.format_detection import read_rows
from subscalp.lists.import_options import LABEL_MEANINGS, ImportOptions
from subscalp.lists.labels import may_be_seizure, meaning_of
from subscalp.lists.parsed_list import ListImport
from subscalp.lists.questions import some
from subscalp.lists.row_merging import merge_rows
from subscalp.lists.time_alignment import Aligner
from subscalp.recordings.study import Study
from subscalp.recordings.time_text import time_text

# Longer than this is status epilepticus or, more often, a slip of the pen.
LONG_SEIZURE_S = 1800


def read_events(path: Path, study: Study, options: ImportOptions | None = None) -> ListImport:
    """Events with their verdicts, ready for the store. Raises `Question` where the list is ambiguous.

    `path` may be the study or one of its recordings, for their own annotations.
    """
    return preview_events(path, study, options).settled()


def preview_events(path: Path, study: Study, options: ImportOptions | None = None) -> ListImport:
    """Raises only those questions without which no row can be read."""
    with ListImport(path, study, options) as job:
        read_rows(job)
        return place_rows(job, study)


def place_rows(job: ListImport, study: Study) -> ListImport:
    Aligner(job, study).place_all()
    events = merge_rows(job)
    if job.options.diary:
        events = [_as_reported(event) for event in events]
    if verdict := job.options.verdict:
        pending_s = {row.event.onset_s for row in job.rows if row.is_pending}
        events = [event if event.onset_s in pending_s else _judged(event, verdict) for event in events]
    job.events = tuple(events)
    job.labels = dict(sorted(job.labels.items(), key=lambda each: meaning_of(each[0]).known))
    _add_cautions(job, study)
    return job


def _as_reported(event: Event) -> Event:
    """A seizure in a diary is the patient's report of one. One that the row doubts is only a mark."""
    if not event.is_seizure:
        return event
    if event.verdict == Verdict.UNSURE:
        return replace(
            event, kind=MARKER, comment=event.comment or "Possible seizure", verdict=Verdict.UNREVIEWED
        )
    type_text = "" if event.kind == "sz" else kind_text(event.kind)
    return replace(event, kind=DIARY, comment=event.comment or type_text)


def _judged(event: Event, verdict: Verdict) -> Event:
    stays = not event.is_seizure or event.verdict in (Verdict.REJECTED, Verdict.UNSURE)
    return event if stays else replace(event, verdict=verdict)


def _add_cautions(job: ListImport, study: Study) -> None:
    def times(chosen: list[Event]) -> str:
        return some([time_text(study, event.onset_s, "%Y-%m-%d %H:%M:%S") for event in chosen])

    for label, reading in job.labels.items():
        usual = meaning_of(label)
        seems_one = usual.kind == MARKER and usual.comment == label and may_be_seizure(label)
        if (
            reading == "mark"
            and (seems_one or not usual.known)
            and not job.options.meaning_for(label, LABEL_MEANINGS, True)
        ):
            job.noted["Kept as marks, not as seizures (--label)"].append(quoted(label))
    if outside := [event for event in job.events if is_outside(event, study)]:
        job.warn(f"Outside the recording, and kept: {counted(len(outside), 'event')}, at {times(outside)}.")
    seizures = [event for event in job.events if event.is_seizure and event.verdict != Verdict.REJECTED]
    if long := [event for event in seizures if event.duration_s > LONG_SEIZURE_S]:
        minutes = LONG_SEIZURE_S // 60
        job.warn(f"Check the end of each seizure that lasts over {minutes} minutes: at {times(long)}.")


def contents_text(events: Sequence[Event]) -> str:
    """Such as `7 seizures (5 accepted, 2 rejected) and 1 other event`."""
    verdicts = Counter(event.verdict for event in events if event.is_seizure)
    shares = ", ".join(f"{count:,} {verdict}" for verdict, count in sorted(verdicts.items()))
    text = counted(verdicts.total(), "seizure") + (f" ({shares})" if shares else "")
    reports = sum(event.kind == DIARY and event.verdict != Verdict.REJECTED for event in events)
    if reports:
        diary = counted(reports, "reported seizure")
        text = f"{text}, {diary}" if verdicts else diary
    others = len(events) - verdicts.total() - reports
    return f"{text} and {counted(others, 'other event')}" if others else text
