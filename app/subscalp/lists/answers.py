"""What the user has said of a table's columns and words, kept for later tables with the same headings."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from subscalp.core.atomic import replacing
from subscalp.core.errors import SubscalpError
from subscalp.core.folders import user_folder
from subscalp.core.hashing import short_hash
from subscalp.lists.import_options import ImportOptions
from subscalp.lists.vocabulary import phrase_key

_VERSION = 1


@dataclass(frozen=True)
class Answers:
    """Nothing here is particular to one file, as its patient, zone and order of dates are."""

    key: str
    columns: Sequence[str] = ()  # as `role=heading`
    labels: Mapping[str, str] = field(default_factory=dict)  # only of words that no vocabulary has
    unit: str | None = None

    def __str__(self) -> str:
        labels = (f"{word}={meaning}" for word, meaning in self.labels.items())
        return ", ".join(filter(None, (*self.columns, *labels, self.unit)))

    def under(self, options: ImportOptions) -> ImportOptions:
        """The options, with these answers wherever they give none."""
        labels = {**self.labels, **options.labels}
        merged = replace(options, columns={}, more_columns={}, labels=labels, unit=options.unit or self.unit)
        for choice in (*self.columns, *column_choices(options)):
            merged = merged.with_column(choice)
        return merged


def keep_answers(answers: Answers | None) -> list[str]:
    """Returns a warning if they cannot be written, which must not undo the import."""
    try:
        if answers and answers.key and (str(answers) or _path(answers.key).exists()):
            with replacing(_path(answers.key)) as scratch:
                scratch.write_text(json.dumps({"version": _VERSION, **asdict(answers)}, indent=2), "utf-8")
    except SubscalpError as error:
        return [f"Your answers were not kept. {error}"]
    return []


def answers_key(kind: str, header: Sequence[str]) -> str:
    """Empty for a table with no headings, which cannot be known again."""
    return short_hash(kind, *map(phrase_key, header)) if any(header) else ""


def recall_answers(key: str) -> Answers:
    """Answers that cannot be read are asked for again."""
    try:
        kept = json.loads(_path(key).read_text("utf-8"))
        return Answers(**kept) if kept.pop("version") == _VERSION else Answers(key)
    except (OSError, ValueError, TypeError, KeyError, AttributeError):
        return Answers(key)


def column_choices(options: ImportOptions) -> list[str]:
    pairs = [*options.columns.items(), *((role, name) for name, role in options.more_columns.items())]
    return [f"{role}={name}" for role, name in pairs]


def _path(key: str) -> Path:
    return user_folder() / "import answers" / f"{key}.json"
