"""Which of a study's files a stored key names, though the key may have been made under other conditions."""

from collections.abc import Sequence
from functools import cached_property

from subscalp.recordings.source_file import SourceFile
from subscalp.recordings.timeline.released_keys import released_keys
from subscalp.recordings.timeline.timeline import Timeline, deep_key


class FileKeys:
    """A file's key changes when a lookalike comes or goes, and the first release made some in another way."""

    def __init__(self, timeline: Timeline, sources: Sequence[SourceFile]) -> None:
        self._timeline = timeline
        copies_too = sorted([*sources, *timeline.copies], key=lambda source: source.recorded_s)
        self._longest_by_key = {source.key: source for source in copies_too}

    def source(self, key: str) -> SourceFile:
        """The file with this key of today; of several copies, the longest."""
        return self._longest_by_key[key]

    def today(self, stored_key: str) -> str | None:
        """Today's key for a stored one. None if its file is not here."""
        if found := stored_key if stored_key in self._timeline.places else self._timeline.key_now(stored_key):
            return found
        short, _, long = stored_key.partition("+")
        sources = self._by_released_key.get(short, ())
        return next((source.key for source in sources if not long or deep_key(source).endswith(long)), None)

    def former(self, key: str) -> list[str]:
        """Other keys under which an earlier release may have known the file with this key of today."""
        return [
            released
            for released, sources in self._by_released_key.items()
            if released != key and any(source.key == key for source in sources)
        ]

    def released(self) -> dict[str, str]:
        found = {}
        for released, sources in self._by_released_key.items():
            found[released] = sources[0].key
            found |= {f"{released}+{deep_key(source).partition('+')[2]}": source.key for source in sources}
        return {old: new for old, new in found.items() if self._timeline.key_now(old) is None and old != new}

    @cached_property
    def _by_released_key(self) -> dict[str, list[SourceFile]]:
        found: dict[str, list[SourceFile]] = {}
        for source in self._longest_by_key.values():
            for key in released_keys(source):
                found.setdefault(key, []).append(source)
        return found
