"""Small JSON files that hold what users have said about recordings, which are never written to.

One lies beside the recordings that it is about or, where that folder is read-only, in the user's folder.
"""

import json
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Generic, TypeVar

from subscalp.core.atomic import replacing
from subscalp.core.errors import RecordingError
from subscalp.core.folders import user_folder
from subscalp.core.permissions import can_write_in

Entry = TypeVar("Entry")


@dataclass(frozen=True)
class Sidecar(Generic[Entry]):
    """The files `subscalp-TOPIC.json`. `parse` raises ValueError, KeyError or TypeError for a bad entry."""

    topic: str
    version: int
    parse: Callable[[dict[str, Any]], Entry]

    @property
    def name(self) -> str:
        return f"subscalp-{self.topic}.json"

    def entries(self, recordings: Iterable[Path], warnings: list[str], fallback: str) -> list[Entry]:
        """All that may be about these recordings. `fallback` says what happens where a file is damaged."""
        entries = []
        for folder in dict.fromkeys([*(path.parent for path in recordings), user_folder()]):
            try:
                entries += self.load(folder / self.name)
            except RecordingError as error:
                warnings.append(f"{error} {fallback}")
        return entries

    def path_for(self, folder: Path) -> Path:
        """Where to write about the recordings in a folder."""
        return (folder if can_write_in(folder) else user_folder()) / self.name

    def load(self, path: Path) -> list[Entry]:
        try:
            document = json.loads(path.read_bytes())
            if document["version"] > self.version:
                raise RecordingError(f"{path}: was written by a newer Subscalp. Upgrade to read it.")
            return [self.parse(entry) for entry in document[self.topic]]
        except (FileNotFoundError, NotADirectoryError):
            return []
        except OSError as error:
            raise RecordingError(f"{path}: cannot be read: {error.strerror or error}.") from error
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise RecordingError(f"{path}: is damaged. Delete it, and set the {self.topic} again.") from error

    def save(self, path: Path, entries: Iterable[Any]) -> None:
        document = {"format": path.stem, "version": self.version, self.topic: list(map(asdict, entries))}
        with replacing(path) as scratch:
            scratch.write_text(json.dumps(document, indent=2) + "\n", "utf-8")


def entry_time(text: str) -> datetime:
    """When an entry was made. Raises ValueError or TypeError for nonsense."""
    if (moment := datetime.fromisoformat(text)).tzinfo is None:
        raise ValueError(text)
    return moment


def now_after(earlier: Iterable[str]) -> str:
    """The time for a new entry. Another computer's clock may be ahead of this one's."""
    return max([datetime.now(UTC), *map(entry_time, earlier)]).isoformat()


def private_notice(folder: Path, what: str) -> str:
    """What to tell a user whose entry could not be kept beside the recording."""
    return f"{folder}: is read-only for you, so other users do not see this {what}."
