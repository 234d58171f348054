import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from subscalp.core import store_file
from subscalp.core.errors import StoreError
from subscalp.core.event import Event, Verdict
from subscalp.core.folders import user_folder
from subscalp.review.store import backups
from subscalp.review.store.database import DamagedStoreError, Database
from tests.detection.fakes import propose
from tests.recordings.builders import START, write_edf

SEIZURE = Event(onset_s=100.125, duration_s=20)


def clocks(review):
    return [(review.study.clock(event.onset_s), event.verdict) for event in review.events()]


def test_events_stay_on_their_eeg_when_files_move_and_arrive(review, reopen, folder):
    propose(review, [(500, 10, 0.9)])
    review.add(SEIZURE)
    before = clocks(review)
    review.close()
    moved = folder.rename(folder.with_name("elsewhere"))
    (moved / "visit 1/a.edf").rename(moved / "renamed.edf")
    write_edf(moved / "abutting.edf", 100, rate_hz=16, start=START - timedelta(seconds=100), seed=1)
    write_edf(moved / "earlier.edf", 100, rate_hz=16, start=START - timedelta(days=3), seed=2)
    later = reopen(path=moved)
    assert clocks(later) == before
    assert later.events()[0].onset_s == 3 * 86400 + 100.125


def test_a_visit_reviewed_alone_is_taken_into_the_patients_study(reopen, folder):
    visit = reopen(path=folder / "visit 1")
    visit.add(SEIZURE)
    write_edf(folder / "visit 0/b.edf", 100, rate_hz=16, start=START - timedelta(days=30), seed=1)
    whole = reopen()
    assert clocks(whole) == clocks(visit)
    assert "taken in" in whole.warnings[0]
    whole.decide(whole.events(), Verdict.REJECTED)
    again = reopen()
    assert ([event.verdict for event in again.events()], again.warnings) == ([Verdict.REJECTED], [])


def test_a_folder_that_becomes_read_only_and_writable_again_keeps_every_verdict(review, reopen, folder):
    review.add(SEIZURE)
    review.close()
    for path in (folder, review.folder):
        path.chmod(0o555)
    private = reopen()
    assert private.folder.is_relative_to(user_folder())
    assert "Other users do not see them" in private.warnings[0]
    private.add(Event(onset_s=400, duration_s=5))
    for path in (folder, review.folder):
        path.chmod(0o755)
    beside = reopen()
    assert (beside.folder, [event.onset_s for event in beside.events()]) == (review.folder, [100.125, 400])


def test_a_read_only_study_always_says_so_and_finds_its_review_by_any_file(reopen, folder):
    def visit(number):
        start = START + timedelta(days=number)
        return write_edf(folder / f"visit {number}/a.edf", 200, rate_hz=16, start=start, seed=number)

    def opened(path):
        path.chmod(0o555)
        review = reopen(path=path)
        path.chmod(0o755)
        assert "Other users do not see them" in review.warnings[0]
        return review

    visit(2)
    first = opened(folder)
    first.add(replace(SEIZURE, onset_s=2 * 86400 + 100))
    before = clocks(first)
    shutil.rmtree(folder / "visit 1")
    folder = folder.rename(folder.with_name("moved"))
    visit(3)
    assert clocks(opened(folder)) == before
    for number in (2, 3):
        shutil.rmtree(folder / f"visit {number}")
    visit(4)
    assert opened(folder).folder == first.folder


def test_a_backup_gives_up_on_a_store_that_stays_locked(review, monkeypatch):
    monkeypatch.setattr(store_file, "BUSY_TIMEOUT_S", 0.05)
    with closing(sqlite3.connect(review.folder / "review.sqlite")) as other:
        other.execute("BEGIN EXCLUSIVE")
        assert not backups.make(review.folder)
    assert backups.make(review.folder)


def test_a_colleagues_verdict_regroups_only_its_own_episode(review, reopen):
    first, second = propose(review, [(100, 10, 0.9), (500, 10, 0.9)])
    review.decide(first, Verdict.ACCEPTED)
    untouched, colleague = review.episode(first.id), reopen("B")
    colleague.state.remember_place(300)
    assert not review.refresh()
    colleague.decide(second, Verdict.REJECTED)
    colleague.add(Event(onset_s=800, duration_s=5))
    assert review.refresh()
    assert review.episode(first.id) is untouched
    assert review.events() == reopen().events()
    assert [event.verdict for event in review.events()] == ["accepted", "rejected", "accepted"]


def test_an_open_window_sees_older_verdicts_that_another_took_in(review, reopen, folder):
    reopen(path=folder / "visit 1").add(SEIZURE)
    review.add(Event(onset_s=800, duration_s=5))
    reopen("B")
    assert review.refresh()
    assert [event.onset_s for event in review.events()] == [100.125, 800]


def test_another_studys_store_is_refused(review, reopen, tmp_path):
    review.add(SEIZURE)
    other = write_edf(tmp_path / "other.edf", 10, patient="P02", seed=3)
    with pytest.raises(StoreError, match="review of another study"):
        reopen(path=other, store=review.folder)


def test_a_full_disk_refuses_the_change_and_keeps_the_rest(review, reopen):
    review.add(SEIZURE)
    database = review._store.database
    database.run("PRAGMA max_page_count = 1")
    with pytest.raises(StoreError, match=r"disk is full.*not saved"):
        review.add(Event(onset_s=5, duration_s=1, comment="x" * 50_000))
    assert len(review.events()) == len(reopen().events()) == 1
    database.run("PRAGMA max_page_count = 100000")
    review.add(Event(onset_s=5, duration_s=1))
    assert len(reopen().events()) == 2


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[:9000], lambda b: b"junk" * 3000, lambda b: b[:4096] + bytes(len(b) - 4096)],
)
def test_a_damaged_store_offers_the_last_good_backup(review, reopen, damage):
    review.add(SEIZURE)
    review.add(Event(onset_s=400, duration_s=5))
    review.close()
    (review.folder / "backups/29990101T000000.000000Z.sqlite").write_bytes(b"a damaged backup")
    store = review.folder / "review.sqlite"
    store.write_bytes(damaged := damage(store.read_bytes()))
    with pytest.raises(DamagedStoreError, match="last good backup") as caught:
        reopen()
    backups.restore(caught.value.folder)
    assert len(reopen().events()) == 2
    assert [path.read_bytes() for path in review.folder.glob("damaged-*.sqlite")] == [damaged]


def test_backups_rotate(review):
    for _ in range(backups.KEPT + 3):
        backups.make(review.folder)
    assert len(list((review.folder / "backups").iterdir())) == backups.KEPT


def test_a_newer_store_is_refused_untouched(review, reopen):
    review.close()
    store = review.folder / "review.sqlite"
    with closing(sqlite3.connect(store)) as raw:
        raw.execute("PRAGMA user_version = 4")
    before = store.read_bytes()
    with pytest.raises(StoreError, match="newer Subscalp"):
        reopen()
    assert store.read_bytes() == before


def test_a_store_that_vanishes_while_open_acknowledges_nothing(review):
    shutil.rmtree(review.folder)
    with pytest.raises(StoreError, match="not saved"):
        review.add(SEIZURE)


def test_a_list_imported_into_a_visit_and_into_the_whole_counts_once(reopen, folder):
    for path in (folder, folder / "visit 1"):
        reopen(path=path).add_imported([replace(SEIZURE, verdict=Verdict.ACCEPTED)])
    assert len(reopen().events()) == 1


def test_two_imports_at_once_count_once(review, reopen):
    other, listed = reopen(), [replace(SEIZURE, verdict=Verdict.ACCEPTED)]
    with ThreadPoolExecutor() as pool:
        outcomes = list(pool.map(lambda each: each.add_imported(listed), (review, other)))
    assert (sorted(outcome.added for outcome in outcomes), len(reopen().events())) == ([0, 1], 1)


def test_read_only_visits_are_all_taken_in_and_stay_their_own(reopen, folder):
    second = write_edf(folder / "visit 2/b.edf", 200, rate_hz=16, start=START + timedelta(days=30), seed=1)
    for path in (folder, folder / "visit 1", second.parent):
        path.chmod(0o555)
    for path in (folder / "visit 1", second):
        reopen(path=path).add(SEIZURE)
    assert [event.onset_s for event in reopen().events()] == [100.125, 30 * 86400 + 100.125]
    assert len(reopen(path=folder / "visit 1").events()) == 1


def test_a_single_file_keeps_its_verdicts_and_spot_check_when_renamed(reopen, folder):
    first = reopen(path=folder / "visit 1/a.edf")
    first.add(SEIZURE)
    first.state.remember("spot_check.page", 1)
    renamed = reopen(path=first.study.path.rename(folder / "visit 1/b.edf"))
    assert (renamed.events(), renamed.state.recall("spot_check.page")) == (first.events(), 1)


def test_a_part_opened_alone_says_where_the_verdicts_are(review, reopen, folder):
    assert "has a review of its own" in reopen(path=folder / "visit 1").warnings[0]


@pytest.mark.parametrize(
    ("start", "count", "words"), [(START, 1, "by clock time"), (datetime(2000, 1, 1), 0, "not shown")]
)
def test_a_verdict_never_passes_silently_to_other_eeg(reopen, folder, start, count, words):
    write_edf(folder / "visit 1/a.edf", 200, rate_hz=16, start=start)
    reopen().add(SEIZURE)
    write_edf(folder / "visit 1/a.edf", 200, rate_hz=16, start=start, seed=1)
    later = reopen()
    assert len(later.events()) == count
    assert words in later.warnings[0]


def test_each_of_several_studies_is_found_under_their_common_store(reopen, tmp_path):
    reopen(store=tmp_path / "stores/study").add(SEIZURE)
    assert len(reopen(store=tmp_path / "stores").events()) == 1


def test_every_commit_is_synced(tmp_path):
    database = Database(tmp_path)
    assert database.run("PRAGMA synchronous")[0][0] == 2  # FULL
    database.close()
