"""Vendors' files as they arrive: paused, cut short, renamed, and with fields blank or spelt another way."""

import os
import time
from datetime import datetime, timedelta

import mne
import numpy as np
import pytest
import scipy.io

from subscalp.core.errors import RecordingError
from subscalp.recordings.opening import open_study
from subscalp.recordings.study import Annotation, Gap
from tests.recordings.builders import write_edf
from tests.recordings.vendor_builders import (
    START,
    counts,
    write_brainvision,
    write_cnt,
    write_nihon_kohden,
    write_paused,
    write_persyst,
)

WRITERS = {
    "a.lay": write_persyst,
    "a.vhdr": write_brainvision,
    "a.EEG": write_nihon_kohden,
    "a.cnt": write_cnt,
}


def samples(study, signal=0):
    pieces = study.read(study.channels[signal].name, 0, study.duration_s)
    return np.concatenate([piece.samples for piece in pieces])


def warned(study, words):
    return any(words in warning for warning in study.warnings)


def cut(path, count):
    path.write_bytes(path.read_bytes()[:-count])


@pytest.mark.parametrize("name", WRITERS)
def test_an_ordinary_file_has_mnes_samples_and_no_warning(tmp_path, name):
    path = WRITERS[name](tmp_path / name)
    study = open_study(path)
    reader = {"a.lay": mne.io.read_raw_persyst, "a.EEG": mne.io.read_raw_nihon, "a.cnt": mne.io.read_raw_cnt}
    expected = reader.get(name, mne.io.read_raw)(path, verbose="error").get_data() * 1e6
    assert (study.start, study.duration_s, study.warnings) == (START, 20, ())
    np.testing.assert_allclose([samples(study, 0), samples(study, 1)], expected, atol=1e-4)


@pytest.mark.parametrize("name", ["a.lay", "a.vhdr", "a.EEG"])
def test_a_pause_is_a_gap(tmp_path, name):
    study = open_study(write_paused(tmp_path, name))
    assert (study.gaps, study.warnings) == ((Gap(10, 3590),), ())
    assert study.annotations == [Annotation(3603, 0, "Seizure")]
    [piece] = study.read(study.channels[1].name, 3603, 3604)
    step_uv = 6399.902 / 65535 if name == "a.EEG" else 0.1
    np.testing.assert_allclose(piece.samples, counts()[1, 1300:1400] * step_uv, atol=1e-3)


@pytest.mark.parametrize(
    ("stamps", "gaps", "warning"),
    [
        (("0=36000", "500=36005.02", "1000=36009.99"), (), None),
        (("0=0", "1000=70"), (Gap(10, 60),), None),
        (("0=36000", "1000=7200"), (Gap(10, 57590),), None),
        (("0=36000", "1000=93600"), (Gap(10, 57590),), None),
        (("0=36000", "1000=35000", "1500=35065"), (Gap(15, 60),), "clock jumps by -1010 s"),
    ],
)
def test_persysts_stamps(tmp_path, stamps, gaps, warning):
    study = open_study(write_persyst(tmp_path / "a.lay", stamps=stamps))
    assert (study.start, study.gaps, study.recorded_s) == (START, gaps, 20)
    assert warned(study, warning) if warning else not study.warnings


def test_blocks_that_abut_are_read_as_one(tmp_path):
    blocks = [(START, counts()[:, :1000]), (START + timedelta(seconds=10), counts()[:, 1000:])]
    study = open_study(write_nihon_kohden(tmp_path / "a.EEG", blocks))
    [piece] = study.read("F8", 7, 12)
    np.testing.assert_allclose(piece.samples, counts()[0, 700:1200] * 6399.902 / 65535, atol=1e-3)


def test_a_pause_of_unknown_length_is_warned_of(tmp_path):
    study = open_study(write_brainvision(tmp_path / "a.vhdr", markers=["New Segment,,1001,1,0"]))
    assert warned(study, "paused or cut after 10 s")


@pytest.mark.parametrize(("name", "data"), [("a.lay", "a.dat"), ("a.vhdr", "a.eeg"), ("a.EEG", "a.EEG")])
def test_a_file_cut_short_says_so_and_keeps_its_marks(tmp_path, name, data):
    path = write_paused(tmp_path, name)
    cut(tmp_path / data, 900 * (6 if name == "a.EEG" else 4))
    study = open_study(path)
    assert (study.recorded_s, len(samples(study))) == (11, 1100)
    assert warned(study, "cut short after 11 s")
    assert study.annotations == [Annotation(3603, 0, "Seizure")]


@pytest.mark.parametrize("name", WRITERS)
def test_endings_may_be_in_any_case(tmp_path, name):
    expected = open_study(WRITERS[name](tmp_path / name))
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_name(path.name.swapcase()))
    for study in (open_study(tmp_path), *map(open_study, tmp_path.iterdir())):
        assert (study.channels, study.start, study.warnings) == (expected.channels, START, ())


@pytest.mark.parametrize("name", ["a.lay", "a.vhdr"])
def test_renamed_files_open_with_a_warning(tmp_path, name):
    WRITERS[name](tmp_path / name)
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_stem("visit 2"))
    study = open_study(tmp_path)
    assert (study.start, study.recorded_s) == (START, 20)
    assert warned(study, "is read in its place")


def test_windows_paths_in_headers(tmp_path):
    persyst = write_persyst(tmp_path / "a.lay", File=r"D:\EEG\Archive\A.DAT")
    vision = write_brainvision(tmp_path / "b.vhdr", DataFile=r"\\server\eeg\b.eeg", MarkerFile=r"C:\x\b.vmrk")
    assert [(open_study(p).start, open_study(p).warnings) for p in (persyst, vision)] == [(START, ())] * 2


@pytest.mark.parametrize(
    ("fields", "start"),
    [
        ({"Hand": None, "Sex": None, "BirthDate": "", "HeaderLength": None, "File": ""}, START),
        ({"TestDate": "2024.03.05"}, START),
        ({"TestDate": "2024/03/05", "TestTime": "10:00"}, START),
        ({"TestDate": "05-03-2024", "Calibration": "0,1"}, START),
        ({"TestDate": "05.03.2024", "TestTime": "10:00:00 AM"}, START),
        ({"TestDate": "03/05/24", "TestTime": ""}, START),
        ({"TestDate": "05/03/2024", "BirthDate": "17/04/81"}, START),
        ({"TestDate": "25/03/2024"}, datetime(2024, 3, 25, 10)),
        ({"TestDate": "", "HeaderLength": 64, "DataType": 7}, None),
    ],
)
def test_persysts_fields(tmp_path, fields, start):
    study = open_study(write_persyst(tmp_path / "a.lay", **fields))
    assert study.start == start
    np.testing.assert_allclose(samples(study), counts()[0] * 0.1, atol=1e-4)


def test_persysts_channel_map_gives_the_columns(tmp_path):
    study = open_study(write_persyst(tmp_path / "a.lay", channels=("T4-Ref=2", "T3-Ref=1")))
    assert [channel.name for channel in study.channels] == ["T3", "T4"]


def test_nihon_kohdens_names_are_its_own_or_said_to_be_guesses(tmp_path):
    path = write_nihon_kohden(tmp_path / "a.EEG", marks=[(3, "発作".encode("cp932")), (4, b"\xdcbelkeit")])
    study = open_study(path)
    assert [channel.name for channel in study.channels] == ["F8", "T4"]
    assert [note.text for note in study.annotations] == ["発作", "Übelkeit"]
    path.with_suffix(".21E").unlink()
    path.with_suffix(".PNT").unlink()
    study = open_study(path)
    assert study.start == START
    assert warned(study, "names are guesses")


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the zone cannot be changed here")
def test_no_start_depends_on_the_computers_zone(tmp_path, monkeypatch):
    paths = [write(tmp_path / f"{n}{name}") for n, (name, write) in enumerate(WRITERS.items())]
    with monkeypatch.context() as patch:
        patch.setitem(os.environ, "TZ", "JST-9")
        time.tzset()
        starts = [open_study(path).start for path in paths]
    time.tzset()
    assert starts == [START] * 4


@pytest.mark.parametrize(
    ("bits", "scale", "burst"), [(16, 200, 1), (16, 3, 40), (32, 200, 1), (32, 3, 1), (32, 50_000, 40)]
)
@pytest.mark.parametrize("counted", [True, False])
def test_neuroscan_has_16_or_32_bits(tmp_path, bits, scale, burst, counted):
    values = counts(scale=scale)
    path = write_cnt(tmp_path / "a.cnt", values, bits=bits, counted=counted, burst=burst, events=[(300, 7)])
    study = open_study(path)
    assert (study.duration_s, study.annotations) == (20, [Annotation(3, 0, "7")])
    np.testing.assert_allclose(study.read("T3", 1.13, 5.57)[0].samples, values[1, 113:557] * 0.1, rtol=1e-5)
    assert warned(study, f"{bits} bits") != counted


def test_neuroscan_cut_short_and_with_the_day_first(tmp_path):
    cut(path := write_cnt(tmp_path / "a.cnt", date="25/03/2024"), 4009)
    study = open_study(path)
    assert (study.start, study.duration_s) == (datetime(2024, 3, 25, 10), 10)
    assert warned(study, "cut short after 10 s")


def test_vectorized_brainvision_is_read_whole_or_refused(tmp_path):
    path = write_brainvision(tmp_path / "a.vhdr", DataOrientation="VECTORIZED", DataPoints=2000)
    np.testing.assert_allclose(samples(open_study(path), 1), counts()[1] * 0.1, atol=1e-4)
    cut(path.with_suffix(".eeg"), 400)
    with pytest.raises(RecordingError, match="cut short"):
        open_study(path)


def write_fif(path):
    raw = mne.io.RawArray(counts() * 1e-7, mne.create_info(["F7", "T3"], 100, "eeg"), verbose="error")
    raw.set_meas_date(1709632800).set_annotations(mne.Annotations([18], [1], ["Seizure"]))
    raw.save(path, verbose="error")
    return path


def write_eeglab(path):
    events = np.array([("boundary", 501.0), ("Seizure", 1801.0)], [("type", "O"), ("latency", "O")])
    labels = np.array([("F7",), ("T3",)], [("labels", "O")])
    fields = {"nbchan": 2, "pnts": 2000, "trials": 1, "srate": 100.0, "xmin": 0.0, "xmax": 19.99}
    scipy.io.savemat(path, {"EEG": fields | {"data": "a.fdt", "event": events, "chanlocs": labels}})
    path.with_suffix(".fdt").write_bytes((counts().T * 0.1).astype("<f4").tobytes())
    return path


@pytest.mark.parametrize(("name", "data"), [("a.fif", "a.fif"), ("a.set", "a.fdt")])
def test_mnes_formats_cut_short_and_in_upper_case(tmp_path, name, data):
    (write_fif if name == "a.fif" else write_eeglab)(tmp_path / name)
    cut(tmp_path / data, 8000)
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_suffix(path.suffix.upper()))
    study = open_study(tmp_path)
    assert 9 <= study.duration_s <= 10
    np.testing.assert_allclose(samples(study)[:900], counts()[0, :900] * 0.1, atol=1e-3)
    assert warned(study, "cut short")
    assert (study.annotations[-1].onset_s, study.annotations[-1].text) == (18, "Seizure")


def test_what_mne_warns_of_is_passed_on(tmp_path):
    assert warned(open_study(write_eeglab(tmp_path / "a.set")), "'boundary' events")
    assert open_study(write_fif(tmp_path / "any name.fif")).warnings == ()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.TRC", b"* MICROMED  Brain-Quick file *" + bytes(2000), "Micromed format.*Export it as EDF"),
        ("a.edf", b"* MICROMED  Brain-Quick file *", "Micromed recording that is cut short"),
        ("a.e", bytes(999), "Nicolet format.*Export it as EDF"),
        ("a.erd", bytes(999), "Natus"),
        ("a.cnt", b"RIFF" + bytes(999), "ANT Neuro"),
        ("a.eeg", bytes(9999), "not a Nihon Kohden file"),
        ("a.zip", b"PK\x03\x04", "Unpack it"),
        ("a.lay", b"[FileInfo]\nFileType=XLTEK", "type XLTEK.*import this file"),
        ("a.lay", b"[FileInfo]\nWaveformCount=2", "SamplingRate is missing"),
        ("a.lay", b"[FileInfo]\nWaveformCount=2\nSamplingRate=9\nFile=x.dat", r"x\.dat, is not beside it"),
        ("a.vhdr", b"hello", "not a BrainVision header"),
        ("a.fif", bytes(999), "not in the FIF format"),
        ("a.set", b"hello" * 99, "not in the EEGLAB format"),
        ("a.gdf", b"hello" * 99, "not in the GDF format"),
    ],
)
def test_a_refusal_is_in_our_words(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    for path in (tmp_path / name, tmp_path):
        with pytest.raises(RecordingError, match=f"{name}: .*{message}"):
            open_study(path)


def test_an_edf_file_under_another_vendors_ending_opens(tmp_path):
    assert open_study(write_edf(tmp_path / "a.eeg", 5)).duration_s == 5


@pytest.mark.parametrize("name", WRITERS)
def test_damage_anywhere_in_a_header_gives_a_study_or_a_refusal(tmp_path, name):
    path = WRITERS[name](tmp_path / name)
    whole = path.read_bytes()
    used = [at for at, byte in enumerate(whole[: {"a.EEG": 0x1840, "a.cnt": 1050}.get(name)]) if byte]
    random, outcomes = np.random.default_rng(0), set()
    for at in random.choice(used, 40):
        path.write_bytes(whole[:at] + bytes([random.integers(256)]) + whole[at + 1 :])
        try:
            study = open_study(path)
            outcomes.add(bool(np.isfinite(samples(study)).all()))
        except RecordingError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


def test_changed_marks_and_replaced_samples_are_noticed(tmp_path):
    path = write_brainvision(tmp_path / "a.vhdr")
    study = open_study(path)
    assert study.annotations == []
    with path.with_suffix(".vmrk").open("a") as markers:
        markers.write("\nMk2=Comment,Seizure\\1 brief,101,200,0")
    assert open_study(path).annotations == [Annotation(1, 2, "Seizure, brief")]
    path.with_suffix(".eeg").write_bytes(counts(21, seed=1).T.astype("<i2").tobytes())
    with pytest.raises(RecordingError, match="has been replaced"):
        study.read("F7", 0, 1)


@pytest.mark.parametrize("bits", [16, 32])
@pytest.mark.parametrize(("mark", "recorded_s"), [(500, 8), (1900, 20)])
def test_neuroscans_samples_end_where_its_header_says_unless_a_mark_lies_beyond(
    tmp_path, bits, mark, recorded_s
):
    content = bytearray(write_cnt(tmp_path / "a.cnt", bits=bits, events=[(mark, 1)]).read_bytes())
    content[864:868] = (800).to_bytes(4, "little")
    (tmp_path / "a.cnt").write_bytes(content)
    study = open_study(tmp_path / "a.cnt")
    assert study.recorded_s == recorded_s
    np.testing.assert_allclose(study.read("F7", 0, 8)[0].samples, counts()[0, :800] * 0.1, atol=1e-3)


def test_a_boundary_among_the_markers_is_warned_of(tmp_path):
    path = write_brainvision(tmp_path / "a.vhdr", markers=["Stimulus,boundary,1001,1,0"])
    assert "joined at a boundary after 10 s" in " ".join(open_study(path).warnings)
