import pytest

from subscalp_training.corpus import read_corpus
from subscalp_training.errors import TrainingError
from tests.training.corpora import write_corpus, write_recording


def summary(cases):
    return [
        (case.person, case.fold, [(each.onset_s, each.end_s) for each in case.seizures]) for case in cases
    ]


def test_a_tree_of_szcore_files_is_split_by_person(tmp_path):
    cases = read_corpus(write_corpus(tmp_path, people=6))
    assert summary(cases) == [(str(person), person % 5, [(20, 40)]) for person in range(6)]


def test_tusz_files_of_one_person_share_a_fold(tmp_path):
    for name in ("aaaaaaac_s001_t000", "aaaaaaac_s002_t001", "aaaaaaad_s001_t000"):
        path = tmp_path / "train" / name[:8] / f"{name}.edf"
        write_recording(path)
        path.with_suffix(".csv_bi").write_text(
            "# version = csv_v1.0.0\n# duration = 60.00 secs\n#\n"
            "channel,start_time,stop_time,label,confidence\nTERM,20.0000,40.5000,seiz,1.0000\n"
        )
    assert summary(read_corpus(tmp_path)) == [
        (person, fold, [(20, 40.5)]) for person, fold in [("aaaaaaac", 0), ("aaaaaaac", 0), ("aaaaaaad", 1)]
    ]


def test_chbmit_summaries_are_read_and_case_21_is_case_1(tmp_path):
    for case in ("chb01", "chb21"):
        for number in ("01", "02"):
            write_recording(tmp_path / case / f"{case}_{number}.edf")
        (tmp_path / case / f"{case}-summary.txt").write_text(
            f"Data Sampling Rate: 256 Hz\n\nFile Name: {case}_01.edf\nNumber of Seizures in File: 0\n\n"
            f"File Name: {case}_02.edf\nNumber of Seizures in File: 1\n"
            "Seizure Start Time: 20 seconds\nSeizure End Time: 40 seconds\n"
        )
    assert summary(read_corpus(tmp_path)) == [("chb01", 0, []), ("chb01", 0, [(20, 40)])] * 2


def test_an_index_chooses_files_people_folds_and_channels(tmp_path):
    write_corpus(tmp_path)
    (tmp_path / "index.tsv").write_text("path\tperson\tfold\tdevice\nsub-1/sub-1_eeg.edf\tann\t3\tT7-P7\n")
    (case,) = read_corpus(tmp_path)
    assert (case.person, case.fold, case.channels) == ("ann", 3, ("T7-P7",))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("sub-0/sub-0_eeg.edf\ta\t0\nsub-1/sub-1_eeg.edf\ta\t1\n", "more than one fold"),
        ("absent.edf\ta\t0\n", "line 2.*absent.edf"),
        ("sub-0/sub-0_eeg.edf\ta\tfirst\n", "not a whole number"),
        ("", "no EDF"),
    ],
)
def test_a_wrong_index_is_refused(tmp_path, rows, message):
    (write_corpus(tmp_path) / "index.tsv").write_text("path\tperson\tfold\n" + rows)
    with pytest.raises(TrainingError, match=message):
        read_corpus(tmp_path)


def test_a_recording_with_no_annotations_is_not_taken_for_background(tmp_path):
    write_recording(tmp_path / "lonely.edf")
    with pytest.raises(TrainingError, match=r"lonely\.edf: has no annotations"):
        read_corpus(tmp_path)
