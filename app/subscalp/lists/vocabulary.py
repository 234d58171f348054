"""The vocabularies in `subscalp_resources`. A phrase matches whole, or not at all."""

import re
import tomllib
from functools import cache, cached_property
from importlib.resources import files

from subscalp.core.text import folded

UNKNOWN = "?"
"""The meaning of a word that a vocabulary lacks."""

_LONGEST_PHRASE = 7
_SHORTEST_PART = 3
_BLANK = frozenset({"", "n/a", "na", "n.a.", "#n/a", "nan", "nat", "null", "none", "-", "--", "–", "—"})


@cache
def vocabulary_file(name: str) -> dict[str, dict[str, str]]:
    return tomllib.loads((files("subscalp_resources") / "vocabularies" / f"{name}.toml").read_text("utf-8"))


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANK


def words_of(text: str) -> list[str]:
    """In lower case, with no digits or accents."""
    return re.findall(r"[^\W\d_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:500])))


def phrase_key(text: str) -> str:
    """The same for all spellings of a phrase. A question mark is part of it."""
    text = folded(text[:500]).strip()
    return re.sub(r"[^\w?]|_", "", text) if any(map(str.isalpha, text)) else re.sub(r"\.0*$", "", text)


class Vocabulary:
    def __init__(self, file: str, *tables: str) -> None:
        self._file, self._tables = file, tables

    @cached_property
    def _meanings(self) -> dict[str, str]:
        return {
            phrase_key(phrase): meaning
            for table in self._tables
            for meaning, phrases in vocabulary_file(self._file)[table].items()
            for phrase in (*phrases.split(","), *([meaning] if self._file == "drugs" else []))
        }

    def meaning(self, text: str) -> str | None:
        """Of a text that is one phrase and no more."""
        return self._meanings.get(phrase_key(text))

    def terms(self, text: str) -> list[str]:
        """The meanings of the text's phrases in order, the longest first, with `UNKNOWN` for other words."""
        words, terms = words_of(text), []
        while words:
            lengths = range(min(len(words), _LONGEST_PHRASE), 0, -1)
            length = next((n for n in lengths if "".join(words[:n]) in self._meanings), 1)
            terms += self._compound("".join(words[:length])).split()
            words = words[length:]
        return terms

    def _compound(self, word: str) -> str:
        """A word may be two phrases run together, as are STARTTIME and Anfallsbeginn."""
        known = self._meanings
        splits = ((word[:at], word[at:]) for at in range(_SHORTEST_PART, len(word) - _SHORTEST_PART + 1))
        pairs = (f"{known[a]} {known[b]}" for a, b in splits if a in known and b in known)
        return known.get(word) or next(pairs, UNKNOWN)


ANSWERS = Vocabulary("cells", "answers")
"""Either "yes" or "no"."""
