"""The patient's clock along a study's timeline, with its changes for daylight saving."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

HOUR = timedelta(hours=1)
_HALF_A_YEAR = timedelta(days=182)

# Files give an offset but no zone. One of these shares its rule for daylight saving with nearly every clinic.
# Of two that have the same offset on some day, the likelier comes first.
_ZONES = (
    *("Europe/Berlin", "Europe/London", "Europe/Helsinki", "America/New_York", "America/Chicago"),
    *("America/Denver", "America/Los_Angeles", "America/Anchorage", "America/Halifax", "America/St_Johns"),
    *("Australia/Sydney", "Australia/Adelaide", "Pacific/Auckland", "Asia/Jerusalem", "America/Santiago"),
    *("Atlantic/Azores", "Africa/Cairo"),
)


@dataclass(frozen=True)
class Era:
    """From `onset_s`, when it reads `start`, the clock runs evenly until the next era."""

    onset_s: float
    start: datetime

    def read(self, time_s: float) -> datetime:
        return self.start + timedelta(seconds=time_s - self.onset_s)

    def seconds(self, moment: datetime) -> float:
        start = self.start
        if moment.tzinfo is None or start.tzinfo is None:
            moment, start = moment.replace(tzinfo=None), start.replace(tzinfo=None)
        return self.onset_s + (moment - start).total_seconds()


class Clock:
    """Turns study time into clock time and back. The first and last eras run on without end."""

    def __init__(self, eras: Sequence[Era]) -> None:
        self._eras = eras
        self._changes_s = [era.onset_s for era in eras[1:]]

    def read(self, time_s: float) -> datetime:
        return self._eras[bisect_right(self._changes_s, time_s)].read(time_s)

    def passes(self, moment: datetime) -> list[float]:
        """Each time at which the clock read so: none in a skipped hour, two in a repeated one."""
        bounds_s = [-math.inf, *self._changes_s, math.inf]
        times_s = (era.seconds(moment) for era in self._eras)
        # Clock times are rounded to the microsecond.
        return [t for i, t in enumerate(times_s) if bounds_s[i] - 1e-6 <= t < bounds_s[i + 1] - 1e-6]

    def skipped(self, moment: datetime) -> float:
        """The time of a reading that the clock jumped over, as if it had not yet been put forward."""
        times_s = [era.seconds(moment) for era in self._eras]
        return [times_s[0], *(t for t, era in zip(times_s, self._eras, strict=True) if t >= era.onset_s)][-1]


def is_default_date(start: datetime) -> bool:
    """Whether it is what a recorder says when its clock was never set, or a file whose date was removed."""
    return start.month == 1 and (
        start.year in (1970, 2000) or (start.year in (1980, 1985) and start.day == 1)
    )


def offset_change(before: datetime, after: datetime) -> datetime:
    """When the offset changed between two aware times: by a zone's rule if one fits both, else at `after`."""
    for zone in _zones() if before < after else ():
        if all(moment.astimezone(zone).utcoffset() == moment.utcoffset() for moment in (before, after)):
            return _first_minute_at(after.utcoffset(), zone, before, after).astimezone(after.tzinfo)
    return after


def expected_change(stated: Sequence[datetime], until: datetime) -> datetime | None:
    """When daylight saving would change the offset of the last of some aware times, if before `until`.

    A zone is ruled out by any earlier time that has the same offset in its other season.
    """
    last = stated[-1]
    alike = [moment for moment in reversed(stated) if moment.utcoffset() == last.utcoffset()]
    for zone in _zones():
        if all(moment.astimezone(zone).utcoffset() == moment.utcoffset() for moment in alike):
            offset = until.astimezone(zone).utcoffset() or timedelta()
            if until <= last or offset == last.utcoffset():
                return None
            return _first_minute_at(offset, zone, last, until).astimezone(timezone(offset))
    return None


def change_between(earliest: datetime, latest: datetime, shift: timedelta) -> datetime | None:
    """The naive local time, between these two, at which clocks somewhere were moved by `shift`."""
    first = max(earliest, latest - 48 * HOUR).replace(minute=0, second=0, microsecond=0) + HOUR
    hours = [first + count * HOUR for count in range((latest - first) // HOUR + 1)]
    for zone in _zones() if hours else ():
        for hour in hours:
            odd = min(hour, hour + shift).replace(tzinfo=zone)  # the hour that was skipped or repeated
            if odd.astimezone(UTC) - odd.replace(fold=1).astimezone(UTC) == shift:
                return hour
    return None


def may_have_changed(earliest: datetime, latest: datetime) -> bool:
    """Whether clocks anywhere changed for daylight saving between two local times."""
    return latest - earliest > _HALF_A_YEAR or any(
        earliest.replace(tzinfo=zone).utcoffset() != latest.replace(tzinfo=zone, fold=1).utcoffset()
        for zone in _zones()
    )


def _first_minute_at(offset: timedelta | None, zone: tzinfo, before: datetime, after: datetime) -> datetime:
    minutes = range(int(before.timestamp()) // 60 * 60, int(after.timestamp()) + 60, 60)
    epoch = datetime(1970, 1, 1, tzinfo=UTC)

    def has_changed(second: int) -> bool:
        return (epoch + timedelta(seconds=second)).astimezone(zone).utcoffset() == offset

    return epoch + timedelta(seconds=minutes[bisect_left(minutes, True, key=has_changed)])


@cache
def _zones() -> list[tzinfo]:
    zones: list[tzinfo] = []
    for name in _ZONES:
        with suppress(ZoneInfoNotFoundError):
            zones.append(ZoneInfo(name))
    return zones
