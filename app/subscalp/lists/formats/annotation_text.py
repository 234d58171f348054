"""A subscalp recorder's annotation text: `Patient ID: X`, then rows of type, start, end and comment."""

import re
from dataclasses import replace

from subscalp.core.time_spelling import STAMP
from subscalp.core.wording import quoted
from subscalp.lists.import_options import ImportOptions
from subscalp.lists.labels import labelled, meaning_of
from subscalp.lists.parsed_list import Elapsed, ListRow, ParsedList
from subscalp.lists.tables.sheet import patient_in
from subscalp.lists.tables.values import Dates

_NO_SEIZURES = re.compile(r'^[ \t"]*no[ _]seizures?[ \t".;,]*$', re.IGNORECASE | re.MULTILINE)
_PADDING = ' \t;,|"'
_LONGEST_TYPE = 200


def _cells(line: str) -> tuple[str, list[str], str]:
    """The type, the times and the comment. Finding the times themselves suits any separator."""
    if "\t" not in line and ";" not in line:
        line = re.sub(r"(:\d\d(?:\.\d+)?),(?!\d{3}(?![\d-]))", "\\1\t", line, count=2)
    first = STAMP.search(line[: 2 * _LONGEST_TYPE])
    if not first:
        return line.strip(_PADDING), [], ""
    rest = line[first.end() :].lstrip(_PADDING)
    times = [first[0]]
    if second := STAMP.match(rest):
        times.append(second[0])
        rest = rest[second.end() :]
    return line[: first.start()].strip(_PADDING), times, rest.strip(_PADDING)


def is_annotation_text(text: str) -> bool:
    head = text[:20_000]
    if _NO_SEIZURES.search(head):
        return True
    needed = 1 if patient_in(head) else 2
    return any(label and len(times) >= needed for label, times, _ in map(_cells, head.split("\n")))


def read_annotation_text(text: str, options: ImportOptions) -> ParsedList:
    parsed = ParsedList(format="Subscalp annotation text")
    lines = {f"line {n}": line for n, line in enumerate(text.split("\n"), 1) if line.strip(_PADDING)}
    rows = {where: _cells(line) for where, line in lines.items()}
    dates = Dates((time for _, times, _ in rows.values() for time in times), options.date_order)
    patient_id = ""
    for where, (label, times, comment) in rows.items():
        if named := patient_in(lines[where]):
            patient_id = named
            parsed.patient_id = parsed.patient_id or named
        elif label.startswith("#") or _is_title(label, times, parsed):
            continue
        elif times:
            entry = ListRow(where=where, start=Elapsed(0), patient_id=patient_id)
            entry = labelled(replace(entry, event=replace(entry.event, comment=comment)), label, options)
            with parsed.reading(entry):
                if re.match(r"\d+[-/.:]\d+[-/.:]\d", comment):
                    raise ValueError(f"{quoted(comment)} is not a date with a time of day")
                parsed.entries.append(
                    replace(entry, start=dates.moment(times[0]), end=dates.moment(times[-1]))
                )
        elif meaning_of(first_cell := re.split(r"[\t;,]", label)[0]).known and re.search(
            r"[\t;,].*\d", label
        ):
            with parsed.reading(labelled(ListRow(where=where, start=Elapsed(0)), first_cell, options)):
                raise ValueError(f"{quoted(label)} has no date with a time of day")
        elif parsed.entries:
            parsed.timeless.append(where)
    return parsed


def _is_title(label: str, times: list[str], parsed: ParsedList) -> bool:
    """Whether a line is a title above the rows, such as `Exported 2024-11-20 10:00`."""
    return len(times) == 1 and not parsed.entries and not meaning_of(label).known
