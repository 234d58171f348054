import re
import tomllib
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

import subscalp
from subscalp.cli.main import main
from subscalp.simulation.simulator import simulate_study
from tests.detection.fakes import bursts
from tests.recordings.builders import START, noise, write_edf

pytestmark = pytest.mark.usefixtures("shipped_detectors_load_once")

DOCS = Path(__file__).parents[1] / "docs"


def test_the_documented_examples_run(tmp_path, monkeypatch):
    [truth] = simulate_study(tmp_path / "study", days=20 / 1440, seizures=1)
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in re.findall(
        r"```python\n(.*?)```", (DOCS / "building/python.md").read_text("utf-8"), re.DOTALL
    ):
        exec(example, names)
    first, study = names["first"], names["study"]
    assert first.onset_s < truth.end_s
    assert first.end_s > truth.onset_s
    assert names["found"][0].onset_s == pytest.approx(first.onset_s)
    assert names["again"][0].onset_s == pytest.approx(first.onset_s, abs=1e-3)
    assert names["raw"].annotations.onset[0] == pytest.approx(30, abs=0.01)
    lead = study.clock(first.onset_s).replace(tzinfo=None) - names["clip"].start
    assert lead.total_seconds() == pytest.approx(30, abs=0.01)


def test_every_public_name_is_there_and_documented():
    manual = "".join((DOCS / "building" / page).read_text("utf-8") for page in ("python.md", "plugins.md"))
    for name in set(subscalp.__all__) - {"__version__"}:
        assert getattr(subscalp, name).__name__ == name
        assert name in manual


def test_mne_gets_the_same_samples_in_volts_with_the_gap_marked(tmp_path):
    write_edf(tmp_path / "a.edf", 20)
    write_edf(tmp_path / "b.edf", 20, start=START + timedelta(seconds=50), seed=1)
    study = subscalp.open_study(tmp_path)
    raw = subscalp.to_mne(
        study, 10, 60, events=[subscalp.Event(onset_s=55, duration_s=2, verdict=subscalp.Verdict.ACCEPTED)]
    )
    expected = np.hstack([noise(20)[:, 1280:], np.zeros((2, 30 * 128)), noise(20, seed=1)[:, :1280]])
    np.testing.assert_allclose(raw.get_data(), expected * 1e-6, atol=1e-9)
    notes = [(note["onset"], note["duration"], note["description"]) for note in raw.annotations]
    assert notes == [(10, 30, "BAD_ACQ_SKIP"), (45, 2, "sz")]
    with pytest.raises(subscalp.SubscalpError, match="nothing was recorded"):
        subscalp.to_mne(study, 25, 45)
    with pytest.raises(subscalp.SubscalpError, match=r"new \.fif file"):
        subscalp.from_mne(raw, tmp_path / "a.edf")


def test_the_example_plugin_keeps_the_contract_and_detects(tmp_path, monkeypatch, capsys):
    project = tomllib.loads((DOCS / "example-plugin/pyproject.toml").read_text())["project"]
    [(name, target)] = project["entry-points"]["subscalp.detectors"].items()
    (metadata := tmp_path / "example-1.0.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: example\n")
    (metadata / "entry_points.txt").write_text(f"[subscalp.detectors]\n{name} = {target}\n")
    for folder in (tmp_path, DOCS / "example-plugin"):
        monkeypatch.syspath_prepend(folder)
    from subscalp_line_length import LineLength

    subscalp.check_detector(LineLength())
    recording = write_edf(tmp_path / "a.edf", bursts(600, [(200, 30)]))
    assert main(["detect", str(recording), "--detector", name]) == 0
    [row] = capsys.readouterr().out.splitlines()[1:]
    assert [float(field) for field in row.split("\t")[:2]] == [200, 30]
