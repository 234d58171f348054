"""Reading an event list onto a study's timeline."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

from subscalp.core.event import DIARY, MARKER, Event, Origin, Verdict
from subscalp.core.wording import counted, kind_text, quoted
from subscalp.lists.answers import Answers
from subscalp.lists.export_columns import is_outside
from subscalp.lists.format_detection import read_list
from subscalp.lists.formats.edf import list_from_study
from subscalp.lists.import_options import LABEL_MEANINGS, ImportOptions
from subscalp.lists.labels import choice_of, may_be_seizure, meaning_of
from subscalp.lists.parsed_list import ParsedList
from subscalp.lists.questions import Question, TableLayout, ask, naming, showing, some, word_question
from subscalp.lists.row_merging import merge_rows
from subscalp.lists.tables.patients import confirm, own_rows
from subscalp.lists.time_alignment import align_rows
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
    labels: Mapping[str, str]
    """Every label with how it was read, as one of `LABEL_MEANINGS`. Unknown ones come first."""
    questions: tuple[Question, ...]
    """While any is open, the events are only a preview."""
    answers: Answers | None
    """To be kept once the events are stored."""


def read_events(path: Path, study: Study, options: ImportOptions | None = None) -> ImportedList:
    """Events with their verdicts, ready for the store. Raises `Question` where the list is ambiguous.

    `path` may be the study or one of its recordings, for their own annotations.
    """
    imported = preview_events(path, study, options or ImportOptions())
    ask(imported.questions, path)
    return imported


def preview_events(path: Path, study: Study, options: ImportOptions) -> ImportedList:
    """Raises only those questions without which no row can be read."""
    with naming(path):
        own = list_from_study(path, study, options)
    return import_list(own or read_list(path, options, study), path, study, options)


def import_list(parsed: ParsedList, path: Path, study: Study, options: ImportOptions) -> ImportedList:
    with naming(path), showing(parsed.table):
        if parsed.simulated and not study.simulated:
            confirm("The list is of a simulated study, but this one is not.", options, parsed.warnings)
        ids = [entry.patient_id or parsed.patient_id for entry in parsed.entries] or [parsed.patient_id]
        parsed.entries = list(compress(parsed.entries, own_rows(ids, study, options, parsed.warnings)))
        rows = align_rows(parsed, path, study, options)
        events = merge_rows(rows, parsed.warnings)
    if options.diary:
        events = [_as_reported(event) for event in events]
    pending_s = {event.onset_s for entry, event in rows if entry.is_pending}
    if options.verdict is not None:
        events = [
            event if event.onset_s in pending_s else _judged(event, options.verdict) for event in events
        ]
    events = [replace(event, origin=Origin.IMPORT) for event in events]
    unknown = list(dict.fromkeys(entry.label for entry in parsed.entries if not entry.label_is_known))
    labels = dict.fromkeys(unknown, "") | {
        each.label: choice_of(each) for each in parsed.entries if each.label
    }
    questions = [
        *parsed.questions,
        *(word_question(word, LABEL_MEANINGS) for word in filter(may_be_seizure, unknown)),
    ]
    marks = [
        word
        for word, read in labels.items()
        if read == "mark" and (word in unknown or _only_seems_a_seizure(word))
    ]
    return ImportedList(
        tuple(events),
        tuple(dict.fromkeys((*parsed.warnings, *_cautions(parsed, events, marks, study)))),
        parsed.format,
        parsed.table,
        labels,
        tuple({question.cause: question for question in questions}.values()),
        parsed.answers,
    )


def _only_seems_a_seizure(label: str) -> bool:
    meaning = meaning_of(label)
    return meaning.kind == MARKER and meaning.comment == label and may_be_seizure(label)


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


def _cautions(parsed: ParsedList, events: list[Event], marks: list[str], study: Study) -> Iterable[str]:
    def times(chosen: list[Event]) -> str:
        return some([time_text(study, event.onset_s, "%Y-%m-%d %H:%M:%S") for event in chosen])

    if parsed.timeless:
        yield f"Left out, with no start time: {some(parsed.timeless)}."
    yield from parsed.unreadable_warnings()
    if marks:
        yield (
            f"Kept as marks, not as seizures: {some([quoted(label) for label in marks])}. "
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
    reports = sum(event.kind == DIARY and event.verdict != Verdict.REJECTED for event in events)
    if reports:
        diary = counted(reports, "reported seizure")
        text = f"{text}, {diary}" if verdicts else diary
    others = len(events) - verdicts.total() - reports
    return f"{text} and {counted(others, 'other event')}" if others else text
