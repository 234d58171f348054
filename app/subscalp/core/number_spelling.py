"""Numbers with either decimal mark, and with or without their thousands grouped."""

import math
import re
import unicodedata

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d{1,3})?")
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?:,\d\d)*(?P<group>[.,])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d+)?"
)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_LONGEST = 60


def number_in(text: str, decimal_mark: str = "") -> float | None:
    """None if the text is no finite number. The mark in 1,234 is a decimal one unless another is given."""
    digits = _tidy(text)
    if len(digits) > _LONGEST:
        return None
    grouped = _GROUPED.fullmatch(digits)
    if grouped and (not _EITHER.fullmatch(digits) or decimal_mark not in ("", grouped["group"])):
        digits = digits.replace(grouped["group"], "")
    value = float(digits.replace(",", ".")) if _PLAIN.fullmatch(digits) else math.inf
    return value if math.isfinite(value) else None


def is_number(text: str) -> bool:
    return number_in(text) is not None


def may_be_thousands(text: str) -> bool:
    """Whether it is like 1,234: about one, or about a thousand."""
    return bool(_EITHER.fullmatch(_tidy(text)))


def decimal_mark_of(text: str) -> str:
    """The decimal mark that a number's spelling proves, or nothing."""
    digits = _tidy(text)
    if _EITHER.fullmatch(digits):
        return ""
    if grouped := _GROUPED.fullmatch(digits):
        return "," if grouped["group"] == "." else "."
    return re.sub(r"[^.,]", "", digits) if _PLAIN.fullmatch(digits) else ""


def _tidy(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text.strip()[: 2 * _LONGEST]).lower().replace("−", "-")
    return re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", plain)
