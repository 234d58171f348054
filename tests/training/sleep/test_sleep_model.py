import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from subscalp.cli.main import main
from subscalp_training.data.corpus import Case
from subscalp_training.errors import TrainingError
from subscalp_training.sleep.examples import draw_examples, read_channels
from subscalp_training.sleep.fit import fit_sleep_model
from subscalp_training.sleep.stages import stages_at
from tests.recordings.builders import write_edf
from tests.scanning.nights import RATE_HZ, night_signal


@pytest.fixture
def case(tmp_path):
    path = write_edf(
        tmp_path / "sub-a_eeg.edf", night_signal()[:1, : 1200 * RATE_HZ], rate_hz=RATE_HZ, labels=["C3"]
    )
    (tmp_path / "sub-a_stages.tsv").write_text("onset\tduration\tstage\n0\t600\tW\n600\t570\tN2\n")
    (tmp_path / "sub-a_events.tsv").write_text("onset\tduration\teventType\n0\t1200\tbckg\n")
    return Case(path=path, person="a", seizures=(), fold=0)


def test_a_member_learns_from_the_other_folds_alone(case):
    [channel] = read_channels([case])
    assert (len(channel.asleep), channel.asleep.sum()) == (39, 19)
    model = fit_sleep_model([channel, replace(channel, fold=1, asleep=~channel.asleep)], steps=40)
    inputs, asleep, _ = draw_examples([channel], 320, np.random.default_rng(1))
    right = [np.mean((model.member(fold).logits(inputs) > 0) == asleep) for fold in (0, 1)]
    assert right[0] < 0.3 < 0.7 < right[1]


def test_stages_that_cannot_be_read_are_refused(case):
    case.path.with_name("sub-a_stages.tsv").write_text("start,stage\n0,W\n")
    with pytest.raises(TrainingError, match=r"sub-a_stages\.tsv: needs the columns"):
        stages_at(case, np.zeros(1))


def test_evaluate_prints_each_stage_under_each_condition(case, capsys, shipped_detectors_load_once):
    assert main(["evaluate", str(case.path.parent), "--no-clips", "--no-composed"]) == 0
    rows = {line.split("  ")[0]: line.split() for line in capsys.readouterr().out.splitlines()}
    assert {"As recorded", "Gain 3", "Tilted +7 dB a decade", "Two channels"} < set(rows)
    assert rows["As recorded"][4:6] == ["n/a", "100.0%"]


def test_a_real_night_out_of_fold(shared, tmp_path, capsys, shipped_detectors_load_once):
    for path in (shared / "corpus/ucddb/sub-ucddb018/eeg").iterdir():
        shutil.copyfile(path, tmp_path / path.name)
    (tmp_path / "index.tsv").write_text(f"path\tfold\n{next(tmp_path.glob('*.edf')).name}\t3\n")
    assert main(["evaluate", str(tmp_path), "--no-clips", "--no-composed", "--no-gains", "--json"]) == 0
    called = {
        row["stage"]: row["called_sleep"] / row["epochs"]
        for row in json.loads(capsys.readouterr().out)["sleep"]
    }
    assert called["W"] < 0.2 < 0.9 < min(called["N2"], called["N3"])
