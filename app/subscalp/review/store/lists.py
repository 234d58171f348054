"""The event lists that have been imported. Their rows are in the log."""

from dataclasses import astuple, dataclass

from subscalp.review.store.database import Database

UNNAMED = "an imported list"


@dataclass(frozen=True)
class StoredList:
    id: str
    name: str = UNNAMED
    file_key: str | None = None
    """The one recording that it belongs to, if its name says so."""
    seizures: int = 1


class StoredLists:
    def __init__(self, database: Database) -> None:
        self._database = database
        self.by_id: dict[str, StoredList] = {}

    def load(self) -> None:
        self.by_id = {row[0]: StoredList(*row) for row in self._database.run("SELECT * FROM lists")}

    def get(self, id_: str) -> StoredList:
        """Format 1 kept no names."""
        return self.by_id.get(id_) or StoredList(id_)

    def add(self, imported: StoredList) -> None:
        """Within a transaction."""
        self._database.insert("lists", [astuple(imported)], "IGNORE")
        self.by_id.setdefault(imported.id, imported)
