"""What a row of a table is, and its verdict."""

from dataclasses import replace

from subscalp.core.event import MARKER, Verdict
from subscalp.core.time_spelling import is_date
from subscalp.lists.formats.table_columns import VERDICTS, ticks_seizures, types_seizures
from subscalp.lists.import_options import LABEL_MEANINGS, VERDICT_MEANINGS
from subscalp.lists.labels import (
    Meaning,
    apply_label,
    denies_seizure,
    doubts_seizure,
    is_another_matter,
    may_be_seizure,
    meaning_of,
    terms_of,
)
from subscalp.lists.parsed_list import ListImport, ListRow
from subscalp.lists.tables.table import Row, Table
from subscalp.lists.vocabulary import ANSWERS, Vocabulary, is_blank

_ANSWERED = {"yes": "accepted", "no": "rejected"}
_AWARENESS = Vocabulary("cells", "awareness")


class RowLabeller:
    def __init__(self, job: ListImport, table: Table) -> None:
        self._job, self._table = job, table
        self._others = [*table.unused, *table.columns("subtype", "reason")]
        self._all_are_seizures = "type" in table.roles and types_seizures(table, table.roles["type"][0])
        self._is_free_text = table.parsed_heading("type").role in ("annotation", "comment")
        self._verdict_if_empty = "rejected" if ticks_seizures(table) else "unreviewed"

    def label(self, entry: ListRow, row: Row) -> None:
        verdict = self._verdict(row)
        entry.is_pending = verdict == "pending"
        entry.update(verdict=Verdict.UNREVIEWED if entry.is_pending else Verdict(verdict))
        self._give_kind(entry, row)
        self._add_awareness(entry, self._table.text(row, "awareness"))
        is_undecided = entry.event.is_seizure and entry.event.verdict == Verdict.UNREVIEWED
        texts = (entry.event.comment, *(row.cells[column] for column in self._others))
        if is_undecided and "onset_in_file" not in self._table.roles and any(map(doubts_seizure, texts)):
            self._job.noted["Unsure, because another cell speaks against a seizure"].append(row.where)
            entry.update(verdict=Verdict.UNSURE)

    def _verdict(self, row: Row) -> str:
        """One of `VERDICT_MEANINGS`, or unreviewed. Columns that disagree leave the row unsure."""
        table, said = self._table, set()
        if any(ANSWERS.meaning(row.cells[column]) == "yes" for column in table.columns("excluded")):
            return "rejected"
        for column in table.columns("verdict"):
            if word := table.cell(row, column):
                has_own_codes = "=" in table.headings[column]  # as has "Status (1=rejected)"
                known = VERDICTS.meaning(word) or (
                    not has_own_codes and _ANSWERED.get(ANSWERS.meaning(word) or "")
                )
                said.add(self._job.meaning_of(word, VERDICT_MEANINGS, bool(known)) or known or "pending")
        return "unsure" if len(said) > 1 else min(said, default=self._verdict_if_empty)

    def _give_kind(self, entry: ListRow, row: Row) -> None:
        table, start = self._table, self._table.text(row, "start")
        written = row.cells[table.roles["type"][0]] if "type" in table.roles else ""
        meaning = meaning_of(label := "" if is_blank(written) else written)
        if "type" not in table.roles:
            self._give_kind_by_note(entry, has_time=bool(start))
        elif not self._all_are_seizures or meaning.known:
            finer = meaning_of(table.text(row, "subtype"))
            if meaning.kind == "sz" and finer.kind.startswith("sz"):
                meaning = replace(meaning, kind=finer.kind, comment=meaning.comment or finer.comment)
            apply_label(self._job, entry, label, meaning, self._is_free_text or not label)
        # Any type is a seizure's. But "none", or a day left empty, may say that there was none.
        elif {"negation", "none", "denied"} & {*terms_of(written)} or written in ("0", "-", "–", "—"):
            apply_label(self._job, entry, written, is_free_text=False)
        elif label:
            verdict = Verdict.UNSURE if "?" in label else Verdict.UNREVIEWED
            apply_label(self._job, entry, label, Meaning("sz", verdict=verdict, comment=label))
        elif not start or is_date(start):
            apply_label(self._job, entry, written, is_free_text=False)
        else:
            self._give_kind_by_note(entry, has_time=True)

    def _give_kind_by_note(self, entry: ListRow, has_time: bool) -> None:
        """A row with no type is a seizure, unless its note says what else it is, or may do so."""
        job, note = self._job, entry.event.comment
        is_a_days_remark = job.options.diary and note and not (has_time or "count" in self._table.roles)
        if (
            job.options.meaning_for(note, LABEL_MEANINGS, True)
            or is_another_matter(note)
            or denies_seizure(note)
        ):
            apply_label(job, entry, note)
        elif terms_of(note)[:1] == ("none",) or (is_a_days_remark and not may_be_seizure(note)):
            apply_label(job, entry, note, Meaning(MARKER, comment=note, known=False), is_free_text=False)

    def _add_awareness(self, entry: ListRow, text: str) -> None:
        """It types a focal seizure. Where it contradicts the type, neither is sure."""
        kind, heading = entry.event.kind, self._table.heading("awareness")
        answer = None if text.isdecimal() else ANSWERS.meaning(text)  # numbers are each registry's own codes
        code = _AWARENESS.meaning(
            f"{self._table.parsed_heading('awareness').role} {answer}" if answer else text
        )
        if code and kind in ("sz_foc", "sz_foc_a", "sz_foc_ia"):
            entry.update(kind=f"sz_foc_{code}" if kind in ("sz_foc", f"sz_foc_{code}") else "sz_foc")
        entry.add_comment(text and f"{heading}: {text}")
