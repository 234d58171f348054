import json
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from subscalp.cli.main import main
from subscalp.core.event import Event
from subscalp.detection import discovery
from subscalp.lists.formats.szcore import write_szcore
from subscalp.recordings.opening import open_study
from subscalp.review.review import Review
from subscalp_detectors.runtime.base import NetworkDetector
from subscalp_detectors.runtime.model_folder import Manifest
from subscalp_training.data.corpus import Case, read_corpus
from subscalp_training.evaluate.detectors import evaluate_detector
from subscalp_training.evaluate.folds import FOLDS_KEY, fold_record
from subscalp_training.evaluate.runs import run_case
from tests.detection.fakes import BurstDetector, bursts
from tests.recordings.builders import START, noise, write_edf


def listed(path, *spans, length_s=600):
    write_szcore([Event(onset_s=a, duration_s=b - a) for a, b in spans], path, None, length_s)
    return path


@pytest.fixture
def corpus(tmp_path, monkeypatch):
    """`a`'s burst is on a device channel and `b`'s is not; `c` has a burst that is no seizure."""
    monkeypatch.setattr(discovery, "detector_class", lambda name: BurstDetector)
    lines = ["path\tdataset\tperson\tfold\tdevice"]
    for fold, (person, dataset, channel) in enumerate([("a", "ward", 0), ("b", "ward", 2), ("c", "home", 1)]):
        signals = noise(600, 128, 3)
        signals[channel, 100 * 128 : 140 * 128] += 500 * np.sin(np.arange(40 * 128) / 4)
        write_edf(tmp_path / f"{person}_eeg.edf", signals, labels=("X", "Y", "Z"))
        listed(tmp_path / f"{person}_events.tsv", *[(100, 140)] * (dataset == "ward"))
        lines.append(f"{person}_eeg.edf\t{dataset}\t{person}\t{fold}\tX,Y")
    (tmp_path / "index.tsv").write_text("\n".join(lines))
    return tmp_path


def evaluated(capsys, *words):
    assert main(["evaluate", *map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)["results"][0]


def test_a_detector_is_scored_on_the_device_channels(corpus, capsys):
    result = evaluated(capsys, corpus, "--no-speed")
    evaluation = result["evaluation"]
    assert evaluation["sets"]["ward"]["sensitivity_by_patient"] == {"a": 1, "b": 0}
    assert evaluation["false_per_day"]["value"] == pytest.approx(144)
    assert not result["out_of_fold"]
    assert "Not out of fold" in result["notes"][0]
    assert not list(corpus.glob("*.subscalp"))


def test_the_table_has_the_speed(corpus, capsys):
    assert main(["evaluate", str(corpus), "--set", "ward", "--channels", "X,Z"]) == 0
    table = capsys.readouterr().out
    assert "2 of 2 seizures" in table
    assert "times real time" in table


class Ensemble(BurstDetector, NetworkDetector):
    """Each member signs its detections with the fold that it never saw."""

    def __init__(self, folds):
        self.model, self.device = None, "cpu"
        self.info = BurstDetector().info
        self.calls = 0
        self.manifest = Manifest(detector="bursts", held_out_folds=folds)

    def out_of_fold(self, fold):
        return Ensemble((fold,))

    def analyse(self, signal, channels):
        analysis = super().analyse(signal, channels)
        signed = 0.5 + sum(self.manifest.held_out_folds) / 10 + len(self.manifest.held_out_folds) / 100
        return replace(
            analysis, detections=[replace(found, confidence=signed) for found in analysis.detections]
        )


def test_each_person_meets_only_the_member_that_never_saw_them(corpus):
    result = evaluate_detector(read_corpus(corpus), Ensemble((0, 2)), threshold=0.6)
    assert result.out_of_fold
    assert [miss.confidence for miss in result.evaluation.missed] == [pytest.approx(0.51)]
    assert [false.confidence for false in result.evaluation.false] == [pytest.approx(0.71)]
    assert "Only 2 of 3 recordings" in result.notes[0]


def recorded_in(ensemble, cases):
    ensemble.manifest = replace(ensemble.manifest, provenance={FOLDS_KEY: fold_record(cases)})
    return ensemble


def test_the_folds_that_a_model_records_outrank_those_of_the_corpus(corpus):
    cases = read_corpus(corpus)
    model = recorded_in(Ensemble((0, 1, 2)), cases)
    result = evaluate_detector([replace(case, fold=2) for case in cases], model, threshold=0.6)
    assert result.out_of_fold and not result.notes
    assert result.evaluation.missed[0].confidence == pytest.approx(0.51)


@pytest.mark.parametrize(
    ("trained_on", "out_of_fold", "note"),
    [(slice(2), False, "trained on 2 of these 3 people"), (slice(0), True, "Nobody here")],
)
def test_a_whole_model_is_out_of_fold_only_on_strangers(corpus, trained_on, out_of_fold, note):
    cases = read_corpus(corpus)
    result = evaluate_detector(cases, recorded_in(Ensemble((0, 1)), cases[trained_on]), out_of_fold=False)
    assert result.out_of_fold == out_of_fold
    assert note in result.notes[0]


def test_the_figures_are_measured_again_at_other_amplitudes(corpus, capsys):
    # The bursts of 354 µV fall under the fake's threshold of 160 µV at 0.3 times.
    small, large = evaluated(capsys, corpus, "--no-speed")["other_gains"]
    assert (small["gain"], small["sensitivity"]["value"], small["false_per_day"]["value"]) == (0.3, 0, 0)
    assert (large["gain"], large["sensitivity"]["value"]) == (3, 0.5)
    assert not evaluated(capsys, corpus, "--no-speed", "--no-gains")["other_gains"]


def test_adults_children_and_the_patients_own_background_are_told_apart(corpus, capsys):
    rows = ["path\tdataset\tperson\tdevice", "a_eeg.edf\tsiena-adults\ta\tX,Y", "b_eeg.edf\tchbmit\tb\tX,Y"]
    (corpus / "index.tsv").write_text("\n".join([*rows, "c_eeg.edf\thome\ta\tX,Y"]))
    evaluation = evaluated(capsys, corpus, "--no-speed", "--no-gains")["evaluation"]
    found = {name: (group["found"], group["seizures"]) for name, group in evaluation["groups"].items()}
    assert found == {"adults": (1, 1), "children": (0, 1)}
    assert evaluation["own_background"] == {"recorded_s": 600, "false": 1}


def test_a_recording_is_judged_against_the_baseline_of_its_persons_folder(tmp_path):
    given = []

    class Asking(BurstDetector):
        uses_baseline = True

        def analyse_against(self, signal, channels, baselines):
            given.append(baselines[0].recorded_s)
            return self.analyse(signal, channels)

    write_edf(tmp_path / "sub-a/eeg/1.edf", 200)
    path = write_edf(tmp_path / "sub-a/eeg/2.edf", bursts(60, [(20, 10)]), start=START + timedelta(hours=1))
    run = run_case(Case(path=path, person="a", seizures=()), Asking())
    assert given == [260]
    assert [event.onset_s for event in run.candidates] == [pytest.approx(20, abs=1)]
    assert run.recorded.tolist() == [[0, 60]]


def test_a_folder_of_lists_is_scored_on_a_corpus(corpus, capsys):
    (corpus / "found").mkdir()
    for person, spans in {"a": [(110, 140)], "b": [(150, 160)], "c": []}.items():
        listed(corpus / "found" / f"{person}_eeg.tsv", *spans)
    ward = evaluated(capsys, corpus, "--events", corpus / "found")["evaluation"]["sets"]["ward"]
    assert (ward["szcore"]["hits"], ward["iou"]["hits"], ward["overlap"]["false"]) == (2, 1, 1)


def test_two_lists_need_no_recording(tmp_path, capsys):
    reference, found = (
        listed(tmp_path / "r.tsv", (100, 140)),
        listed(tmp_path / "f.tsv", (80, 90), (400, 410)),
    )
    score = evaluated(capsys, "--events", found, "--reference", reference)["evaluation"]["sets"]["r.tsv"][
        "szcore"
    ]
    assert (score["hits"], score["false"], score["false_per_day"]) == (1, 1, 144)


def test_a_review_is_a_reference(corpus, capsys):
    with Review(open_study(corpus / "a_eeg.edf")) as review:
        review.add(Event(onset_s=100, duration_s=40))
    result = evaluated(capsys, corpus / "a_eeg.edf", "--reviewed", "--no-speed")
    assert result["evaluation"]["sensitivity"]["value"] == 1


def test_the_example_study_is_scored_on_recorded_time(example_study, capsys):
    text = example_study / "DEMO01_SeizureStartEnd.txt"
    [scores] = evaluated(capsys, example_study, "--reference", text, "--events", text)["evaluation"][
        "sets"
    ].values()
    assert (scores["szcore"]["hits"], scores["szcore"]["false"]) == (7, 0)
    assert scores["szcore"]["recorded_s"] == pytest.approx(open_study(example_study).recorded_s)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "Name a corpus or a study"),
        (["{}", "--set", "x"], "Its sets are: home, ward"),
        (["{}", "--threshold", "nan"], "from 0 to 1"),
        (["{}/a_eeg.edf"], "give --reference FILE"),
        (["{}/a_eeg.edf", "--reviewed"], "has not been reviewed"),
        (["{}", "--events", "{}/index.tsv"], "a folder with a list for each"),
    ],
)
def test_bad_input_is_named(corpus, capsys, words, message):
    assert main(["evaluate", *(word.format(corpus) for word in words)]) == 1
    assert message in capsys.readouterr().err
