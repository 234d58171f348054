import numpy as np
import pytest

from subscalp.core.errors import EventListError
from subscalp.core.event import Event, Verdict
from subscalp.lists.clip import export_clip
from subscalp.lists.importing import read_events
from subscalp.recordings.opening import open_study
from tests.lists.builders import add_file
from tests.recordings.builders import noise, strict_reader, write_edf


def test_a_clip_holds_the_same_samples_and_nothing_personal(tmp_path):
    samples = noise(100, 207)
    source = write_edf(tmp_path / "a.edf", samples, rate_hz=207 / 0.99985, record_s=0.99985, patient="Z4711")
    event = Event(onset_s=40, duration_s=10, verdict=Verdict.ACCEPTED, comment="Mrs Z fell")
    export_clip(event, open_study(source), path := tmp_path / "clip.edf", margin_s=20)
    with strict_reader(path) as reader:
        assert reader.getSampleFrequency(0) == pytest.approx(207 / 0.99985, rel=1e-9)
        np.testing.assert_allclose(reader.readSignal(1), samples[1, 20 * 207 : 71 * 207], atol=0.06)
        onsets_s, durations_s, texts = reader.readAnnotations()
    assert (*onsets_s, *durations_s, *texts) == (pytest.approx(40 - 20 * 0.99985), 10, "sz (accepted)")
    for private in (b"Z4711", b"Mrs", b"2024", b"01.03.24", b"08.00.00"):
        assert private not in path.read_bytes()


def test_a_clip_crosses_files_but_not_gaps(tmp_path):
    for name, start in (("a", "08:00:00"), ("b", "08:00:30"), ("c", "08:01:10")):
        add_file(tmp_path / "study", name, f"2024-03-01 {start}", seconds=30)
    study = open_study(tmp_path / "study")
    export_clip(Event(onset_s=25, duration_s=10), study, path := study.path / "clip.edf")
    assert open_study(path).recorded_s == 60
    assert len(open_study(study.path).files) == 3
    with pytest.raises(EventListError, match="anonymised clip"):
        read_events(path, study)
    with pytest.raises(EventListError, match="no EEG"):
        export_clip(Event(onset_s=62, duration_s=2), study, path)


@pytest.mark.parametrize(
    "name",
    [
        "mixed_rates_12p8hz.edf",
        "bdfplus_fractional_rates.bdf",
        "one_record_9p59s.edf",
        "persyst_duplicate_labels.edf",
        "psg_30s_records.edf",
        "synthetic/flat_channel_range.edf",
        "other/test_bin_raw.fif",
    ],
)
def test_clips_of_real_recordings_keep_rates_and_values(shared, tmp_path, name):
    study = open_study(shared / "formats" / name)
    export_clip(Event(onset_s=1, duration_s=1), study, path := tmp_path / "clip.edf", margin_s=5)
    clip = open_study(path)
    for before, after in zip(study.channels, clip.channels, strict=True):
        assert after.rate_hz == pytest.approx(before.rate_hz)
        [ours], [theirs] = clip.read(after.name, 0, 2), study.read(before.name, 0, 2)
        step = max(0.25, np.ptp(clip.read(after.name, 0, 99)[0].samples) / 2**15)
        np.testing.assert_allclose(ours.samples, theirs.samples, atol=step)


@pytest.mark.parametrize(("record_s", "records"), [(0.99984, 120), (0.99985, 3492), (0.1, 77)])
def test_a_clips_records_are_stamped_exactly(tmp_path, record_s, records):
    samples = noise(records, 23, channels=1)
    source = write_edf(tmp_path / "a.edf", samples, rate_hz=23 / record_s, record_s=record_s, labels=["F7"])
    export_clip(Event(onset_s=5, duration_s=1), open_study(source), path := tmp_path / "clip.edf", 4000)
    assert b"99999999" not in path.read_bytes()
    with strict_reader(path) as reader:
        read = reader.readSignal(0)
    assert len(read) > samples.shape[1] - 230
    np.testing.assert_allclose(read, samples[0, : len(read)], atol=0.06)
