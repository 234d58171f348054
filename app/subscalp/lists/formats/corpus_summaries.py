"""CHB-MIT's summaries and Siena's seizure lists: `Name: value` lines, in a block for each recording."""

import re
from collections import defaultdict

from subscalp.core.intervals import DAY_S
from subscalp.core.time_spelling import clock_reading
from subscalp.core.wording import counted, quoted
from subscalp.lists.parsed_list import ListImport, ListRow, StatedRecording
from subscalp.lists.questions import Unreadable, reading_at
from subscalp.lists.tables.patients import own_rows
from subscalp.lists.tables.values import Numerals
from subscalp.lists.time_references import name_key

_FIELD = re.compile(
    r'[\s"]*(?:(?P<name>file[ _]?name)|(?P<count>number of seizures in file)'
    r"|(?:file|registration) (?:(?P<file_start>start)|(?P<file_end>end)) time"
    r"|(?:seizure (?:n ?)?(?:\d+ )?)?(?:(?P<start>start)|(?P<end>end)) time) ?[:;,\t]",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"(?<![\d.:])\d{1,2}[.:]\d\d[.:]\d\d")
_CHB_MIT, _SIENA = "CHB-MIT summary", "Siena seizure list"

_Field = tuple[str, str, str]
"""Its line, its name in `_FIELD`, and its value."""


def is_summary(text: str) -> bool:
    fields = _fields(text[:50_000])
    is_named = any(name == "name" and ".edf" in value.lower() for _, name, value in fields)
    return is_named and any(name != "name" for _, name, _ in fields)


def read_summary(job: ListImport, text: str) -> None:
    job.format = _SIENA if re.search(r"registration\s+start", text, re.IGNORECASE) else _CHB_MIT
    own_rows(job, re.findall(r'(?im)^[\s"]*(PN\d+)[\s",;]*$', text[:2000])[:1])
    blocks: dict[str, list[_Field]] = defaultdict(list)
    recording = None
    for where, name, value in _fields(text):
        # Siena has a letter O for a zero in some names, and repeats the name for each seizure of a file.
        recording = re.sub(r"(?<=PN)[Oo](?=\d)", "0", value) if name == "name" else recording
        if recording is None:
            raise Unreadable(f"{where} comes before any file's name.")
        blocks[recording].append((where, name, value))
    running_s = 0.0
    for recording, fields in blocks.items():
        edges_s = {field[1]: _time_of_day_s(job, field) for field in fields if field[1].startswith("file")}
        source = StatedRecording(name=recording)
        if (start_s := edges_s.get("file_start")) is not None:
            # No date is given, but the files are in order: each begins when the clock next shows its time.
            running_s += (start_s - running_s) % DAY_S
            length_s = (edges_s["file_end"] - start_s) % DAY_S if "file_end" in edges_s else None
            source = StatedRecording(name=recording, running_clock_s=running_s, duration_s=length_s)
        job.sources.append(source)
        job.rows += _seizures(job, fields, source)
    job.noted["Kept as points, as they have no end"] = [row.where for row in job.rows if row.end is None]


def rows_of(recording: str, job: ListImport, warnings: list[str]) -> list[ListRow]:
    """The rows of one recording, in a list that may cover several."""
    names, wanted = {name_key(source.name) for source in job.sources}, name_key(recording)
    if len(names) < 2 and not (job.format in (_CHB_MIT, _SIENA) and recording):
        return job.rows
    if wanted in names:
        return [row for row in job.rows if name_key(row.source.name) == wanted]
    if len(names) == 1 and wanted == f"{min(names).rstrip('-')}-1":
        return job.rows  # Siena leaves out the number of a person's only recording
    same_case = {name.partition("_")[0] for name in names} == {wanted.partition("_")[0]}
    if job.format == _CHB_MIT and same_case and names == {name_key(row.source.name) for row in job.rows}:
        warnings.append(f"It lists only recordings with seizures, so {recording} is taken to have none.")
        return []
    raise Unreadable(
        f"covers {counted(len(names), 'recording')}, and {recording or 'none named'} is not among them."
    )


def _fields(text: str) -> list[_Field]:
    lines = enumerate((re.sub(" +", " ", line[:300]) for line in text.split("\n")), 1)
    found = ((number, line, match) for number, line in lines if (match := _FIELD.match(line)))
    return [(f"line {n}", at.lastgroup or "", line[at.end() :].strip(' \t",;:')) for n, line, at in found]


def _seizures(job: ListImport, fields: list[_Field], source: StatedRecording) -> list[ListRow]:
    """CHB-MIT gives them in seconds from the file's start, Siena as times of day."""
    rows: list[ListRow] = []
    promised = None
    for where, name, value in (field for field in fields if field[1] in ("count", "start", "end")):
        with reading_at(where):
            if job.format == _CHB_MIT or name == "count":
                number = Numerals(decimal=job.options.decimal).seconds(value)
            elif source.running_clock_s is None:
                raise ValueError(f"{source.name} has no registration start time")
            else:
                number = (_time_of_day_s(job, (where, name, value)) - source.running_clock_s) % DAY_S
        if name == "count":
            promised = round(number)
        elif name == "start":
            rows.append(ListRow(where, number, source=source))
        elif not rows or rows[-1].end is not None:
            raise Unreadable(f"{where}: a seizure ends that never started.")
        else:
            rows[-1].end = number
            if source.duration_s is not None and number > source.duration_s:
                job.warn(f"{where}: the seizure ends after {source.name} does. Check its end.")
    if promised not in (None, len(rows)):
        raise Unreadable(f"it counts {promised} seizures in {source.name} but lists {len(rows)}.")
    return rows


def _time_of_day_s(job: ListImport, field: _Field) -> float:
    """Seconds from midnight. Hours may run past 24, and of two times the first is taken."""
    where, value = field[0], re.sub(r"^(\d) (?=\d[.:])", r"\1", field[2])  # a space within the hour
    times = _CLOCK.findall(value)
    with reading_at(where):
        time = clock_reading(_CLOCK.sub(lambda found: found[0].replace(".", ":"), value))
        time = time or (clock_reading(times[0].replace(".", ":")) if times else None)
        seconds = None if time is None else time.elapsed_s if time.clock_s is None else time.clock_s
        if seconds is None:
            raise ValueError(f"{quoted(value)} is not a time of day")
    if times[1:]:
        job.warn(f"{where} gives more than one time; the first was taken.")
    return seconds % DAY_S
