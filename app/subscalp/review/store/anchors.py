"""Finding a stored anchor in the study as it is now."""

from dataclasses import replace

from subscalp.recordings.study import Anchor, Study
from subscalp.review.store.database import Database
from subscalp.review.store.file_register import FileRegister
from subscalp.review.store.file_samples import FileSamples


class Anchors:
    """As the study's own methods, and also for files whose keys have changed."""

    def __init__(self, database: Database, study: Study, samples: FileSamples) -> None:
        self._study = study
        former = database.run("SELECT key, today FROM former_keys")
        self.keys_now: dict[str, str] = samples.rewritten | {
            old: samples.rewritten.get(new, new) for old, new in former
        }

    def has_file(self, key: str) -> bool:
        return self._study.has_file(self.keys_now.get(key, key))

    def knows_file(self, key: str) -> bool:
        """Whether it is at hand or archived."""
        return self._study.source_of(self.keys_now.get(key, key)) is not None

    def excludes(self, anchor: Anchor, register: FileRegister) -> bool:
        """Whether what was reviewed there is neither shown nor counted, wherever its clock time lies."""
        has_gone = not self.knows_file(anchor.file_key)
        return self._study.disowns(anchor) or (has_gone and register.excludes(anchor))

    def locate(self, anchor: Anchor) -> float | None:
        if anchor.file_key in self.keys_now:
            anchor = replace(anchor, file_key=self.keys_now[anchor.file_key])
        return self._study.locate(anchor)
