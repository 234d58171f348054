"""The reader on unusual and bad files, and on files that change while their study is open."""

import os
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import numpy as np
import pytest

from subscalp.core.errors import RecordingError
from subscalp.lists.importing import read_events
from subscalp.recordings.formats import edf
from subscalp.recordings.formats.edf_annotations import parse_lists, stated_utc_offset_s
from subscalp.recordings.opening import open_study
from subscalp.recordings.study import Annotation, Gap
from tests.recordings.builders import START, noise, write_edf

FIELDS = {
    "patient": (8, 80),
    "header size": (184, 8),
    "records": (236, 8),
    "record duration": (244, 8),
    "signals": (252, 4),
    "physical maximum": (592, 8),
    "samples": (904, 8),
}


def edit(path, field, text):
    position, width = FIELDS[field]
    with path.open("r+b") as file:
        file.seek(position)
        file.write(text.encode().ljust(width))
    return path


def test_any_window_gives_its_samples_at_their_exact_times(tmp_path):
    rate_hz = 207 / 0.99985
    signals = noise(3000 * 0.99985, rate_hz)  # more than one block of the reader
    study = open_study(write_edf(tmp_path / "a.edf", signals, rate_hz=rate_hz, record_s=0.99985))
    for start_s, stop_s in [(0, 30), (-5, 1), (1234.567, 1234.6), (17.3, 2999), (2990, np.inf)]:
        [piece] = study.read("eeg sq_p-sq_c", start_s, stop_s)
        times_s = np.arange(signals.shape[1]) / rate_hz
        inside = (times_s >= start_s) & (times_s < stop_s)
        np.testing.assert_allclose(piece.samples, signals[1, inside], atol=1e-3)
        assert piece.onset_s == pytest.approx(times_s[inside][0], abs=1e-9)
    assert study.read("D-C", 20, 10) == study.read("D-C", 5000, 5030) == []


@pytest.mark.parametrize(
    ("stamps_s", "gaps"),
    [
        ([0, 1, 2, 3, 4, 0], []),
        ([0, 1, 50, 51, 52, 0], [Gap(2, 48)]),
        ([0, 0, 0, 0, 0, 0], []),
        ([0, 1, 0, 3, 10, 11], [Gap(4, 6)]),
        ([0, 2, 4, 5, 6, 7.5], [Gap(1, 1), Gap(3, 1), Gap(7, 0.5)]),
        ([0, 1.001, 1.999, 3, 4.001, 5], []),
        ([100, 101, 102, 200, 201, 202], [Gap(3, 97)]),
    ],
)
def test_record_stamps(tmp_path, stamps_s, gaps):
    study = open_study(write_edf(tmp_path / "a.edf", 6, stamps_s=stamps_s))
    assert (list(study.gaps), study.recorded_s) == (gaps, 6)
    assert (study.start - START).total_seconds() == stamps_s[0]


def test_a_gap_is_found_in_a_file_that_calls_itself_continuous(tmp_path):
    path = write_edf(tmp_path / "a.edf", 4, stamps_s=[0, 1, 90, 91])
    path.write_bytes(path.read_bytes().replace(b"EDF+D", b"EDF+C"))
    assert open_study(path).gaps == (Gap(2, 88),)


def test_opening_reads_a_few_stamps_however_long_the_file(tmp_path, monkeypatch):
    stamps_s = np.arange(5000) + 60 * (np.arange(5000) >= 1234)
    path = write_edf(tmp_path / "a.edf", 5000, rate_hz=4, stamps_s=stamps_s)
    read, parse = [], edf.parse_stamp
    monkeypatch.setattr(edf, "parse_stamp", lambda raw: read.append(raw) or parse(raw))
    assert open_study(path).gaps == (Gap(1234, 60),)
    assert len(read) < 20


def test_notes_are_timed_from_the_first_sample(tmp_path):
    start = datetime(2024, 3, 1, 8, 0, 0, 394000)
    path = write_edf(tmp_path / "a.edf", 9, start=start, utc_offset_h=-5, annotations=[(7.25, 1, "+5")])
    study = open_study(path)
    assert study.start.isoformat() == edf.read_annotations(path).start.isoformat()
    assert study.start.isoformat() == "2024-03-01T08:00:00.394000-05:00"
    assert study.annotations == [Annotation(7.25, 1, "+5")]


def test_lists_with_several_texts_and_rubbish():
    raw = b"+1\x14\x14first\x14\0junk\x14text\x14\0-2.5\x153\x14a\x14b\x14\0\0"
    assert list(parse_lists(raw)) == [
        Annotation(1, 0, "first"),
        Annotation(-2.5, 3, "a"),
        Annotation(-2.5, 3, "b"),
    ]


@pytest.mark.parametrize(
    ("text", "offset_s"),
    [("UTC+02h", 7200), ("UTC-05h", -18000), ("UTC+05h30", 19800), ("UTC+5:45", 20700), ("UTC", 0)],
)
def test_utc_offsets(text, offset_s):
    assert stated_utc_offset_s([Annotation(0, 0, f"LOCAL TIME = {text}")]) == offset_s


@pytest.mark.parametrize(
    ("field", "patient_id"),
    [
        ("P7 F 02-MAY-1951 Ann_Lee", "P7"),
        ("P7", "P7"),
        ("X F X Ann_Lee", None),
        ("Ann Lee", None),
        ("", None),
    ],
)
def test_a_name_is_never_taken_for_the_patient_id(tmp_path, field, patient_id):
    assert open_study(edit(write_edf(tmp_path / "a.edf", 2), "patient", field)).patient_id == patient_id


@pytest.mark.parametrize(
    ("field", "text", "cause"),
    [
        ("signals", "9999", "number of signals is 9999, not a whole number from 1 to 2,048"),
        ("signals", "2000", "header size is 1024, but 2000 signals need"),
        ("header size", "ten", "header size is 'ten', which is not a number"),
        ("records", "-7", "number of records is -7"),
        ("record duration", "-1", "record duration is -1 s"),
        ("record duration", "nan", "record duration is 'nan'"),
        ("record duration", "1e-320", "signal 1's rate"),
        ("samples", "99999999", "a record has 200,000,314 bytes"),
        ("samples", "99999", "does not hold even one"),
        ("physical maximum", "1e300", "signal 1's physical range"),
    ],
)
def test_bad_headers_are_refused_in_little_memory(tmp_path, field, text, cause):
    path = edit(write_edf(tmp_path / "bad.edf", 5), field, text)
    tracemalloc.start()
    try:
        with pytest.raises(RecordingError, match=rf"bad\.edf: .*{cause}"):
            open_study(path)
        assert tracemalloc.get_traced_memory()[1] < 1_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("size", "cause"), [(0, "empty"), (100, "inside its header"), (600, "ends before"), (1100, "even one")]
)
def test_files_cut_short_are_refused(tmp_path, size, cause):
    path = write_edf(tmp_path / "a.edf", 5)
    os.truncate(path, size)
    with pytest.raises(RecordingError, match=cause):
        open_study(path)


@pytest.mark.parametrize(
    ("records", "duration_s", "warning"),
    [("99999999", 5, "the rest is missing"), ("3", 3, "2 s beyond the length"), ("-1", 5, ""), ("0", 5, "")],
)
def test_a_wrong_number_of_records(tmp_path, records, duration_s, warning):
    study = open_study(edit(write_edf(tmp_path / "a.edf", 5), "records", records))
    assert (study.duration_s, len(study.warnings)) == (duration_s, bool(warning))
    assert warning in "".join(study.warnings)


def test_a_small_file_cannot_claim_decades(tmp_path):
    with pytest.raises(RecordingError, match="limit of 10 years"):
        open_study(edit(write_edf(tmp_path / "a.edf", 2000, rate_hz=1), "record duration", "604800"))


def test_limits_on_gaps_and_notes(tmp_path, monkeypatch):
    monkeypatch.setattr(edf, "MAX_RUNS", 2)
    monkeypatch.setattr(edf, "MAX_ANNOTATIONS", 2)
    path = write_edf(tmp_path / "a.edf", 3, stamps_s=[0, 5, 10], annotations=[(0, 0, "x")] * 3)
    with pytest.raises(RecordingError, match="more gaps than the limit"):
        open_study(path)
    with pytest.raises(RecordingError, match="more annotations than the limit"):
        edf.read_annotations(path)


@pytest.mark.parametrize("name", ["a.vhdr", "a.fif", "a.set", "a.png"])
def test_rubbish_in_other_formats_is_refused(tmp_path, name):
    (tmp_path / name).write_bytes(b"\x89PNG" * 100)
    with pytest.raises(RecordingError, match=name):
        open_study(tmp_path / name)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda path: path.unlink(), "not there"),
        (lambda path: os.truncate(path, 9000), "become shorter"),
        (lambda path: write_edf(path, 61, seed=1), "been replaced"),
        (lambda path: path.write_bytes(b""), "empty"),
    ],
)
def test_a_failed_read_is_an_error_and_never_flat_eeg(tmp_path, change, cause):
    path = write_edf(tmp_path / "a.edf", 60)
    study = open_study(tmp_path)
    change(path)
    with pytest.raises(RecordingError, match=rf"a\.edf: .*{cause}"):
        study.read("D-C", 30, 60)


def test_a_file_may_grow_while_open(tmp_path):
    signals = noise(90)
    write_edf(tmp_path / "a.edf", signals[:, : 30 * 128])
    before = open_study(tmp_path)
    write_edf(tmp_path / "a.edf", signals)
    np.testing.assert_allclose(before.read("D-C", 0, 99)[0].samples, signals[0, : 30 * 128], atol=1e-3)
    after = open_study(tmp_path)
    assert (after.duration_s, after.stretches[0].key) == (90, before.stretches[0].key)
    assert after.fingerprint(0, 30) == before.fingerprint(0, 30) != after.fingerprint(0, 40)


def test_threads_read_at_once(tmp_path):
    signals = noise(200)
    study = open_study(write_edf(tmp_path / "a.edf", signals))
    with ThreadPoolExecutor(8) as pool:
        seconds = list(pool.map(lambda t: study.read("D-P", t, t + 1)[0].samples, range(200)))
    np.testing.assert_allclose(np.concatenate(seconds), signals[0] - signals[1], atol=1e-3)


def test_persyst_opens_and_says_when_its_samples_are_cut_short(tmp_path, capsys):
    counts = np.arange(2000, dtype="<i2").reshape(-1, 2)
    counts.tofile(tmp_path / "a.dat")
    (tmp_path / "a.lay").write_text(
        "[FileInfo]\nFile=a.dat\nFileType=Interleaved\nSamplingRate=100\nHeaderLength=0\nCalibration=0.5\n"
        "WaveformCount=2\nDataType=0\n[Patient]\nSex=\nHand=\nBirthDate=01/01/1970\nTestDate=03/01/2024\n"
        "TestTime=08:00:00\n[ChannelMap]\nF7-Ref=1\nT3-Ref=2\n[Comments]\n2.0,1.0,0,0,seizure\n"
    )
    study = open_study(tmp_path)
    assert (study.start, study.duration_s, study.annotations) == (START, 10, [Annotation(2, 1, "seizure")])
    np.testing.assert_allclose(study.read("T7", 1, 2)[0].samples, counts[100:200, 1] / 2)
    assert capsys.readouterr().out == ""
    os.truncate(tmp_path / "a.dat", 1000)
    with pytest.raises(RecordingError, match=r"a\.lay"):
        study.read("T7", 5, 10)


@pytest.mark.parametrize(
    ("long_date", "short_date", "day", "warns"),
    [
        (b"30-DEC-1924", b"30.12.85", "1924-12-30", True),
        (b"05-MAR-2024", b"03.05.24", "2024-03-05", True),
        (b"05-MAR-2024", b"00.00.00", "2024-03-05", True),
        (b"01-JAN-1985", b"05.03.24", "2024-03-05", True),
        (b"05-MAR-2090", b"05.03.yy", "2090-03-05", False),
    ],
)
def test_of_two_dates_the_long_one_is_believed(tmp_path, long_date, short_date, day, warns):
    path = write_edf(tmp_path / "a.edf", 2)
    path.write_bytes(path.read_bytes().replace(b"01-MAR-2024", long_date).replace(b"01.03.24", short_date))
    study = open_study(path)
    assert study.start.isoformat() == f"{day}T08:00:00"
    assert any("two dates disagree" in warning for warning in study.warnings) == warns


@pytest.mark.parametrize(
    ("unit", "known"),
    [
        *(("μV".encode(page), True) for page in ("cp932", "gbk", "cp949", "cp1253")),
        ("µV".encode("cp850"), True),
        ("µV".encode().decode("latin-1").encode(), True),
        (b"?V", False),
        (b"", False),
    ],
)
def test_a_unit_is_known_in_any_code_page_or_warned_of(tmp_path, unit, known):
    path = write_edf(tmp_path / "a.edf", 2)
    path.write_bytes(path.read_bytes().replace(b"uV      ", unit.ljust(8), 1))
    study = open_study(path)
    assert (study.channels[0].unit == "µV") == known
    assert any("no known voltage" in warning for warning in study.warnings) != known


@pytest.mark.parametrize("drift", [-2e-4, 2e-4, 3e-3])
def test_stamps_that_drift_are_no_gaps_and_leave_marks_on_their_samples(tmp_path, drift):
    stamps_s = np.r_[np.arange(7200), 3600 + np.arange(7200, 9000)] * (1 + drift)
    notes = [(stamps_s[7000], 0, "before"), (stamps_s[8500], 0, "after")]
    study = open_study(write_edf(tmp_path / "a.edf", 9000, rate_hz=2, stamps_s=stamps_s, annotations=notes))
    first, second = study.stretches
    assert (first.duration_s, second.onset_s) == (7200, pytest.approx(stamps_s[7200]))
    assert [note.onset_s for note in study.annotations] == pytest.approx(
        [7000, second.onset_s + 1300], abs=1e-3
    )
    assert "drift" in study.warnings[0]


def test_a_header_that_spreads_a_few_samples_over_years_is_refused(tmp_path):
    path = edit(write_edf(tmp_path / "a.edf", 3000, rate_hz=16), "record duration", "86400")
    with pytest.raises(RecordingError, match=r"claims 3,000 days in"):
        open_study(path)


@pytest.mark.parametrize(("rest", "pressed"), [(0, 1), (500, 0)])
def test_presses_in_a_signal(tmp_path, rest, pressed):
    signals = np.vstack(
        [noise(60, channels=1), np.full(60 * 128, float(rest)), noise(60, channels=1, seed=1)]
    )
    signals[1, [*range(7 * 128 + 64, 9 * 128), 40 * 128]] = pressed
    labels = ["F7-T7", "Patient Event", "Push button"]
    path = write_edf(tmp_path / "a.edf", signals, labels=labels, stamps_s=[*range(30), *range(130, 160)])
    notes = [(note.onset_s, note.text) for note in open_study(path).annotations]
    assert notes == [(7.5, "BUTTON PRESSED"), (140, "BUTTON PRESSED")]


@pytest.mark.parametrize(("seconds", "text"), [(60, "BAD boundary"), (2400, "boundary")])
def test_a_boundary_among_the_annotations_is_warned_of(tmp_path, seconds, text):
    [warning] = open_study(write_edf(tmp_path / "a.edf", seconds, annotations=[(20, 0, text)])).warnings
    assert "joined at a boundary after 20 s" in warning
    assert not open_study(write_edf(tmp_path / "b.edf", 60, annotations=[(0, 0, text)])).warnings


def test_a_boundary_late_in_a_long_file_is_warned_of_with_its_notes(tmp_path):
    path = write_edf(tmp_path / "a.edf", 2400, annotations=[(2000, 0, "EDGE boundary")])
    assert "joined at a boundary after 2000 s" in " ".join(read_events(path, open_study(path)).warnings)


def test_a_merged_files_notes_are_read_in_one_pass(tmp_path, monkeypatch):
    path = write_edf(
        tmp_path / "a.edf", 3, utc_offset_h=1, stamps_s=[0, 1, 100], annotations=[(1, 0, "Note")]
    )
    passes, scan = [], edf._all_annotations
    monkeypatch.setattr(edf, "_all_annotations", lambda *given: passes.append(1) or scan(*given))
    assert edf.read_annotations(path).annotations[-1].text == "Note"
    assert passes == [1]


@pytest.mark.parametrize(
    ("label", "text"), [("Pat Btn", "BUTTON PRESSED"), ("Event", "Pulse on the signal Event")]
)
def test_pulses_on_a_signal_are_presses_only_if_its_name_says_so(tmp_path, label, text):
    signals = np.vstack([noise(20), 1000 * (np.arange(20 * 128) // 128 == 7)])
    path = write_edf(tmp_path / "a.edf", signals, labels=["EEG F7", "EEG T3", label])
    assert open_study(path).annotations == [Annotation(7, 0, text)]
