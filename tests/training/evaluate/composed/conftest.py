import pytest

from subscalp.core.event import Event
from subscalp.detection import discovery
from subscalp.lists.formats.szcore import write_szcore
from tests.detection.fakes import BurstDetector, bursts
from tests.recordings.builders import noise, write_edf


@pytest.fixture
def corpus(tmp_path, monkeypatch):
    """An adult with two clear seizures and a faint one. Their fold's night is five times as large."""
    monkeypatch.setattr(discovery, "detector_class", lambda name: BurstDetector)
    folder, lines = tmp_path / "corpus", ["path\tdataset\tperson\tfold"]

    def add(name, dataset, person, fold, signal, *seizures):
        write_edf(folder / f"{name}_eeg.edf", signal)
        events = [Event(onset_s=onset_s, duration_s=duration_s) for onset_s, duration_s in seizures]
        write_szcore(events, folder / f"{name}_events.tsv", None, signal.shape[1] / 128)
        lines.append(f"{name}_eeg.edf\t{dataset}\t{person}\t{fold}")

    for index, gain in enumerate([1, 1, 0.4]):
        add(f"fit{index}", "siena-adults", "ann", 0, gain * bursts(40, [(10, 20)], seed=index), (10, 20))
    add("rest", "siena-interictal", "ann", 0, noise(60, seed=5))
    add("night", "nights", "bob", 0, 5 * noise(4800, seed=6))
    add("other", "nights", "cy", 1, noise(600, seed=7))
    (folder / "index.tsv").write_text("\n".join(lines))
    return folder
