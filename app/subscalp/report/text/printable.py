"""Users' text, made safe to draw."""

import re

# Controls, lone surrogates from file names, and the marks that would reverse the text around a user's words.
_UNPRINTABLE = re.compile(
    "[\x00-\x1f\x7f-\x9f\ud800-\udfff\u2028-\u202e\u2066-\u2069\ufdd0-\ufdef\ufffe\uffff]"
)


def printable(line: str) -> str:
    return _UNPRINTABLE.sub(" ", line)
