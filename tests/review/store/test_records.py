"""A patient's records other than verdicts: kept for good, and following the review wherever it goes."""

import sqlite3
from contextlib import closing
from datetime import timedelta

import pytest

from subscalp.core.errors import StoreError
from subscalp.review.store import backups, checksums
from subscalp.review.store.records import NewRecord
from tests.recordings.builders import START, write_edf
from tests.review.store.test_format_1 import build
from tests.review.store.test_upgrade import format_2

DOSE = NewRecord("drug", "1", {"mg": 50}, b"\x00\xffsheet")


def values(review):
    return {id_: record.value for id_, record in review.records.latest("drug").items()}


def test_the_latest_record_holds_and_the_history_keeps_all(review, reopen):
    other = reopen("B")
    review.records.keep(DOSE, NewRecord("drug", "2", 1), NewRecord("note", "1", "x"))
    other.records.keep(NewRecord("drug", "1", {"mg": 100}), NewRecord("drug", "2", None))
    assert review.refresh()
    assert values(review) == values(other) == {"1": {"mg": 100}}
    history = review.records.history("drug")
    assert [(each.reviewer, each.id) for each in history] == [("A", "1"), ("A", "2"), ("B", "1"), ("B", "2")]
    assert [review.records.attachment(each) for each in history] == [DOSE.attachment, None, None, None]


def test_records_are_kept_all_or_none_and_never_rewritten(review):
    with pytest.raises(StoreError):
        review.records.keep(DOSE, NewRecord("drug", "\ud800", 1))
    assert values(review) == {}
    review.records.keep(DOSE)
    with closing(sqlite3.connect(review.folder / "review.sqlite")) as raw:
        checksums.enable(raw)
        for statement in ("DELETE FROM records", "UPDATE records SET value = '1'"):
            with pytest.raises(sqlite3.IntegrityError, match="append only"):
                raw.execute(statement)


def test_records_are_taken_in_once_and_restored(reopen, folder):
    reopen(path=folder / "visit 1").records.keep(DOSE)
    write_edf(folder / "visit 0/b.edf", 100, rate_hz=16, start=START - timedelta(days=30), seed=1)
    reopen().close()
    backups.restore(folder / "review.subscalp")
    whole = reopen()
    [record] = whole.records.history("drug")
    assert (record.value, whole.records.attachment(record), whole.warnings) == (
        DOSE.value,
        DOSE.attachment,
        [],
    )


def test_a_format_2_store_without_the_table_is_taken_in_and_opens(reopen, tmp_path):
    visit = build(tmp_path / "patient/visit")
    format_2(visit / "review.subscalp")
    assert len(reopen(path=visit.parent).events()) == 4
    alone = reopen(path=visit)
    alone.records.keep(DOSE)
    assert (len(alone.events()), values(alone)) == (5, {"1": DOSE.value})


def test_a_visit_sees_the_records_of_this_patients_other_visits(reopen, folder):
    reopen(path=folder / "visit 1").records.keep(DOSE)
    for name, patient in (("visit 2", "P01"), ("visit 3", "P02")):
        write_edf(folder / name / "b.edf", 100, rate_hz=16, seed=int(name[-1]), patient=patient)
    assert [each.value for each in reopen(path=folder / "visit 2").records.in_sibling_reviews("drug")] == [
        DOSE.value
    ]
    assert reopen(path=folder / "visit 3").records.in_sibling_reviews("drug") == []


def test_another_studys_records_are_refused(review, reopen, tmp_path):
    review.records.keep(DOSE)
    write_edf(tmp_path / "other.edf", 100, rate_hz=16, seed=5, patient="Other")
    with pytest.raises(StoreError, match="another study"):
        reopen(path=tmp_path / "other.edf", store=review.folder)
