"""`detect --bids`, and SzCORE's own packages on what we write. Those need the extra `szcore`."""

import json

import pytest

from subscalp.cli import detect
from subscalp.cli.main import main
from subscalp.core.event import SEIZURE_TYPES, Event
from subscalp.lists.format_detection import read_seizures
from subscalp.lists.formats.szcore import SZCORE_TYPES, listed_type, write_szcore
from tests.detection.fakes import BurstDetector, bursts
from tests.recordings.builders import START, write_edf
from tests.recordings.vendor_builders import write_brainvision

LISTS = [f"sub-0{n}/ses-01/eeg/sub-0{n}_ses-01_run-00_events.tsv" for n in (1, 2)]
SZCORE = "needs SzCORE's packages"


@pytest.fixture
def tree(tmp_path, monkeypatch):
    """Two people with the same start time; the first has a seizure."""
    monkeypatch.setattr(detect, "load_for_patient", lambda *_, **__: BurstDetector())
    for name, spans in zip(LISTS, ([(40, 20)], []), strict=True):
        listing = tmp_path / "tree" / name
        write_edf(listing.with_name(listing.name.replace("events.tsv", "eeg.edf")), bursts(100, spans))
        write_edf(listing.with_name(listing.name.replace("events.tsv", "ecg.edf")), 5)
        listing.with_name(listing.name.replace("events.tsv", "eeg.json")).write_text("{}")
        write_szcore([Event(onset_s=t, duration_s=length) for t, length in spans], listing, START, 100)
    write_edf(tmp_path / "tree/derivatives/sub-01_eeg.edf", 5)
    return tmp_path / "tree"


def run(*words):
    return main(["detect", *map(str, words)])


def written(out):
    return sorted(path.relative_to(out).as_posix() for path in out.rglob("*.tsv"))


def test_each_recording_gets_its_list_in_its_place(tree, tmp_path):
    write_brainvision(tree / "sub-02/ses-01/eeg/sub-02_ses-01_run-01_eeg.vhdr")
    assert run(tree, "--bids", "--out", out := tmp_path / "out", "--store", tmp_path / "stores") == 0
    assert written(out) == [*LISTS, LISTS[1].replace("run-00", "run-01")]
    assert [len(read_seizures(out / name)) for name in LISTS] == [1, 0]
    assert not list(tree.rglob("*.subscalp"))


def test_the_raw_tree_stays_as_it_is_and_the_output_describes_itself(tree, tmp_path, capsys):
    before = sorted(tree.rglob("*"))
    for _ in range(2):
        assert run(tree, "--bids", "--out", tmp_path / "out") == 0
    assert capsys.readouterr().err.count("analysed earlier") == 2
    assert sorted(tree.rglob("*")) == before
    description = json.loads((tmp_path / "out/dataset_description.json").read_text())
    assert (description["DatasetType"], description["GeneratedBy"][0]["Name"]) == ("derivative", "Subscalp")


def test_a_review_beside_a_recording_is_still_the_one_used(tree, tmp_path, capsys):
    assert run(next(tree.glob("sub-01/*/*/*_eeg.edf"))) == 0
    assert run(tree, "--bids", "--out", tmp_path / "out") == 0
    assert capsys.readouterr().err.count("analysed earlier") == 1


def test_a_part_of_the_tree_keeps_its_place_and_without_the_option_names_stay(tree, tmp_path):
    recordings = sorted(tree.glob("sub-*/*/*/*_eeg.edf"))
    assert run(tree / "sub-01", recordings[1], "--bids", "--out", tmp_path / "parts") == 0
    assert written(tmp_path / "parts") == LISTS
    assert run(*recordings, "--out", tmp_path / "flat") == 0
    assert written(tmp_path / "flat") == [f"{path.stem}.tsv" for path in recordings]


def test_the_trees_own_lists_are_never_replaced(tree, capsys):
    before = (tree / LISTS[0]).read_bytes()
    assert run(tree, "--bids", "--out", tree) == 1
    assert "would replace the tree's own" in capsys.readouterr().err
    assert (tree / LISTS[0]).read_bytes() == before


def test_szcores_evaluation_finds_our_lists(tree, tmp_path):
    evaluation = pytest.importorskip("szcore_evaluation.evaluate", reason=SZCORE)
    assert run(tree, "--bids", "--out", tmp_path / "out") == 0
    scores = evaluation.evaluate_dataset(tree, tmp_path / "out", tmp_path / "scores.json")["event_results"]
    assert (scores["sensitivity"], scores["fpRate"]) == (1, 0)


@pytest.mark.parametrize(
    ("kind", "listed"),
    [
        ("sz_gen_m_myoclonic", "sz_gen_m"),
        ("sz_foc_ua", "sz_foc"),
        ("sz_foc_ia_m_hyperkinetic_left", "sz_foc_ia_m_hyperkinetic"),
        ("sz_gen_m_tonicclonic", "sz_gen_m_tonicClonic"),
        ("sz_mine", "sz"),
    ],
)
def test_a_type_outside_szcores_list_is_written_as_its_parent(tmp_path, kind, listed):
    write_szcore([Event(onset_s=1, duration_s=1, kind=kind)], tmp_path / "a.tsv", START, 100)
    assert listed_type(kind) == listed == (tmp_path / "a.tsv").read_text().splitlines()[1].split("\t")[2]


def test_szcores_loader_takes_every_type_that_we_write(tmp_path):
    theirs = pytest.importorskip("epilepsy2bids.annotations", reason=SZCORE)
    assert set(SZCORE_TYPES) == {member.name for member in theirs.SeizureType}
    events = [Event(onset_s=2 * n, duration_s=1, kind=k) for n, k in enumerate([*SEIZURE_TYPES, "sz_foc_ua"])]
    write_szcore(events, tmp_path / "a.tsv", START, 100)
    assert theirs.Annotations.loadTsv(tmp_path / "a.tsv").getMask(1).sum() == len(events)
