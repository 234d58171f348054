"""What users have said of a table's columns and words, kept for later tables with the same headings."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from subscalp.core.atomic import replacing
from subscalp.core.errors import SubscalpError
from subscalp.core.folders import user_folder
from subscalp.core.hashing import short_hash
from subscalp.lists.import_options import ImportOptions
from subscalp.lists.vocabulary import phrase_key
from subscalp.recordings.delivery.index import has_worklist

_VERSION = 1
_FOLDER = ".subscalp-import-answers"


@dataclass
class Answers:
    """Nothing here is particular to one file, as its patient, zone and order of dates are."""

    paths: Sequence[Path]
    columns: list[str] = field(default_factory=list)  # as `role=heading`
    labels: dict[str, str] = field(default_factory=dict)  # only of words that no vocabulary has
    unit: str | None = None

    def under(self, options: ImportOptions) -> ImportOptions:
        """The options, with these answers wherever they give none."""
        labels = {**self.labels, **options.labels}
        merged = replace(options, columns={}, more_columns={}, labels=labels, unit=options.unit or self.unit)
        for choice in (*self.columns, *options.column_choices):
            merged = merged.with_column(choice)
        return merged


def recall_answers(study_root: Path, kind: str, header: Sequence[str]) -> Answers:
    """The newer of the clinic's and the user's own. Answers that cannot be read are asked for again."""
    above = (study_root, *study_root.parents)
    clinics = [folder for folder in above if (folder / _FOLDER).is_dir() or has_worklist(folder)]
    name = f"{short_hash(kind, *map(phrase_key, header))}.json"
    paths = [folder / _FOLDER / name for folder in (*clinics[:1], user_folder())]
    with suppress(OSError, ValueError, TypeError, KeyError, AttributeError):
        kept = json.loads(max(filter(Path.exists, paths), key=lambda path: path.stat().st_mtime).read_bytes())
        if kept.pop("version") == _VERSION:
            return Answers(paths, **kept)
    return Answers(paths)


def keep_answers(answers: Answers | None) -> list[str]:
    """In the clinic's folder, or else the user's. Returns warnings, since a failure must undo no import."""
    if not (
        answers and any((answers.columns, answers.labels, answers.unit, *map(Path.exists, answers.paths)))
    ):
        return []
    kept = {"version": _VERSION, "columns": answers.columns, "labels": answers.labels, "unit": answers.unit}
    warnings = []
    for path in answers.paths:
        try:
            with replacing(path) as scratch:
                scratch.write_text(json.dumps(kept, indent=2), "utf-8")
            break
        except SubscalpError:
            warnings.append(f"Your answers could not be kept in {path.parent.parent}.")
    return warnings
