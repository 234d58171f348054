import json

import numpy as np
import pytest

from subscalp.cli.main import main
from subscalp.core.intervals import DAY_S, overlapping
from subscalp.recordings.opening import open_study
from subscalp_training.data.corpus import read_corpus
from subscalp_training.evaluate.composed.patients import CHANNELS, compose, ingredients_of


@pytest.fixture
def patient(corpus, tmp_path):
    [(person, ingredients)] = ingredients_of(read_corpus(corpus)).items()
    return compose(person, ingredients, tmp_path)


def size_uv(study, start_s, stop_s):
    return [float(pieces[0].samples.std()) for pieces in study.read_many(CHANNELS, start_s, stop_s)]


def test_two_visits_share_the_background_of_the_adults_fold(patient):
    study = open_study(patient.folder)
    assert [(s.onset_s, s.end_s) for s in study.stretches] == [
        (0, 2400),
        (7 * DAY_S + 2400, 7 * DAY_S + 4800),
    ]
    assert size_uv(study, 0, 200) == pytest.approx([20, 20], rel=0.15)


def test_seizures_and_as_many_controls_lie_where_the_truth_says(patient):
    study = open_study(patient.folder)
    assert overlapping(patient.seizures, patient.visits[:1]).tolist() == [True, True, False]
    assert sorted(round(size_uv(study, *span)[0], -1) for span in patient.seizures) == [120, 300, 300]
    assert np.diff(patient.controls).ravel().tolist() == [40] * 3
    assert not overlapping(patient.controls, patient.seizures).any()


def test_composed_patients_are_scored_and_kept(corpus, tmp_path, capsys):
    words = ["evaluate", str(corpus), "--no-clips", "--keep", str(tmp_path / "kept")]
    assert main([*words, "--json", "--plots", str(tmp_path)]) == 0
    [result] = json.loads(capsys.readouterr().out)["composed"]
    counts = {
        key: result["detected"][key] for key in ("seizures", "found", "candidates", "false", "controls")
    }
    assert counts == {"seizures": 3, "found": 2, "candidates": 3, "false": 0, "controls": 0}
    reviewed = result["review"]["reviewed"]
    assert (reviewed["counted"], reviewed["second_look"]["seizures"], reviewed["hidden"]) == (3, 1, 0)
    assert [each["queue"]["seizures"] for each in result["review"]["rarer"]] == [2, 2, 2]
    assert (tmp_path / "probability.png").exists()
    [visit] = (tmp_path / "kept").rglob("visit-1.edf")
    written = visit.stat().st_mtime_ns
    assert main([*words, "--no-review"]) == 0
    assert "These patients are composed" in capsys.readouterr().out
    assert visit.stat().st_mtime_ns == written
