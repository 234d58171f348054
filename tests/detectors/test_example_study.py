import pytest

from subscalp.detection.discovery import detector_class, detector_names, load_detector
from subscalp.detection.runner import analyse_study
from subscalp.recordings.opening import open_study

pytestmark = pytest.mark.usefixtures("shipped_detectors_load_once")


@pytest.mark.parametrize("name", [name for name in detector_names() if detector_class(name).kind == "sz"])
def test_each_seizure_detector_finds_five_of_the_seven_seizures(name, example_study, shared):
    rows = (shared / "subscalp-study.expected.tsv").read_text().splitlines()[1:]
    detector, hits = load_detector(name, "cpu"), 0
    for row, chunk in zip(rows, analyse_study(open_study(example_study), detector), strict=True):
        onset_s, duration_s = map(float, row.split("\t")[-2:])
        onset_s += chunk.onset_s
        proposed = [event for event in chunk.events if event.confidence >= detector.info.threshold]
        hits += any(event.onset_s < onset_s + duration_s and event.end_s > onset_s for event in proposed)
    assert hits >= 5
