"""Units of voltage, however a recorder spells or encodes them."""

from contextlib import suppress

_MICROVOLTS_PER_UNIT = {
    # casefold makes the micro sign a Greek μ. "Âµ" is its UTF-8, encoded once more.
    **dict.fromkeys(("uv", "μv", "âμv", "microv", "microvolt", "microvolts", "uvolt", "uvolts", "мкв"), 1.0),
    **dict.fromkeys(("mv", "millivolt", "millivolts"), 1e3),
    **dict.fromkeys(("v", "volt", "volts"), 1e6),
    "nv": 1e-3,
}
# The code pages that have a µ, each at another place.
_ENCODINGS = ("utf-8", "latin-1", "cp932", "gb18030", "cp949", "cp950", "cp850", "cp1253", "cp1251")


def microvolts_per(unit: bytes) -> float | None:
    """None for a unit that is no known voltage."""
    for encoding in _ENCODINGS:
        with suppress(UnicodeDecodeError):
            text = "".join(filter(str.isprintable, unit.decode(encoding))).strip()
            if factor := _MICROVOLTS_PER_UNIT.get(text.casefold()):
                return factor
    return None
