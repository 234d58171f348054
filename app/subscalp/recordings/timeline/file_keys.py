"""Which of a study's files a stored key names, though the key may have been made under other conditions."""

from collections.abc import Sequence

from subscalp.recordings.source_file import SourceFile
from subscalp.recordings.timeline.released_keys import released_keys
from subscalp.recordings.timeline.timeline import Timeline, long_key


class FileKeys:
    """A file's key changes when another that begins alike comes or goes."""

    def __init__(self, timeline: Timeline, sources: Sequence[SourceFile]) -> None:
        self._timeline = timeline
        copies_too = sorted([*sources, *timeline.copies], key=lambda source: source.recorded_s)
        self._longest_by_key = {source.key: source for source in (*timeline.archived, *copies_too)}

    def source(self, key: str) -> SourceFile:
        """The file with this key of today; of several copies, the longest."""
        return self._longest_by_key[key]

    def today(self, stored_key: str) -> str | None:
        """Today's key for a stored one. None if its file is neither at hand nor archived."""
        return stored_key if stored_key in self._timeline.places else self._timeline.key_now(stored_key)

    def released(self) -> dict[str, str]:
        """Today's key for each that the first release made in another way."""
        found: dict[str, str] = {}
        for source in (source for source in self._longest_by_key.values() if not source.is_archived):
            keys = released_keys(source)
            ending = long_key(source).partition("+")[2] if keys else ""
            for key in keys:
                found.setdefault(key, source.key)
                found[f"{key}+{ending}"] = source.key
        return {old: new for old, new in found.items() if self.today(old) is None}
