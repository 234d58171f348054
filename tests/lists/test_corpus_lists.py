"""The lists of public corpora, with and without a study."""

import pytest

from subscalp.core.errors import EventListError
from subscalp.lists.format_detection import read_seizures
from subscalp.lists.importing import read_events
from subscalp.lists.questions import Question
from subscalp.recordings.opening import open_study
from tests.lists.builders import WINTER_S, add_file, imported, seizures, spans, warned

TUSZ = """# version = csv_v1.0.0
# bname = winter
# duration = 200.00 secs
#
channel,start_time,stop_time,label,confidence
FP1-F7,0.0000,30.0000,bckg,1.0000
FP1-F7,30.0000,50.0000,fnsz,1.0000
FP1-F7,50.0000,70.0000,gnsz,1.0000
FP1-F7,120.0000,130.0000,absz,1.0000
F7-T3,32.0000,71.5000,fnsz,1.0000
"""
SUMMARY = """File Name: a_01.edf
File Start Time: 23:58:00
File End Time: 24:01:20
Number of Seizures in File: 2
Seizure 1 Start Time: 10 seconds
Seizure 1 End Time: 20 seconds
Seizure 2 Start Time:  150 seconds
Seizure 2 End Time: 170 seconds

File Name: a_02.edf
File Start Time: 25:00:00
File End Time: 26:00:00
Number of Seizures in File: 1
Seizure Start Time: 5 seconds
Seizure End Time: 9 seconds
"""


def test_tusz_rows_of_many_channels_are_one_seizure(autumn_study):
    result = imported(autumn_study, TUSZ)
    assert result.format == "TUSZ"
    assert spans(result.events) == [(WINTER_S + 30, 41.5), (WINTER_S + 120, 10)]
    assert [(event.kind, event.channels) for event in result.events] == [
        ("sz_foc", ("FP1-F7", "F7-T3")),
        ("sz_gen_nm_typical", ("FP1-F7",)),
    ]


def test_tusz_binary_labels_need_no_study(tmp_path):
    path = tmp_path / "a.csv_bi"
    path.write_text(
        "# bname = a\nchannel,start_time,stop_time,label,confidence\nTERM,36.8868,237.2,seiz,1.0\n"
    )
    assert spans(events := read_seizures(path)) == [(36.8868, 200.3132)]
    assert events[0].channels == ()


def test_a_summary_keeps_the_seizures_of_files_that_the_study_lacks(tmp_path):
    study = open_study(add_file(tmp_path, "a_01", "2024-03-01 23:58:00"))
    result = imported(study, SUMMARY)
    assert seizures(result) == [(10, 10), (150, 20), (3725, 4)]
    assert warned(result, "Outside the recording, and kept: 1 event")


def test_a_summary_finds_a_renamed_file(tmp_path):
    study = open_study(add_file(tmp_path, "run-1", "2024-03-01 23:58:00"))
    assert seizures(imported(study, SUMMARY))[:2] == [(10, 10), (150, 20)]


def test_a_summary_of_other_recordings_needs_confirming(autumn_study):
    with pytest.raises(Question, match="--other-patient"):
        imported(autumn_study, SUMMARY)


def test_a_summary_that_is_cut_short_is_refused(autumn_study):
    with pytest.raises(EventListError, match=r"counts 2 seizures in a_01\.edf but lists 1"):
        imported(autumn_study, SUMMARY[: SUMMARY.index("Seizure 2")])


@pytest.mark.parametrize(
    ("name", "recording", "right"),
    [
        ("chb05-summary.txt", "chb05_06.edf", [(417, 115)]),
        ("chb05-summary.txt", "chb05_07.edf", []),
        ("Seizures-list-PN00.txt", "PN00-1.edf", [(1143, 70)]),
        ("Seizures-list-PN16.txt", "PN16-2.edf", [(8574, 107)]),
        ("szcore_sample.tsv", "", [(36.89, 200.32), (304.56, 121.14), (1023.45, 24.14)]),
    ],
)
def test_real_lists(shared, name, recording, right):
    assert spans(read_seizures(shared / "formats" / "annotations" / name, recording)) == right


def test_a_recording_that_a_summary_lacks_is_not_taken_for_seizure_free(shared):
    with pytest.raises(EventListError, match="not among them"):
        read_seizures(shared / "formats" / "annotations" / "chb05-summary.txt", "chb06_01.edf")


def test_a_siena_seizure_that_ends_after_its_file_is_kept_with_a_warning(shared):
    study = open_study(shared / "formats" / "siena_PN00-1.edf")
    result = read_events(shared / "formats" / "annotations" / "Seizures-list-PN00.txt", study)
    assert [event.duration_s for event in result.events] == [70, 54, 3660, 74, 67]
    assert result.events[0].onset_s == 1143
    assert warned(result, "ends after PN00-3.edf")


def test_a_corpus_seizure_without_an_onset_is_not_dropped(tmp_path):
    (path := tmp_path / "a.tsv").write_text("onset\tduration\teventType\n5\t9\tsz\nn/a\t9\tsz\n")
    with pytest.raises(EventListError, match="row 3 has no start"):
        read_seizures(path)


def test_a_corpus_label_that_may_be_a_seizure_is_not_dropped(tmp_path):
    (path := tmp_path / "a.tsv").write_text("onset\tduration\ttrial_type\n5\t9\tSeizure xyz\n")
    with pytest.raises(EventListError, match='row 2: it is not known whether "Seizure xyz"'):
        read_seizures(path)
