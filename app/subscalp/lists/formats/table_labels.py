"""What a row of a table is, and its verdict."""

from dataclasses import replace

from subscalp.core.event import MARKER, Verdict
from subscalp.core.time_spelling import is_date
from subscalp.lists.formats.table_columns import VERDICTS, ticks_seizures, types_seizures
from subscalp.lists.import_options import LABEL_MEANINGS, VERDICT_MEANINGS
from subscalp.lists.labels import (
    NO_LABEL,
    Meaning,
    denies_seizure,
    doubts_seizure,
    is_another_matter,
    labelled,
    may_be_seizure,
    meaning_of,
    terms_of,
)
from subscalp.lists.parsed_list import ListRow
from subscalp.lists.tables.headings import parse_heading
from subscalp.lists.tables.table import Row, Table
from subscalp.lists.vocabulary import ANSWERS, is_blank

_ANSWERED = {"yes": "accepted", "no": "rejected"}


class RowLabeller:
    def __init__(self, table: Table) -> None:
        self._table, self._options = table, table.options
        self._others = [*table.unused, *table.roles.get("subtype", ())]
        self._all_are_seizures = "type" in table.roles and types_seizures(table, table.roles["type"][0])
        # A recording's notes are free text, and most of them are no seizure's.
        self._is_free_text = parse_heading(table.heading("type")).role in ("annotation", "comment")
        self._is_ticked = ticks_seizures(table)
        self.doubted: list[str] = []

    def labelled(self, entry: ListRow, row: Row) -> ListRow:
        verdict = self._verdict(row)
        if verdict in tuple(Verdict):
            entry = replace(entry, event=replace(entry.event, verdict=Verdict(verdict)))
        entry = self._with_kind(replace(entry, is_pending=verdict == "pending"), row)
        is_undecided = entry.event.is_seizure and entry.event.verdict == Verdict.UNREVIEWED
        texts = (entry.event.comment, *(row.cells[column] for column in self._others))
        if is_undecided and "onset_in_file" not in self._table.roles and any(map(doubts_seizure, texts)):
            self.doubted.append(row.where)
            return replace(entry, event=replace(entry.event, verdict=Verdict.UNSURE))
        return entry

    def _verdict(self, row: Row) -> str:
        """One of `VERDICT_MEANINGS`, or unreviewed. Columns that disagree leave the row unsure."""
        roles = self._table.roles
        if any(ANSWERS.meaning(row.cells[column]) == "yes" for column in roles.get("excluded", ())):
            return "rejected"
        words = filter(None, (self._table.cell(row, column) for column in roles.get("verdict", ())))
        said = {self._verdict_named(word) for word in words}
        return (
            "unsure" if len(said) > 1 else min(said, default="rejected" if self._is_ticked else "unreviewed")
        )

    def _verdict_named(self, word: str) -> str:
        known = VERDICTS.meaning(word) or _ANSWERED.get(ANSWERS.meaning(word) or "")
        return self._table.meaning_of(word, VERDICT_MEANINGS, is_known=bool(known)) or known or "pending"

    def _with_kind(self, entry: ListRow, row: Row) -> ListRow:
        table = self._table
        if "type" not in table.roles:
            return self._by_note(entry)
        label = " ".join(row.cells[table.roles["type"][0]].split())
        meaning = meaning_of(label)
        if self._all_are_seizures and not meaning.known:
            return self._as_seizure(entry, row, label)
        if not (meaning.known or is_blank(label)) and (may_be_seizure(label) or not self._is_free_text):
            table.meaning_of(label, LABEL_MEANINGS)
        if meaning.kind == "sz" and (finer := meaning_of(table.text(row, "subtype"))).kind.startswith("sz"):
            meaning = replace(meaning, kind=finer.kind, comment=meaning.comment or finer.comment)
        return labelled(entry, "" if is_blank(label) else label, self._options, meaning)

    def _as_seizure(self, entry: ListRow, row: Row, label: str) -> ListRow:
        """Any type is a seizure's. But "none", or a day left empty, may say that there was none."""
        start = self._table.text(row, "start")
        says_none = {"negation", "none", "denied"} & {*terms_of(label)} or label in ("0", "-", "–", "—")
        if says_none or (is_blank(label) and (not start or is_date(start))):
            self._table.meaning_of(label or NO_LABEL, LABEL_MEANINGS)
            return labelled(entry, label, self._options)
        if is_blank(label):
            return self._by_note(entry)
        verdict = Verdict.UNSURE if "?" in label else Verdict.UNREVIEWED
        return labelled(entry, label, self._options, Meaning("sz", verdict=verdict, comment=label))

    def _by_note(self, entry: ListRow) -> ListRow:
        """A row with no type is a seizure, unless its note says what else it is."""
        note = entry.event.comment
        is_named = self._options.meaning_for(note, LABEL_MEANINGS, is_known=True)
        if is_named or is_another_matter(note) or denies_seizure(note):
            return labelled(entry, note, self._options)
        if terms_of(note)[:1] == ("none",):  # such as "no seizures since Monday"
            self._table.meaning_of(note, LABEL_MEANINGS)
            return labelled(entry, note, self._options, Meaning(MARKER, comment=note, known=False))
        return replace(entry, event=replace(entry.event, kind="sz"))
