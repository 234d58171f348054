import numpy as np
import pytest

from subscalp.core.errors import RecordingError
from subscalp.recordings.montages import TRIPLETS, detection_channels, montages_for, triplets_for
from subscalp.recordings.opening import open_study
from tests.recordings.builders import SUBSCALP_LABELS, noise, write_edf

OLD_NAMES = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T3 T4 T5 T6 Fz Cz Pz".split()  # noqa: SIM905


def study_with(tmp_path, labels):
    return open_study(write_edf(tmp_path / "a.edf", 2, labels=labels)), noise(2, channels=len(labels))


def assert_reads(study, channel, expected):
    np.testing.assert_allclose(study.read(channel, 0, 2)[0].samples, expected, atol=1e-3)


def test_subscalp_montage_adds_the_difference(tmp_path):
    study, (distal, proximal, _) = study_with(tmp_path, [*SUBSCALP_LABELS, "ACC X"])
    recorded, subscalp = montages_for(study)
    assert (recorded.name, [d.label for d in subscalp.derivations]) == ("As recorded", ["D-C", "P-C", "D-P"])
    for derivation, expected in zip(subscalp.derivations, (distal, proximal, distal - proximal), strict=True):
        assert_reads(study, derivation.channel, expected)
    assert_reads(study, "-".join(SUBSCALP_LABELS), distal - proximal)
    assert (detection_channels(study), triplets_for(study)) == (SUBSCALP_LABELS, [])


@pytest.mark.parametrize("spelling", ["{}", "EEG {}-REF", "EEG {}-LE", "{}-A1", "{}.."])
def test_referential_recordings_give_every_chain_and_triplet(tmp_path, spelling):
    study, signals = study_with(tmp_path, [*map(spelling.format, OLD_NAMES), "ECG"])
    assert [len(montage.derivations) for montage in montages_for(study)] == [20, 18, 18]
    assert (len(triplets_for(study)), len(detection_channels(study))) == (14, 18)
    for name in ("F7-T7", "f7-t3", "EEG F7-T3"):
        assert_reads(study, name, signals[10] - signals[12])


def test_bipolar_recordings_give_what_their_links_add_up_to(tmp_path):
    study, (front, back, _) = study_with(tmp_path, ["F7-T7", "T7-P7", "FZ-CZ"])
    assert_reads(study, "T3-F7", -front)
    assert_reads(study, "F7-P7", front + back)
    assert [montage.name for montage in triplets_for(study)] == ["F7-T7-P7"]
    with pytest.raises(RecordingError, match=r"no channel 'F7-Cz'\. Its channels are: F7-T7, T7-P7, FZ-CZ"):
        study.read("F7-Cz", 50, 60)


def test_the_corpus_has_13_of_the_14_triplets(shared):
    study = open_study(next((shared / "corpus/chbmit").rglob("*.edf")))
    assert (len(TRIPLETS), len(triplets_for(study))) == (14, 13)


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (["ECG"], ("ECG",)),
        (["Behind ear", "ECG"], ("Behind ear",)),
        (["Temporal L", "Temp R", "Frontal", "Temp"], ("Temporal L", "Temp R", "Frontal")),
        (["left", "left"], ("left", "left (2)")),
        (["TP9", "AF7", "EKG", "EOG left", "Status"], ("TP9", "AF7")),
        (["Fz", "Cz", "Pz", "AF3", "AF4", "TP9", "TP10"], ("Fz", "Cz", "Pz", "AF3", "AF4", "TP9", "TP10")),
    ],
)
def test_channels_for_detection(tmp_path, labels, expected):
    assert detection_channels(study_with(tmp_path, labels)[0]) == expected


def test_signals_at_different_rates_are_not_subtracted(shared):
    assert not open_study(shared / "formats/psg_30s_records.edf").has_channel("EEG Fpz-Cz-EMG submental")
