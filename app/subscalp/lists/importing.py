"""Reading an event list onto a study's timeline."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

from subscalp.core.event import DIARY, MARKER, Event, Origin, Verdict
from subscalp.core.wording import counted, kind_text
from subscalp.lists.export_columns import is_outside
from subscalp.lists.format_detection import read_list
from subscalp.lists.formats.edf import list_from_study
from subscalp.lists.parsed_list import (
    ImportOptions,
    LabelChoice,
    ParsedList,
    TableLayout,
    naming,
    quoted,
    showing,
    some,
)
from subscalp.lists.parsing.labels import choice_of
from subscalp.lists.patient_check import own_rows
from subscalp.lists.row_merging import joined
from subscalp.lists.time_alignment import placed
from subscalp.recordings.study import Study
from subscalp.recordings.time_text import time_text

# Longer than this is status epilepticus or, more often, a slip of the pen.
LONG_SEIZURE_S = 1800


@dataclass(frozen=True)
class ImportedList:
    events: tuple[Event, ...]
    warnings: tuple[str, ...]
    format: str
    table: TableLayout | None
    unknown_labels: tuple[str, ...]  # kept as marks, unless `ImportOptions.labels` says what they mean
    labels: Mapping[str, LabelChoice]  # every label of the list, with how it was read


def read_events(path: Path, study: Study, options: ImportOptions | None = None) -> ImportedList:
    """Events with their verdicts, ready for the store. Raises `Question` where the list is ambiguous.

    `path` may be the study or one of its recordings, for their own annotations.
    """
    options = options or ImportOptions()
    with naming(path):
        own = list_from_study(path, study, options)
    return import_list(own or read_list(path, options), path, study, options)


def import_list(parsed: ParsedList, path: Path, study: Study, options: ImportOptions) -> ImportedList:
    with naming(path), showing(parsed.table):
        row_ids = [entry.patient_id for entry in parsed.entries]
        own = own_rows(row_ids, parsed.patient_id, study, options, parsed.warnings, parsed.simulated)
        parsed.entries = list(compress(parsed.entries, own))
        events = joined(placed(parsed, path, study, options), parsed.warnings)
    if options.diary:
        events = [_as_reported(event) for event in events]
    events = [replace(event, verdict=_verdict(event, options), origin=Origin.IMPORT) for event in events]
    warnings = dict.fromkeys((*parsed.warnings, *_cautions(parsed, events, study)))
    labels = {entry.label: choice_of(entry) for entry in parsed.entries if entry.label}
    return ImportedList(
        tuple(events), tuple(warnings), parsed.format, parsed.table, _unknown_labels(parsed), labels
    )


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


def _verdict(event: Event, options: ImportOptions) -> Verdict:
    if options.verdict is None or not event.is_seizure or event.verdict in (Verdict.REJECTED, Verdict.UNSURE):
        return event.verdict
    return options.verdict


def _unknown_labels(parsed: ParsedList) -> tuple[str, ...]:
    return tuple(dict.fromkeys(entry.label for entry in parsed.entries if not entry.label_is_known))


def _cautions(parsed: ParsedList, events: list[Event], study: Study) -> Iterable[str]:
    def times(chosen: list[Event]) -> str:
        return some([time_text(study, event.onset_s, "%Y-%m-%d %H:%M:%S") for event in chosen])

    if parsed.timeless:
        yield f"Left out, with no start time: {some(parsed.timeless)}."
    yield from parsed.unreadable_warnings()
    if labels := _unknown_labels(parsed):
        yield (
            f"Kept as marks, not as seizures: {some([quoted(label) for label in labels])}. "
            "Say if one means a seizure, its onset or its end (--label)."
        )
    if outside := [event for event in events if is_outside(event, study)]:
        yield f"Outside the recording, and kept: {counted(len(outside), 'event')}, at {times(outside)}."
    seizures = [event for event in events if event.is_seizure and event.verdict != Verdict.REJECTED]
    if long := [event for event in seizures if event.duration_s > LONG_SEIZURE_S]:
        minutes = LONG_SEIZURE_S // 60
        yield f"Check the end of each seizure that lasts over {minutes} minutes: at {times(long)}."


def contents_text(events: Sequence[Event]) -> str:
    """Such as `7 seizures (5 accepted, 2 rejected) and 1 other event`."""
    verdicts = Counter(event.verdict for event in events if event.is_seizure)
    shares = ", ".join(f"{count:,} {verdict}" for verdict, count in sorted(verdicts.items()))
    text = counted(verdicts.total(), "seizure") + (f" ({shares})" if shares else "")
    others = len(events) - verdicts.total()
    return f"{text} and {counted(others, 'other event')}" if others else text
