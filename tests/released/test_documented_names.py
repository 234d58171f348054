"""Scripts and plugins written to the released manual, spelt as it spells them."""

import pkgutil
import re
from dataclasses import FrozenInstanceError
from importlib.metadata import entry_points
from pathlib import Path

import numpy as np
import pytest

import subscalp
from subscalp import from_annotations, open_study, read_events, to_annotations
from tests.detection.fakes import bursts
from tests.recordings.builders import write_edf

ROOT = Path(__file__).parents[2]
ENTRY_POINT_GROUPS = {"subscalp.detectors", "subscalp.declarations", "subscalp.tuners", "subscalp.commands"}
FILE_NAMES = {"subscalp.exe"}


class Loudness(subscalp.Detector):
    name = "loudness"
    description = "Proposes each loud stretch."
    kind = "sz"

    def __init__(self, *, model=None, device="auto"):
        super().__init__(model=model, device=device)
        self.info = subscalp.DetectorInfo(
            rate_hz=64,
            context_s=2,
            step_s=1,
            stride_s=1,
            min_channels=1,
            max_channels=None,
            threshold=0.5,
            version="1",
            model_card="A rule.",
        )

    def analyse(self, signal, channels):
        steps = signal.shape[1] // 64
        size = np.abs(signal[:, : steps * 64]).reshape(len(channels), steps, 64).mean(axis=(0, 2))
        loud = (size > 60).astype(np.float32)
        edges = np.flatnonzero(np.diff(loud, prepend=0, append=0)).reshape(-1, 2).tolist()
        return subscalp.Analysis(
            detections=[
                subscalp.Detection(onset_s=first, duration_s=last - first, confidence=0.9, channels=())
                for first, last in edges
            ],
            traces={"loud": subscalp.Trace(values=loud, unit="", limits=(0, 1))},
            channel_weights=np.ones((len(channels), steps), np.float32),
        )


class Unchanging(subscalp.Tuner):
    def fit(self, examples, threshold):
        return self.detector

    def save(self, fitted, folder, recalibration, threshold):
        pass


@pytest.fixture
def study(tmp_path):
    write_edf(tmp_path / "visits/a.edf", bursts(600, [(200, 30)]))
    return open_study(tmp_path / "visits")


def test_every_dotted_path_in_the_docs_resolves():
    manual = "".join(page.read_text("utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")])
    paths = set(re.findall(r"(?<![\w./\\-])subscalp(?:\.[A-Za-z_]\w*)+", manual))
    assert "subscalp.open_study" in paths
    for path in paths - ENTRY_POINT_GROUPS - FILE_NAMES:
        pkgutil.resolve_name(path)
    for group in ENTRY_POINT_GROUPS:
        assert entry_points(group=group)


def test_a_script_reads_a_study(study, tmp_path):
    assert (study.duration_s, study.recorded_s, study.simulated) == (600, 600, False)
    assert not study.gaps and not study.warnings
    [file] = study.files
    assert (file.onset_s, file.duration_s, file.path.name) == (0, 600, "a.edf")
    channel = study.channels[0]
    [piece] = study.read(channel.name, start_s=60, stop_s=90)
    assert (piece.onset_s, piece.rate_hz, len(piece.samples)) == (60, channel.rate_hz, 30 * channel.rate_hz)
    assert channel.unit
    assert study.clock(0) == study.start
    assert study.seconds(study.clock(90)) == 90
    with pytest.raises(subscalp.SubscalpError, match="absent"):
        subscalp.open_study(tmp_path / "absent")


def test_a_script_detects_and_reviews_with_its_own_plugin(study, tmp_path):
    detector = Loudness(model=None, device="cpu")
    [found] = subscalp.detect(study, detector, channels=None, threshold=0.5, device="auto")
    assert (found.onset_s, found.end_s, found.is_seizure) == (200, 230, True)
    review = subscalp.open_review(study, store=tmp_path / "store", reviewer="script")
    subscalp.detect(review, detector)
    assert (review.study, review.analysed_s) == (study, 600)
    for name in ("ACCEPTED", "UNREVIEWED", "UNSURE", "REJECTED"):
        review.decide(review.events(), subscalp.Verdict[name], reason="")
        assert [event.verdict for event in review.consensus()] == [subscalp.Verdict[name]]
    assert review.add(subscalp.Event(onset_s=20, duration_s=0, kind="marker")).id
    review.close()


def test_an_event_takes_its_documented_keywords():
    event = subscalp.Event(
        onset_s=1,
        duration_s=2,
        kind="sz_foc",
        channels=("A",),
        confidence=0.5,
        verdict=subscalp.Verdict.REJECTED,
        reason="chewing",
        comment="",
        reviewer="A",
        detector="loudness",
        detector_version="1",
        id="",
    )
    with pytest.raises(FrozenInstanceError):
        event.onset_s = 2


def test_a_script_takes_a_list_to_mne_and_back(study, tmp_path):
    (listed := tmp_path / "seizures.tsv").write_text("onset\tduration\teventType\n200\t30\tsz\n")
    events = read_events(listed, study).events
    again = from_annotations(to_annotations(events, study), study)
    assert [(event.onset_s, event.duration_s) for event in again.events] == [(200, 30)]
    assert not again.warnings
    assert (subscalp.to_annotations, subscalp.from_annotations) == (to_annotations, from_annotations)
    raw = subscalp.to_mne(study, start_s=190, stop_s=240, channels=None, events=events)
    assert subscalp.from_mne(raw, path=tmp_path / "clip_raw.fif").duration_s == 50


def test_a_plugin_opts_in_to_fine_tuning():
    assert callable(subscalp.check_detector)
    tuner = Unchanging(Loudness())
    examples = [
        subscalp.Example(
            signal=np.full((1, 640), 100, np.float32),
            channels=("A",),
            onset_s=0,
            duration_s=10,
            label=subscalp.Label[name],
        )
        for name in ("SEIZURE", "REJECTED", "BACKGROUND")
    ]
    [detection] = tuner.analyse(tuner.fit(examples, 0.5), examples[0]).detections
    assert subscalp.Recalibration(slope=1, bias=0)(detection.confidence) == pytest.approx(0.9)
