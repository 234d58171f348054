"""No file takes a seizure out of a final count unless a person says so."""

import json
from datetime import datetime, timedelta

import pytest

import subscalp
from subscalp.cli.main import main
from tests.clinic.builders import listed, record, use_burst_detector
from tests.recordings.builders import START


@pytest.fixture
def folder(tmp_path, monkeypatch):
    use_burst_detector(monkeypatch)
    return tmp_path / "clinic/P1"


@pytest.fixture
def run(capsys):
    def run(*words):
        capsys.readouterr()
        assert main([str(word) for word in words]) == 0
        return capsys.readouterr().out

    return run


@pytest.fixture
def count(run, folder):
    def count(*options):
        figures = json.loads(run("summary", folder, "--json", *options))
        return figures["seizures"], "provisional" if figures["provisional"] else "final"

    return count


def visits(folder, days_apart=10, start=START):
    """Three, with a seizure each."""
    return [
        record(folder / f"V{n}/{n}.edf", "P1", days_apart * (n - 1), [(30 * n, 12)], 120, start)
        for n in (1, 2, 3)
    ]


def review_all(study, verdict=subscalp.Verdict.ACCEPTED):
    with subscalp.open_review(study, reviewer="A") as review:
        subscalp.detect(review)
        review.decide(review.events(), verdict)


@pytest.mark.parametrize("gone", [0, 1])
@pytest.mark.parametrize(
    ("days_apart", "start"), [(1, datetime(1970, 1, 1)), (0, datetime(2020, 3, 1))], ids=["unset", "midnight"]
)
def test_a_file_with_no_clock_time_is_missing_until_it_returns_or_is_forgotten(
    folder, run, count, days_apart, start, gone
):
    path = visits(folder, days_apart, start)[gone]
    review_all(folder)
    content, name = path.read_bytes(), path.relative_to(folder).as_posix()
    path.unlink()
    run("detect", folder)
    assert count() == (2, "provisional")
    assert listed(folder.parent)["P1"].figures.provisional
    assert f"{name}: missing" in run("files", folder)
    run("files", folder, "--forget", name)
    assert count() == (2, "final")
    path.write_bytes(content)
    run("detect", folder)
    assert count() == (3, "final")
    path.unlink()
    assert count() == (2, "provisional")


def test_so_is_one_whose_proposal_nobody_had_judged(folder, run, count):
    first, *_ = visits(folder, 1, datetime(1970, 1, 1))
    run("detect", folder)
    first.unlink()
    review_all(folder)
    assert count() == (2, "provisional")


@pytest.mark.parametrize(("verdict", "state"), [("accepted", "provisional"), ("rejected", "final")])
def test_a_seizure_whose_history_was_lost_holds_only_its_own_period(folder, count, verdict, state):
    first, *_ = visits(folder)
    review_all(folder, subscalp.Verdict(verdict))
    first.write_bytes(first.read_bytes().replace(b"P1 X X X ", b"P-1 X X X"))
    assert count()[1] == "provisional"
    first.unlink()
    assert (count()[1], count("--from", "2024-03-15")[1]) == (state, "final")


@pytest.mark.parametrize("dismissed", [True, False])
def test_a_clashing_files_seizure_never_passes_to_the_other_file(folder, run, count, dismissed):
    visits(folder)
    other = record(folder / "other.edf", "P1", 0, [(90, 12)], 120, START - timedelta(seconds=15))
    review_all(folder)
    assert count() == (4, "provisional")
    if dismissed:
        run("files", folder, "--dismiss", other)
    other.unlink()
    run("detect", folder)
    assert count() == (3, "final" if dismissed else "provisional")


@pytest.mark.parametrize("late_s", [0, 150])
@pytest.mark.parametrize("is_there", [False, True])
def test_a_verdict_on_eeg_that_was_exported_again_at_another_time_is_in_doubt(
    folder, count, late_s, is_there
):
    record(folder / "a.edf", "P1", 0, [(200, 12)], 400)
    review_all(folder)
    (folder / "a.edf").unlink()
    record(folder / "again.edf", "P1", 0, [(200, 12)], 400, START + timedelta(seconds=late_s))
    review_all(folder)
    assert count() == ((2, "provisional") if late_s else (1, "final"))
    with subscalp.open_review(folder, reviewer="A") as review:
        old = review.events()[0]
        if is_there:
            review.edit(old, onset_s=old.onset_s)
        else:
            review.decide(old, subscalp.Verdict.REJECTED)
    assert count() == (bool(late_s) + is_there, "final")


def test_dismissing_half_a_copy_leaves_the_history_of_the_whole(folder, run, count):
    first, *_ = visits(folder)
    review_all(folder)
    first.write_bytes(first.read_bytes()[:4000])
    run("files", folder, "--dismiss", first)
    assert count() == (3, "final")
    first.unlink()
    assert count() == (3, "final")


def test_a_visits_damaged_review_holds_the_count_until_it_is_restored(folder, run, count):
    visits(folder)
    review_all(folder)
    review_all(folder / "V1")
    (folder / "V1/review.subscalp/review.sqlite").write_bytes(b"x" * 5000)
    assert count() == (3, "provisional")
    run("restore", folder / "V1")
    assert count() == (3, "final")


def test_one_reviewed_visit_does_not_make_the_others_final(folder, count):
    visits(folder)
    review_all(folder / "V1")
    assert count() == (1, "provisional")


def test_a_mark_in_a_new_visit_does_not_stand_for_its_analysis(folder, run, count):
    visits(folder)
    review_all(folder)
    record(folder / "V4/4.edf", "P1", 40, [(30, 12), (90, 12)], 120)
    with subscalp.open_review(folder) as review:
        review.add(subscalp.Event(onset_s=40 * 86_400 + 30, duration_s=12))
    assert count("--from", "2024-04-01") == (1, "provisional")
