"""Time zones as lists name them."""

import re
from contextlib import suppress
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

# Only abbreviations with one meaning: CST, IST and BST each have several.
HOURS_BY_NAME = {
    **{"z": 0, "utc": 0, "gmt": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3, "jst": 9},
    **{"est": -5, "edt": -4, "mdt": -6, "pdt": -7, "aest": 10, "aedt": 11},
}
_OFFSET = re.compile(r"(?:utc|gmt)? ?([+\-−]) ?([01]?\d)(?::?([0-5]\d))?h?", re.IGNORECASE)


def zone_named(text: str) -> tzinfo | None:
    """From such as `UTC`, `CEST`, `+01:00`, `GMT-5` or `Europe/Berlin`."""
    text = text.strip()
    if (hours := HOURS_BY_NAME.get(text.lower())) is not None:
        return timezone(timedelta(hours=hours), text.upper()) if hours else UTC
    if found := _OFFSET.fullmatch(text):
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(offset if found[1] == "+" else -offset)
    if re.fullmatch(r"[A-Za-z_]{2,20}(/[A-Za-z_+\d-]{2,30}){1,2}", text):
        with suppress(ZoneInfoNotFoundError, ValueError, OSError):
            return ZoneInfo(text)
    return None
