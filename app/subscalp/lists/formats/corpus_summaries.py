"""CHB-MIT's summaries and Siena's seizure lists: `Name: value` lines, in a block for each recording."""

import re
from dataclasses import dataclass, field, replace

from subscalp.core.intervals import DAY_S
from subscalp.core.time_spelling import clock_reading
from subscalp.core.wording import counted, quoted
from subscalp.lists.import_options import ImportOptions
from subscalp.lists.parsed_list import Elapsed, ListRow, ParsedList, StatedRecording
from subscalp.lists.questions import Unreadable, reading_at
from subscalp.lists.tables.values import Numerals
from subscalp.lists.time_references import name_key

_FIELD = re.compile(
    r'[\s"]*(?:(?P<file>file[ _]?name)'
    r"|(?P<count>number of seizures in file)"
    r"|(?:(?P<recording>file|registration) |seizure (?:n ?)?(?:\d+ )?)?(?P<edge>start|end) time)"
    r" ?[:;,\t](?P<value>.*)",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"(?<![\d.:])\d{1,2}[.:]\d\d[.:]\d\d")
_CHB_MIT, _SIENA = "CHB-MIT summary", "Siena seizure list"


@dataclass
class _Block:
    name: str
    start_s: float | None = None  # time of day
    end_s: float | None = None
    promised: int | None = None
    edges: list[tuple[str, str, str]] = field(default_factory=list)  # where, start or end, value


def is_summary(text: str) -> bool:
    fields = [match for line in text[:50_000].split("\n") if (match := _match(line))]
    named = any(match["file"] and ".edf" in match["value"].lower() for match in fields)
    return named and any(match["count"] or match["edge"] for match in fields)


def _match(line: str) -> re.Match[str] | None:
    return _FIELD.match(re.sub(" +", " ", line[:300]))


def read_summary(text: str, options: ImportOptions) -> ParsedList:
    """CHB-MIT gives seizures in seconds from the file's start, Siena as times of day."""
    siena = bool(re.search(r"registration\s+start", text, re.IGNORECASE))
    patient = re.search(r'^[\s"]*(PN\d+)[\s",;]*$', text[:2000], re.IGNORECASE | re.MULTILINE)
    parsed = ParsedList(format=_SIENA if siena else _CHB_MIT, patient_id=patient[1] if patient else "")
    numerals = Numerals(decimal=options.decimal)
    running_s = 0.0
    for block in _blocks(text, parsed):
        source = StatedRecording(name=block.name)
        if block.start_s is not None:
            # No date is given, but the files are in order: each begins when the clock next shows its time.
            running_s += (block.start_s - running_s) % DAY_S
            length_s = None if block.end_s is None else (block.end_s - block.start_s) % DAY_S
            source = replace(source, running_clock_s=running_s, duration_s=length_s)
        parsed.sources.append(source)
        entries: list[ListRow] = []
        for where, edge, value in block.edges:
            with reading_at(where):
                seconds = _since_start_s(value, block, where, parsed) if siena else numerals.seconds(value)
            if edge == "start":
                entries.append(ListRow(where=where, start=Elapsed(seconds, source)))
            elif entries and entries[-1].end is None:
                entries[-1] = replace(entries[-1], end=Elapsed(seconds, source))
                if source.duration_s is not None and seconds > source.duration_s:
                    parsed.warnings.append(
                        f"{where}: the seizure ends after {block.name} does. Check its end."
                    )
            else:
                raise Unreadable(f"{where}: a seizure ends that never started.")
        if block.promised not in (None, len(entries)):
            raise Unreadable(f"it counts {block.promised} seizures in {block.name} but lists {len(entries)}.")
        parsed.warnings += [
            f"{entry.where}: the seizure has no end." for entry in entries if entry.end is None
        ]
        parsed.entries += entries
    return parsed


def entries_of(recording: str, parsed: ParsedList, warnings: list[str]) -> list[ListRow]:
    """The entries of one recording, in a list that may cover several."""
    names, wanted = {name_key(source.name) for source in parsed.sources}, name_key(recording)
    is_summary_of_files = parsed.format in (_CHB_MIT, _SIENA)
    if len(names) < 2 and not (is_summary_of_files and recording):
        return parsed.entries
    by_name: dict[str, list[ListRow]] = {name: [] for name in names}
    for entry in parsed.entries:
        by_name[name_key(getattr(entry.start, "source", parsed.sources[0]).name)].append(entry)
    if wanted in names:
        return by_name[wanted]
    if len(names) == 1 and wanted == f"{min(names).rstrip('-')}-1":
        return parsed.entries  # Siena leaves out the number of a person's only recording
    same_case = {name.partition("_")[0] for name in names} == {wanted.partition("_")[0]}
    if parsed.format == _CHB_MIT and same_case and all(by_name.values()):
        warnings.append(f"It lists only recordings with seizures, so {recording} is taken to have none.")
        return []
    raise Unreadable(
        f"covers {counted(len(names), 'recording')}, and {recording or 'none named'} is not among them."
    )


def _blocks(text: str, parsed: ParsedList) -> list[_Block]:
    blocks: list[_Block] = []
    for number, line in enumerate(text.split("\n"), 1):
        if not (match := _match(line)):
            continue
        where, value = f"line {number}", match["value"].strip(' \t",;:')
        if match["file"]:
            # Siena has a letter O for a zero in some names, and repeats the name for each seizure of a file.
            value = re.sub(r"(?<=PN)[Oo](?=\d)", "0", value)
            if not blocks or blocks[-1].name != value:
                blocks.append(_Block(value))
            continue
        if not blocks:
            raise Unreadable(f"{where} comes before any file's name.")
        with reading_at(where):
            if match["count"]:
                blocks[-1].promised = round(Numerals().seconds(value))
            elif not match["recording"]:
                blocks[-1].edges.append((where, match["edge"].lower(), value))
            elif match["edge"].lower() == "start":
                blocks[-1].start_s = _time_of_day_s(value, where, parsed)
            else:
                blocks[-1].end_s = _time_of_day_s(value, where, parsed)
    return blocks


def _time_of_day_s(value: str, where: str, parsed: ParsedList) -> float:
    """Seconds from midnight. Hours may run past 24, and of two times the first is taken."""
    value = re.sub(r"^(\d) (?=\d[.:])", r"\1", value)  # a space within the hour
    times = _CLOCK.findall(value)
    time = clock_reading(_CLOCK.sub(lambda found: found[0].replace(".", ":"), value))
    time = time or (clock_reading(times[0].replace(".", ":")) if times else None)
    seconds = None if time is None else time.elapsed_s if time.clock_s is None else time.clock_s
    if seconds is None:
        raise ValueError(f"{quoted(value)} is not a time of day")
    if times[1:]:
        parsed.warnings.append(f"{where} gives more than one time; the first was taken.")
    return seconds % DAY_S


def _since_start_s(value: str, block: _Block, where: str, parsed: ParsedList) -> float:
    if block.start_s is None:
        raise ValueError(f"{block.name} has no registration start time")
    return (_time_of_day_s(value, where, parsed) - block.start_s) % DAY_S
