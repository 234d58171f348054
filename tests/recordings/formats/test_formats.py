"""Files as clinics have them, each with its known right result."""

from datetime import datetime

import mne
import numpy as np
import pytest

from subscalp.core.errors import RecordingError
from subscalp.recordings.formats.edf import read_annotations
from subscalp.recordings.info import study_info
from subscalp.recordings.opening import open_study
from subscalp.recordings.study import Annotation, Gap
from tests.recordings.builders import strict_reader


@pytest.fixture
def formats(shared):
    return shared / "formats"


def whole(study, channel):
    return np.concatenate([piece.samples for piece in study.read(channel.name, 0, study.duration_s)])


@pytest.mark.parametrize(
    ("name", "channels", "duration_s"),
    [
        ("edfd_nihonkohden_no_gap.EDF", 25, 29),
        ("persyst_duplicate_labels.edf", 3, 10),
        ("mixed_rates_12p8hz.edf", 2, 110),
        ("psg_30s_records.edf", 7, 300),
        ("invalid_date_time.edf", 2, 110),
        ("one_record_9p59s.edf", 25, 9.59375),
        ("edfplus_without_annotation_signal.edf", 8, 73),
        ("control_char_in_header_1970.edf", 1, 68),
        ("chbmit_chb05_01.edf", 23, 2),
        ("siena_PN00-1.edf", 35, 2),
        ("records_minus1.bdf", 17, 60),
        ("biosemi_small.bdf", 2, 3),
        ("bdfplus_fractional_rates.bdf", 5, 30),
        ("synthetic/truncated_last_record.edf", 2, 9),
    ],
)
def test_channels_and_length(formats, name, channels, duration_s):
    study = open_study(formats / name)
    assert (len(study.channels), study.duration_s, study.gaps) == (channels, duration_s, ())
    assert all(len(whole(study, c)) == round(duration_s * c.rate_hz) for c in study.channels)


@pytest.mark.parametrize(
    "name",
    [
        "persyst_duplicate_labels.edf",
        "mixed_rates_12p8hz.edf",
        "psg_30s_records.edf",
        "siena_PN00-1.edf",
        "biosemi_small.bdf",
        "bdfplus_fractional_rates.bdf",
    ],
)
def test_samples_are_those_of_pyedflib(formats, name):
    study = open_study(formats / name)
    with strict_reader(formats / name) as reader:
        for signal, channel in enumerate(study.channels):
            expected = reader.readSignal(signal) * (1e6 if reader.getPhysicalDimension(signal) == "V" else 1)
            assert channel.rate_hz == pytest.approx(reader.getSampleFrequency(signal))
            np.testing.assert_allclose(whole(study, channel), expected, rtol=1e-6, atol=1e-4)


@pytest.mark.parametrize(
    "name",
    [
        "edfd_nihonkohden_no_gap.EDF",
        "records_minus1.bdf",
        "one_record_9p59s.edf",
        "other/test_old_layout_latin1_software_filter.vhdr",
        "other/test_bin_raw.fif",
        "other/test_raw_2021.set",
    ],
)
def test_samples_are_those_of_mne(formats, name):
    study = open_study(formats / name)
    raw = mne.io.read_raw(formats / name, verbose="error")
    voltages = [(signal, c) for signal, c in enumerate(study.channels) if c.unit == "µV"]
    assert len(voltages) >= len(raw.ch_names) - 1
    for signal, channel in voltages:
        np.testing.assert_allclose(whole(study, channel), raw.get_data()[signal] * 1e6, rtol=1e-6, atol=1e-4)


def test_brainvision_opens_from_its_data_file_or_its_folder(formats, tmp_path):
    for path in (formats / "other").glob("test_old_layout*"):
        (tmp_path / path.name).write_bytes(path.read_bytes())
    for study in (open_study(tmp_path), open_study(next(tmp_path.glob("*.eeg")))):
        assert (len(study.channels), study.warnings) == (29, ())
        assert study.start == datetime(2007, 7, 16, 12, 22, 40, 937454)


def test_annotations(formats):
    assert open_study(formats / "edfd_nihonkohden_no_gap.EDF").annotations == [
        Annotation(0, 0, "Segment: REC START ALLE EEG"),
        Annotation(1.14, 0, "A1+A2 OFF"),
    ]
    assert [note.text for note in open_study(formats / "utf8_annotations.edf").annotations] == [
        "RECORD START",
        "仰卧",
    ]
    latin = open_study(formats / "synthetic/latin1_annotation.edf")
    assert latin.annotations == [Annotation(2, 3, "Crise généralisée")]


@pytest.mark.parametrize(
    ("name", "count", "second_s"),
    [("edfd_events_zero_duration.edf", 12, 493), ("annotations_only_hypnogram.edf", 154, 30630)],
)
def test_event_lists_are_not_recordings(formats, name, count, second_s):
    annotations = read_annotations(formats / name).annotations
    assert (len(annotations), annotations[1].onset_s) == (count, second_s)
    with pytest.raises(RecordingError, match=f"{name}: an event list"):
        open_study(formats / name)


def test_a_gap_keeps_the_seizure_after_it(formats):
    study = open_study(formats / "synthetic/edfd_seizure_after_gap.edf")
    assert study.gaps == (Gap(10, 3590),)
    assert [(p.onset_s, p.end_s) for p in study.read("EEG D-C", 0, 4000)] == [(0, 10), (3600, 3610)]
    assert [(note.onset_s, note.text) for note in study.annotations] == [(3603, "seizure")]


def test_dates(formats):
    assert open_study(formats / "psg_30s_records.edf").start == datetime(1989, 4, 24, 16, 13)
    assert open_study(formats / "control_char_in_header_1970.edf").start.year == 1970
    undated = open_study(formats / "invalid_date_time.edf")
    assert study_info(undated)["start"] is None
    assert "start date or time is not valid" in undated.warnings[0]
    with pytest.raises(RecordingError, match="start time is unknown"):
        undated.seconds(datetime(2024, 1, 1))


def test_units(formats):
    spellings = open_study(formats / "synthetic/unit_spellings.edf")
    assert [channel.unit for channel in spellings.channels] == ["µV"] * 9
    assert [whole(spellings, c).max() for c in spellings.channels] == pytest.approx([100] * 9, abs=0.2)
    sleep = open_study(formats / "psg_30s_records.edf")
    assert [channel.unit for channel in sleep.channels] == ["µV", "µV", "µV", "", "µV", "DegC", ""]


def test_an_empty_range_is_uncalibrated(formats):
    study = open_study(formats / "synthetic/flat_channel_range.edf")
    assert [channel.calibrated for channel in study.channels] == [True, True, False]
    assert all(np.isfinite(whole(study, channel)).all() for channel in study.channels)
    assert "uncalibrated" in study.warnings[0]


def test_damage_is_named(formats):
    assert "the rest is missing" in open_study(formats / "synthetic/truncated_last_record.edf").warnings[0]
    with pytest.raises(
        RecordingError, match=r"header_one_byte_short\.edf: .*first bad field is the start date"
    ):
        open_study(formats / "header_one_byte_short.edf")


def test_the_example_study(shared):
    study = open_study(shared / "subscalp-study")
    rows = [
        line.split("\t") for line in (shared / "subscalp-study.expected.tsv").read_text().splitlines()[1:]
    ]
    assert [[f.path.relative_to(study.path).as_posix(), f.start.isoformat()] for f in study.files] == [
        row[:2] for row in rows
    ]
    assert [f.duration_s for f in study.files] == pytest.approx([float(row[2]) for row in rows], abs=1e-3)
    assert [study.seconds(f.start.replace(tzinfo=None)) for f in study.files] == pytest.approx(
        [f.onset_s for f in study.files], abs=1e-5
    )
    info = study_info(study)
    assert (len(info["gaps"]), len(info["left_out"]), study.patient_id) == (6, 2, "DEMO01")
    assert [round(channel["rate_hz"], 3) for channel in info["channels"]] == [207.031] * 2


def test_a_bids_subject_opens_with_its_gaps(shared):
    folder = shared / "corpus/chbmit/sub-chb01"
    study = open_study(folder)
    assert (len(study.files), study.warnings) == (len(list(folder.rglob("*.edf"))), ())
    assert study.gaps
