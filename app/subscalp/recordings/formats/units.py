"""Units of voltage, however a recorder spells or encodes them."""

_MICROVOLTS_PER_UNIT = {
    **dict.fromkeys((b"uv", b"microv", b"microvolt", b"microvolts", b"uvolt", b"uvolts"), 1.0),
    **dict.fromkeys((b"mv", b"millivolt", b"millivolts"), 1e3),
    **dict.fromkeys((b"v", b"volt", b"volts"), 1e6),
    b"nv": 1e-3,
}
# Three bytes are too few to tell their code page by, so the known spellings of µV are listed.
_CODE_PAGES = {
    "µV": ("utf-8", "latin-1", "gb18030", "cp850"),
    "μV": ("utf-8", "cp932", "gb18030", "cp949", "cp950", "cp1253"),
    "ÂµV": ("utf-8",),  # encoded twice
    "мкВ": ("utf-8", "cp1251"),
    "мкв": ("utf-8", "cp1251"),
}
_MICROVOLTS_PER_UNIT |= {
    text.encode(page).lower(): 1.0 for text, pages in _CODE_PAGES.items() for page in pages
}


def microvolts_per(unit: bytes) -> float | None:
    """None for a unit that is no known voltage."""
    return _MICROVOLTS_PER_UNIT.get(unit.translate(None, bytes(range(33))).lower())
