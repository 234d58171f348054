"""A flipped bit either changes nothing, or is noticed and can be restored."""

import random
import sqlite3
from contextlib import closing

import pytest

from subscalp.cli.main import main
from subscalp.core.event import Event, Verdict
from subscalp.review.store import backups
from subscalp.review.store.database import DamagedStoreError, Database
from subscalp.review.store.records import NewRecord
from tests.detection.fakes import propose


@pytest.fixture
def store(review):
    review.decide(propose(review, [(0, 10, 0.9), (500, 10, 0.9), (700, 10, 0.3)])[0], Verdict.ACCEPTED)
    review.add(Event(onset_s=300, duration_s=-0.0, comment="généralisée"))
    review.records.keep(NewRecord("signed report", "1", {}, b"%PDF"))
    for time_s in (1, 2):
        review.state.remember_place(time_s)
    review.close()
    return review.folder / "review.sqlite"


def flipped(data, byte, bit=0):
    return data[:byte] + bytes([data[byte] ^ 1 << bit]) + data[byte + 1 :]


def rows(store):
    with closing(sqlite3.connect(store)) as raw:
        return [line for line in raw.iterdump() if "sqlite_sequence" not in line]


def test_no_flipped_bit_changes_a_row_unnoticed(store, monkeypatch):
    monkeypatch.setattr(backups, "newest_sound", lambda folder: None)
    sound, expected, lots, noticed = store.read_bytes(), rows(store), random.Random(0), 0
    used = [byte for byte, value in enumerate(sound) if value]
    header = [(18, 2), (19, 2), (47, 4), (59, 1), (63, 0), (63, 1), (63, 2), (68, 0)]
    for byte, bit in header + [(byte, lots.randrange(8)) for byte in lots.sample(used, 200)]:
        store.write_bytes(flipped(sound, byte, bit))
        try:
            Database(store.parent).close()
        except DamagedStoreError:
            noticed += 1
        else:
            assert rows(store) == expected
    assert noticed > 150


@pytest.mark.parametrize("place", [b'"accepted"', b"%PDF", b"\x10\x00\x01\x01"])
def test_restore_mends_a_flipped_bit_and_passes_over_a_backup_with_one(store, reopen, folder, capsys, place):
    expected, sound = reopen().events(), store.read_bytes()
    damaged = flipped(sound, sound.index(place) + 2, 2)
    store.write_bytes(damaged)
    (store.parent / "backups/29990101T000000.000000Z.sqlite").write_bytes(damaged)
    assert main(["restore", str(folder)]) == 0
    assert "Restored" in capsys.readouterr().out
    assert reopen().events() == expected


def test_damage_while_open_stops_the_review_and_reaches_no_backup(store, reopen):
    review, before = reopen(), backups.newest_sound(store.parent)
    sound = store.read_bytes()
    store.write_bytes(flipped(sound, sound.index(b"%PDF")))
    review.add(Event(onset_s=900, duration_s=5))
    review._store._backups._thread.join()
    with pytest.raises(DamagedStoreError, match="records"):
        review.add(Event(onset_s=950, duration_s=5))
    assert backups.newest_sound(store.parent) == before


def test_a_review_with_detections_alone_has_a_backup(review):
    propose(review, [(100, 10, 0.9)])
    review.close()
    assert rows(backups.newest_sound(review.folder)) == rows(review.folder / "review.sqlite")


def test_an_earlier_release_that_is_still_open_cannot_write(store):
    with closing(sqlite3.connect(store)) as raw, pytest.raises(sqlite3.OperationalError):
        raw.execute("INSERT INTO state VALUES ('a', '1')")
