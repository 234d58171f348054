import pytest

from subscalp_training.data.corpus import read_corpus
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


def test_seizeit2_has_other_modalities_and_impedance_rows_of_negative_length(tmp_path, capsys):
    session = tmp_path / "sub-001/ses-01"
    for kind in ("eeg", "ecg", "emg", "mov"):
        write_recording(session / kind / f"sub-001_ses-01_task-szMonitoring_run-01_{kind}.edf")
    (session / "eeg/sub-001_ses-01_task-szMonitoring_run-01_events.tsv").write_text(
        "onset\tduration\teventType\tlateralization\tvigilance\trecordingDuration\n"
        "20\t20\tsz_foc_ia_nm\tleft\tawake\t60\n50\t-20\timpd\tn/a\tn/a\t60\n"
    )
    assert summary(read_corpus(tmp_path)) == [("001", 0, [(20, 40)])]
    assert "row 3" in capsys.readouterr().err


def test_a_summary_of_only_the_recordings_with_seizures_leaves_the_others_free(tmp_path, capsys):
    for number in ("01", "02"):
        write_recording(tmp_path / f"chb24_{number}.edf")
    (tmp_path / "chb24-summary.txt").write_text(
        "File Name: chb24_01.edf\nNumber of Seizures in File: 1\n"
        "Seizure Start Time: 20 seconds\nSeizure End Time: 40 seconds\n"
    )
    assert summary(read_corpus(tmp_path)) == [("chb24", 0, [(20, 40)]), ("chb24", 0, [])]
    assert "chb24_02.edf is taken to have none" in capsys.readouterr().err
    (tmp_path / "chb24_02.edf.seizures").touch()
    with pytest.raises(TrainingError, match=r"has a \.seizures file"):
        read_corpus(tmp_path)


def write_siena(folder, person, *seizures):
    """Each seizure is the list's name for its file, the file's start, and the seizure's end."""
    blocks = [
        f"Seizure n {number}\nFile name: {name}\nRegistration start time:{start}\n"
        f"Registration end time: 16.01.00\nSeizure start time: 16.00.20\nSeizure end time: {end}\n"
        for number, (name, start, end) in enumerate(seizures, 1)
    ]
    for number in range(1, len(seizures) + 1):
        write_recording(folder / person / f"{person}-{number}.edf")
    (folder / person / f"Seizures-list-{person}.txt").write_text("\n".join([person, *blocks]))


def test_sienas_spellings(tmp_path):
    write_siena(tmp_path, "PN01", ("PN01.edf", "16.00.00", "16.00.40"))
    write_siena(
        tmp_path, "PN06", ("PNO6-1.edf", "16.00.00", "16.00.40"), ("PN06-2.edf", "1 6.00.00", "16.00.40")
    )
    write_siena(tmp_path, "PN11", ("PN11-.edf", "16.00.00", "16.00.40"))
    assert [seizures for _, _, seizures in summary(read_corpus(tmp_path))] == [[(20, 40)]] * 4


def test_a_seizure_that_ends_after_its_file_is_never_used_in_silence(tmp_path, capsys):
    write_siena(
        tmp_path, "PN00", ("PN00-1.edf", "16.00.00", "16.01.30"), ("PN00-2.edf", "16.00.00", "17.00.40")
    )
    assert summary(read_corpus(tmp_path)) == [("PN00", 0, [(20, 60)])]
    cut, left_out = capsys.readouterr().err.splitlines()
    assert ("PN00-1" in cut, "is cut there" in cut) == (True, True)
    assert ("3,620 s" in left_out, "is left out" in left_out) == (True, True)
