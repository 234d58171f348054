"""Whose a recording is, from all that its header says. Names and birth dates are kept only as digests."""

import re
from dataclasses import astuple, dataclass
from datetime import date

from subscalp.core.hashing import digest
from subscalp.core.text import folded

_PLACEHOLDER = re.compile(
    r"0*|9{5,}|na|nn|(?:x|no|not|none|null|empty|default|test|unknown|unbekannt|inconnu|available|specified"
    r"|anon(?:ym[a-z]*)?|deidentified|removed|patient|subject|id|code|first|last|sur|name)+"
)
_PLACEHOLDER_BIRTHS = {date(1899, 12, 30), *(date(year, 1, 1) for year in (1800, 1900, 1970, 1985))}
_USUAL_IN_IDS = re.compile(r"pat(ient)?|sub(j|ject)?|participant|case|study|site|demo|test|sim(ulated)?")
_SEXES = {"m": "M", "f": "F", "w": "F"}


@dataclass(frozen=True)
class Patient:
    """Each detail is None where the header lacks it, or has a placeholder."""

    id: str | None = None
    """The hospital's code, unless it looks like a name. Only this may be shown or exported."""
    digest: str | None = None
    """Of the code, else the name, else the birth date. None for a file that names nobody."""
    code: str | None = None  # the same for every spelling of a code
    name: str | None = None
    birth: str | None = None
    sex: str | None = None

    def differences(self, other: "Patient") -> list[str]:
        """The details that both state, and state differently."""
        pairs = {
            "code" if self.code or other.code else "name or birth date": (self.digest, other.digest),
            "name": (self.name, other.name),
            "birth date": (self.birth, other.birth),
            "sex": (self.sex, other.sex),
        }
        return [detail for detail, (ours, theirs) in pairs.items() if ours and theirs and ours != theirs]

    def completed_by(self, other: "Patient") -> "Patient":
        return Patient(*(ours or theirs for ours, theirs in zip(astuple(self), astuple(other), strict=True)))


NOBODY = Patient()


def identify(code: str = "", name: str = "", birth: date | None = None, sex: str = "") -> Patient:
    """From a header's fields as they are written."""
    code, name = ("" if _PLACEHOLDER.fullmatch(_bare(text)[:80]) else text.strip() for text in (code, name))
    # Some formats give the year two digits, so the century is left out.
    born = digest(f"{birth:%y%m%d}") if birth and birth not in _PLACEHOLDER_BIRTHS else None
    return Patient(
        id=code if code and not _looks_like_a_name(code, name) else None,
        digest=digest((code or name).casefold()) if code or name else born,
        code=_code_digest(code) if code else None,
        name=digest(sorted(_words(folded(name)))) if name else None,
        birth=born,
        sex=_SEXES.get(sex.strip()[:1].lower()),
    )


def _bare(text: str) -> str:
    return re.sub(r"[\W_]", "", folded(text))


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", text)


def _code_digest(code: str) -> str:
    """EDF writes `_` for a space, BIDS adds `sub-`, and Excel drops leading zeros."""
    words = _words(_bare(folded(code).strip().removeprefix("sub-")))
    return digest([word.lstrip("0") for word in words])


def _looks_like_a_name(code: str, name: str) -> bool:
    """As `Ann_Lee`, `ANN_SMITH_2` and `smith1961` do, and `P01`, `chb05` and `Patient-3` do not."""
    words = [word for word in _words(code) if word.isalpha() and not _USUAL_IN_IDS.fullmatch(word.lower())]
    if not re.search(r"\d", code) or not code.isascii():
        return bool(words)
    if name and not re.search(r"\d", name):
        return any(len(word) > 2 and word in folded(code) for word in _words(folded(name)))
    long_words = [word for word in words if len(word) > 2]
    longest = max(map(len, words), default=0)
    has_year = re.search(r"(?<!\d)(19|20)\d\d(\d{4})?(?!\d)", code) is not None
    is_capitalised = any(re.search(r"[A-Z][a-z]{2}", word) for word in words)
    return is_capitalised or (len(long_words) > 1 and longest > 3) or (has_year and longest > 4)
