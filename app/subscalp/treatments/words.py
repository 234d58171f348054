"""What the names of drugs, and the words about them, mean."""

import re
from functools import lru_cache
from itertools import takewhile

from subscalp.lists.tables.values import DOSE_UNIT
from subscalp.lists.vocabulary import UNKNOWN, Vocabulary, vocabulary_file

_DRUGS = Vocabulary("drugs", "regular", "rescue", "forms")
_TERMS = Vocabulary("treatments", "terms")
MENTIONS = Vocabulary("treatments", "mentions")
ENDS = frozenset({"stopped", "held", "completed"})
"""The terms that end a course."""

_NAME_AND_DOSE = re.compile(
    rf"(.*?[^\W\d][.)]?)(?:[ ,:(]+|(?<=[a-z]{{3}}))(\d[\d.,x×+/ -]*{DOSE_UNIT.pattern}.*)", re.IGNORECASE
)
# A row cannot say more than one of these.
_STATES = ({"given", "active", "changed", "more", "less"}, {"stopped"}, {"not-given"}, {"held"})


@lru_cache(maxsize=1024)
def generic_name(name: str) -> str | None:
    """Of "Keppra", "LEV" or "levetiracetam (Keppra XR)". None unless all its words are known."""
    drugs = set(_DRUGS.terms(name)) - {"form"}
    return min(drugs) if len(drugs) == 1 and UNKNOWN not in drugs else None


def drugs_listed(text: str) -> list[str]:
    """The parts of "Keppra 500 mg + Lamictal". The text stays whole unless each is another known drug."""
    parts = re.split(r" *(?:[+&/;,]|\b(?:and|und)\b) *(?=[^\W\d]{3})(?!day|daily)", text)
    names = {generic_name(name_and_dose(part)[0]) for part in parts}
    return parts if None not in names and len(names) == len(parts) else [text]


def names_several_drugs(name: str) -> bool:
    return len(set(_DRUGS.terms(name)) - {"form", UNKNOWN}) > 1


def is_rescue_drug(name: str) -> bool:
    return not vocabulary_file("drugs")["rescue"].keys().isdisjoint(_DRUGS.terms(name))


def terms_in(text: str) -> set[str]:
    """The kinds and states that the text names, among any other words."""
    terms = [meaning] if (meaning := _TERMS.meaning(text)) else _TERMS.terms(text)
    said = {*takewhile(lambda term: term != "because", terms)} - {"neutral"}
    return said or ({UNKNOWN} if "because" in terms else set())  # "due to stop" gives no reason


def known_terms(text: str) -> set[str] | None:
    """None if a word is unknown, or if the words contradict each other."""
    terms = terms_in(text)
    is_clear = UNKNOWN not in terms and sum(bool(terms & state) for state in _STATES) < 2
    return terms if is_clear and "?" not in text else None


def name_and_change(text: str) -> tuple[str, str]:
    """The two parts of "Keppra stopped" or "Stopped Keppra". The change is empty if there is none."""
    words = text.split()[:12]
    halves = [(" ".join(words[:at]), " ".join(words[at:])) for at in range(1, len(words))]
    pairs = (pair for half in halves for pair in (half, half[::-1]))
    found = ((name, change) for name, change in pairs if generic_name(name) and known_terms(change))
    return next(found, (text, ""))


def name_and_dose(text: str) -> tuple[str, str]:
    """The two parts of "Levetiracetam 500 mg twice daily". The dose is empty if there is none."""
    match = _NAME_AND_DOSE.fullmatch(text[:300])
    if not match and generic_name(text):
        match = re.fullmatch(r"(\D+) (\d.*)", text[:300])  # a strength with no unit, as in "Keppra 500"
    if not match:
        return text, ""
    return match[1], match[2] if "(" in match[2] else match[2].replace(")", "")
