"""EDF+ time-stamped annotation lists: the notes, and the stamps that place each record in time."""

import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial

from subscalp.recordings.formats.edf_header import EdfHeader, decode
from subscalp.recordings.source_file import MAX_OFFSET_S, Annotation, GaplessRun

MAX_ANNOTATIONS = 500_000

_TIMING = re.compile(rb"([+-]\d{1,12}(?:\.\d*)?)(?:\x15(\d{1,12}(?:\.\d*)?)?)?")
_LIST = re.compile(rb"[^\0]+")
_PART = re.compile(rb"([^\x14]*)(?:\x14|$)")
_UTC_OFFSET = re.compile(r"LOCAL TIME\s*=\s*UTC\s*(?:([+-])\s*(\d\d?)[h:]?(\d\d)?)?", re.IGNORECASE)
_BAD_STAMPS_IN_A_ROW = 8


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


def find_runs(header: EdfHeader, read_stamp: Callable[[int], float | None]) -> Iterator[GaplessRun]:
    """Split the records at their gaps, by bisection: a file with no gap costs two stamps, however long.

    A record whose stamp is missing or runs backwards (recorders stamp a last record 0) follows on from
    the one before. Files that claim to be continuous are believed unless a whole second is missing.
    """
    stamp = cache(read_stamp)
    slack_s = min(0.01, header.record_s / 2) if header.discontinuous else 1.0

    def is_after_gap(first: int, first_s: float, record: int) -> bool:
        for probe in range(record, max(first, record - _BAD_STAMPS_IN_A_ROW), -1):
            stamp_s = stamp(probe)
            if stamp_s is not None and stamp_s > first_s:
                return stamp_s - first_s - (probe - first) * header.record_s > slack_s
        return False

    first = 0
    first_s = origin_s = stamp(0) or 0.0
    while first < header.records:
        after_gap = partial(is_after_gap, first, first_s)
        stop = header.records
        if after_gap(stop - 1):
            stop = bisect_left(range(stop), True, lo=first + 1, key=after_gap)
        duration_s = (stop - first) * header.record_s
        yield GaplessRun(first_s - origin_s, first * header.record_s, duration_s)
        if stop < header.records:
            first_s = max(stamp(stop) or 0.0, first_s + duration_s)
        first = stop
