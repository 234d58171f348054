"""EDF+ time-stamped annotation lists: the notes, and each record's stamp."""

import re
from collections.abc import Iterable, Iterator, Sequence

from subscalp.recordings.formats.edf_header import decode
from subscalp.recordings.source_file import MAX_OFFSET_S, Annotation

MAX_ANNOTATIONS = 500_000
BOUNDARIES = ("boundary", "bad boundary", "edge boundary", "new segment")
"""How EEGLAB, mne and BrainVision mark a place where two recordings were joined, or EEG was cut out."""

_TIMING = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?)?)?")
_LIST = re.compile(rb"[^\0]+")
_PART = re.compile(rb"([^\x14]*)(?:\x14|$)")
_UTC_OFFSET = re.compile(r"LOCAL TIME\s*=\s*UTC\s*(?:([+-])\s*(\d\d?)[h:]?(\d\d)?)?", re.IGNORECASE)


def parse_lists(raw: bytes) -> Iterator[Annotation]:
    """The notes in one record's annotation bytes, timed from the header's start."""
    for found in _LIST.finditer(raw):
        parts = (part[1] for part in _PART.finditer(found[0]))
        timing = _TIMING.fullmatch(next(parts))
        after_stamp = False
        for position, part in enumerate(parts):
            if timing is None:
                break
            if not part:
                after_stamp = after_stamp or position == 0
            elif after_stamp and (restart := _TIMING.fullmatch(part)):
                timing = restart  # Nihon Kohden omits the zero byte between lists.
            else:
                yield Annotation(float(timing[1]), float(timing[2] or 0), decode(part))


def parse_stamp(raw: bytes) -> float | None:
    """When a record starts, or None if it does not say."""
    timing = _TIMING.match(raw)
    if timing is None or raw[timing.end() : timing.end() + 2] != b"\x14\x14":
        return None
    return float(timing[1]) if abs(float(timing[1])) <= MAX_OFFSET_S else None


def stated_utc_offset_s(annotations: Iterable[Annotation]) -> int | None:
    """The offset in a subscalp recorder's `LOCAL TIME = UTC+02h`."""
    for annotation in annotations:
        if (found := _UTC_OFFSET.match(annotation.text)) and int(found[2] or 0) <= 14:
            offset_s = int(found[2] or 0) * 3600 + int(found[3] or 0) * 60
            return -offset_s if found[1] == "-" else offset_s
    return None


def boundary_warnings(annotations: Iterable[Annotation], span_s: float = MAX_OFFSET_S) -> list[str]:
    joins_s = [
        each.onset_s for each in annotations if each.text.strip(" /").lower().split("/")[-1] in BOUNDARIES
    ]
    return join_warnings([time_s for time_s in joins_s if 0 < time_s < span_s])


def join_warnings(joins_s: Sequence[float]) -> list[str]:
    return [
        f"it was joined at a boundary after {time_s:g} s, where the length of the pause is lost, "
        "so clock times after that are not real"
        for time_s in sorted(joins_s)[:1]
    ]
