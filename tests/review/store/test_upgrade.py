"""From formats 1 and 2 to format 3: after a backup, and whole wherever the process dies."""

import itertools
import os
import signal
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from subscalp.core.errors import StoreError
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from subscalp.review.store.database import Database
from subscalp.review.store.schema import STEPS
from subscalp.scanning.job import DetectionJob
from subscalp.signals.faults import Fault, FaultKind
from tests.detection.fakes import BurstDetector
from tests.recordings.builders import noise, write_edf
from tests.review.store.test_format_1 import build

TABLES = ("events", "log", "runs", "analysed", "detections", "state")


def format_1(folder):
    folder.mkdir(parents=True)
    with closing(sqlite3.connect(folder / "review.sqlite")) as raw:
        raw.executescript(Path(__file__).with_name("format_1.sql").read_text(encoding="utf-8"))
    return folder


def format_2(folder):
    with closing(sqlite3.connect(format_1(folder) / "review.sqlite")) as raw:
        raw.executescript(";".join([*STEPS[1], "PRAGMA user_version = 2"]))
    return folder


def contents(path):
    with closing(sqlite3.connect(path)) as raw:
        rows = [raw.execute(f"SELECT * FROM {table}").fetchall() for table in TABLES]
        rows[-1] = [row for row in rows[-1] if not row[0].startswith("store.")]
        return raw.execute("PRAGMA user_version").fetchone()[0], rows


def die_while_upgrading(study, folder, statement):
    """Returns whether a child process got as far as that SQL statement, and was killed there."""
    if not (child := os.fork()):
        counter, connect = itertools.count(), sqlite3.connect

        def mortal(*arguments, **options):
            connection = connect(*arguments, **options)
            connection.execute("PRAGMA cache_size = 1")  # so that half an upgrade reaches the file
            connection.set_trace_callback(
                lambda _: next(counter) == statement and os.kill(os.getpid(), signal.SIGKILL)
            )
            return connection

        try:
            sqlite3.connect = mortal
            Review(study, folder)
        finally:
            os._exit(0)
    return os.WIFSIGNALED(os.waitpid(child, 0)[1])


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("stored", [format_1, format_2])
def test_a_kill_at_any_point_of_the_upgrade_loses_nothing(tmp_path, stored):
    number, rows = contents(stored(tmp_path / "original") / "review.sqlite")
    study, left = open_study(build(tmp_path / "study")), []
    with Review(study, stored(tmp_path / "undisturbed")) as review:
        events = review.consensus()
    for statement in itertools.count(step=29):
        folder = stored(tmp_path / str(statement))
        if not die_while_upgrading(study, folder, statement):
            break
        left.append((folder / f"backups/format-{number}.sqlite").exists())
        with Review(study, folder) as review:
            assert review.consensus() == events
            assert review._store.database.count("recordings") == 2
        assert contents(folder / "review.sqlite") == (3, rows)
        assert contents(folder / f"backups/format-{number}.sqlite") == (number, rows)
    assert left.count(False) > 0 < left.count(True)


def test_without_a_backup_there_is_no_upgrade(tmp_path):
    folder = format_1(tmp_path / "store")
    before = contents(folder / "review.sqlite")
    (folder / "backups").write_text("in the way")
    with pytest.raises(StoreError, match="no backup could be made"):
        Database(folder)
    assert contents(folder / "review.sqlite") == before


def test_a_visits_format_1_review_is_taken_in_and_left_in_its_format(tmp_path, reopen):
    visit = build(tmp_path / "patient/visit")
    store = format_1(visit / "review.subscalp") / "review.sqlite"
    events = reopen("A", visit.parent).consensus()
    assert [(event.onset_s, event.edges_checked) for event in events if event.is_seizure] == [
        (18.5, True),
        (100, False),
        (3780.25, True),
    ]
    assert contents(store)[0] == 1


def test_the_next_run_finds_flat_time_in_what_format_1_had_analysed(tmp_path, reopen):
    study = write_edf(tmp_path / "flat.edf", noise(60) * 0)
    first = reopen(path=study)
    list(DetectionJob(first, BurstDetector()).steps())
    first._store.database.run("DELETE FROM unanalysable")
    review, detector = reopen(path=study), BurstDetector()
    assert review.analysed_s == 60
    list(DetectionJob(review, detector).steps())
    assert (review.analysed_s, review.results.unanalysable_s, detector.calls) == (0, 60, 1)
    assert reopen(path=study).results.faults() == [Fault(0, 60, "", FaultKind.FLAT)]
