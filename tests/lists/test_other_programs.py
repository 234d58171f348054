"""Lists from other programs and from patients: nothing that bears on a time or a label is lost in silence."""

from datetime import datetime

import mne
import pytest

from subscalp.core.errors import EventListError
from subscalp.core.event import Verdict
from subscalp.lists.import_options import ImportOptions
from subscalp.lists.importing import read_events
from subscalp.lists.labels import meaning_of
from subscalp.lists.questions import Question
from subscalp.recordings.delivery.corrected_starts import set_start
from subscalp.recordings.opening import describe_recording, open_study
from tests.lists.builders import LAST_S, imported, seizures, spans, warned
from tests.recordings.builders import write_edf
from tests.recordings.vendor_builders import START, write_paused, write_persyst


@pytest.fixture(scope="module")
def _path(tmp_path_factory):
    return write_edf(tmp_path_factory.mktemp("lists") / "study.edf", 600, start=START, rate_hz=64)


@pytest.fixture
def study(_path):
    """Ten minutes at 64 Hz from 2024-03-05 10:00:00."""
    return open_study(_path)


def notes(*rows):
    return "onset\ttrial_type\n" + "".join(f"{row.replace(' ', chr(9), 1)}\n" for row in rows)


def kinds(result):
    return [event.kind for event in result.events]


@pytest.mark.parametrize(
    ("rows", "right"),
    [
        (["100 sz", "120 clinical onset", "170 GTC", "230 offset"], [(100, 130)]),
        (["100 onset", "160 offset", "300 Onset", "320 Offset"], [(100, 60), (300, 20)]),
        (["100 EEG onset", "110 clinical onset", "160 EEG end", "220 clinical end"], [(100, 60)]),
        (["100 Seizure", "140 Seizure end"], [(100, 40)]),
        (["100 Seizure start", "150 sz_foc", "190 Seizure end", "250 Seizure end"], [(100, 90)]),
        (["100 Seizure", "130 GTC"], [(100, 0)]),
        (["100 Seizure 1", "130 Seizure 2", "150 Seizure end"], [(100, 0), (130, 20)]),
        (["100 EEG onset", "110 Seizure"], [(110, 0)]),
        (["100 Comment/Seizure onset", "111 Comment/Seizure end"], [(100, 11)]),
        (["100 sz", "2500 end"], [(100, 0)]),
        (["100 onset"], []),
        (["100 offset"], []),
        (["0 start", "590 end"], []),
        (["100 stimulus onset", "110 stimulus offset", "200 sleep onset"], []),
    ],
)
def test_each_seizure_counts_once(study, rows, right):
    assert seizures(imported(study, notes(*rows))) == right


def test_edges_within_a_seizure_that_has_its_own_length_are_marks(study):
    sheet = "onset,duration,type\n100,60,sz\n101,0,EEG onset\n120,0,Seizure\n160,0,offset\n"
    assert kinds(imported(study, sheet)) == ["sz", "marker", "marker", "marker"]


@pytest.mark.parametrize(
    "label",
    [
        "sz_medication_given",
        "sz_not_epileptic",
        "sz_button",
        "Seizure prophylaxis",
        "Seizure focus",
        "Seizure onset zone",
        "@SeizuresProcessed(P14) v=1 p=0.10",
        "@SeizureProbability",
        "Bad Interval/seizure",
        "FA",
    ],
)
def test_a_label_that_does_not_plainly_mean_a_seizure_is_none(label):
    assert not meaning_of(label).kind.startswith("sz")


def test_one_choice_maps_a_lists_own_words(study):
    sheet = notes("10 Épisode", "100 UEO", "150 over", "300 sz", "400 lunch")
    options = ImportOptions()
    for choice in ("episode=seizure", "ueo=onset", "Over=END", "sz=mark"):
        options = options.with_label(choice)
    result = imported(study, sheet, labels=options.labels)
    assert seizures(result) == [(10, 0), (100, 50)]
    assert list(result.labels.values()) == ["seizure", "onset", "end", "mark", "mark"]
    with pytest.raises(EventListError, match="seizure, onset, end, mark"):
        options.with_label("UEO=start")


def test_text_that_spills_over_its_column_is_kept_whole(study):
    result = imported(study, "Onset,Duration,Annotation\n+60.0,30.0,Seizure, not epileptic\n90,5,Seizure\n")
    assert [(e.kind, e.comment) for e in result.events] == [("marker", "Seizure, not epileptic"), ("sz", "")]


@pytest.mark.parametrize("heading", ["Comment", "Conclusion"])
def test_a_seizure_that_another_cell_denies_is_never_accepted(study, heading):
    sheet = f"Onset,Type,{heading}\n10,Seizure,psychogenic\n200,Seizure,fell\n"
    result = imported(study, sheet, verdict=Verdict.ACCEPTED)
    assert [event.verdict for event in result.events] == ["unsure", "accepted"]


@pytest.mark.parametrize(
    ("sheet", "right"),
    [
        ("Date,Time,Duration (min),Duration (sec)\n2024-03-05,10:01:00,1,30", (60, 90)),
        ("Onset,Duration (min),Duration (s)\n60,1 min,3E+01", (60, 90)),
        ("Onset,Duration (s),Duration (min)\n60,90,1.5", (60, 90)),
        ("Onset,Duration (h),Duration (min),Duration (s)\n60,,2,", (60, 120)),
        ("Start (min),Start (s),End (min),End (s)\n1,5,2,10", (65, 65)),
        ("Date,Hour,Minute,Second,Duration\n2024-03-05,10,1,5,20", (65, 20)),
        ("Date,Time,AM/PM,Duration\n2024-03-05,10:01,PM,20", (43260, 20)),
        ("Start (min),End\n1,2.5", (60, 90)),
        ("Onset (ms),Duration\n60000,2000", (60, 2)),
        ("Onset (µs),Duration (us)\n60000000,2000000", (60, 2)),
        ("Onset,Duration\nms,ms\n60000,2000", (60, 2)),
        ("start_sample,end_sample\n320,448", (5, 2)),
        ("Onset (samples),Duration\n320,128", (5, 2)),
        ("onset,duration,sample\n5,2,320", (5, 2)),
        ("position,duration,channel,type,name\n320,128,-1,1,seizure", (5, 2)),
        ("number\ttype\tlatency\tduration\turevent\n1\tseizure\t321.0000\t128.0000\t1", (5, 2)),
        ("Recording start: 2024-03-05 10:02:00\nonset,duration\n5,2", (125, 2)),
    ],
)
def test_units_parts_and_origins(study, sheet, right):
    assert seizures(imported(study, sheet)) == [right]


def test_an_unclear_unit_or_rate_is_asked_about(study, tmp_path):
    sheet = "latency,duration\n321,128\n"
    with pytest.raises(Question, match="--unit seconds"):
        imported(study, sheet)
    assert seizures(imported(study, sheet, unit="seconds")) == [(321, 128)]
    assert seizures(imported(study, sheet, unit="samples", rate=32)) == [(10, 4)]
    write_edf(tmp_path / "two/a.edf", 20, rate_hz=64)
    write_edf(
        tmp_path / "two/b.edf", 20, rate_hz=128, start=datetime(2024, 3, 2), labels=["EEG SQ_D-SQ_C", "F7"]
    )
    with pytest.raises(Question, match=r"--rate 64\.0 or --rate 128\.0"):
        imported(open_study(tmp_path / "two"), sheet, unit="samples")


def test_samples_are_not_counted_in_a_pause(tmp_path):
    study = open_study(write_paused(tmp_path, "a.lay"))
    assert seizures(imported(study, "sample,duration\n1300,200\n")) == [(3603, 2)]


@pytest.mark.parametrize(
    "sheet",
    [
        "Start,Time zone,Duration\n2024-11-02 04:01:00,UTC,30",
        "Date,Start,End,tz\n2024-11-02,00:01:00,00:01:30,America/New_York",
        "Start,UTC offset,Duration\n2024-11-02 06:01:00,+02:00,30",
        "Start (CEST),Duration\n2024-11-02 06:01:00,30",
        "Time zone: GMT\n\nStart,Duration\n2024-11-02 04:01:00,30",
    ],
)
def test_a_zone_is_used_wherever_it_is_named(autumn_study, sheet):
    assert seizures(imported(autumn_study, sheet)) == [(LAST_S + 60, 30)]


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        ("Start,Time zone\n2024-03-05 10:01:00,UTC", "times in UTC were taken as local"),
        ("Start,Time zone\n2024-03-05 10:01:00,IST", 'time zone "IST" is not known'),
        ("Onset,Duration,Delay\n60,5,12", 'not used: "Delay"'),
        ("Date,Onset (s)\n2024-03-05,60", 'not used: "Date"'),
        ("Onset (min),Duration\n1,2", "names no unit, and was read in seconds"),
    ],
)
def test_what_is_not_used_is_named(study, sheet, words):
    result = imported(study, sheet)
    assert (result.events[0].onset_s, warned(result, words)) == (60, True)


@pytest.mark.parametrize("suffix", [".txt", ".csv"])
@pytest.mark.parametrize(("origin", "onset_s"), [("2024-03-05 10:02:00.250000", 132.75), (None, 12.5)])
def test_mnes_own_files(study, tmp_path, suffix, origin, onset_s):
    if suffix == ".txt":
        mne.Annotations([12.5], [30], ["seizure"], origin).save(tmp_path / "notes.txt", verbose="error")
        text = (tmp_path / "notes.txt").read_text()
    else:
        stamp = "2024-03-05 10:02:12.750" if origin else "1970-01-01 00:00:12.500"
        text = f"onset,duration,description\n{stamp},30.0,seizure\n"
    assert seizures(imported(study, text)) == [(onset_s, 30)]


MASK = [0, 0, 0, 0, 0, 1, 1, 1, 1, 0, 0, 1]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,seizure", "{t},{flag}"),
        ("time,seizure", "{t},{tick}"),
        ("second,label", "{t},{flag}"),
        ("time,prediction", "{t},{flag}.0"),
        ("timestamp,is_seizure", "2024-03-05 10:00:{t:02},{truth}"),
        ("start,end,class", "{t},{next},{word}"),
        ("time,label", "{t},{word}"),
        ("7,8", "0,{flag}"),
        ("", "{flag}"),
    ],
)
def test_a_label_for_each_second(study, header, row):
    rows = [
        row.format(
            t=t,
            next=t + 1,
            flag=flag,
            tick=flag or "",
            truth=bool(flag),
            word="seizure" if flag else "background",
        )
        for t, flag in enumerate(MASK)
    ]
    result = imported(study, "\n".join([header, *rows]))
    assert spans(result.events) == [(5, 4), (11, 1)]
    assert {(event.kind, event.verdict) for event in result.events} == {("sz", "unreviewed")}


def test_of_several_columns_of_labels_one_must_be_chosen(study):
    sheet = "A,B\n" + "".join(f"{flag},{1 - flag}\n" for flag in MASK)
    with pytest.raises(Question, match="--column type=A"):
        imported(study, sheet)
    assert seizures(imported(study, sheet, columns={"type": "B"})) == [(0, 5), (9, 2)]


def test_edfbrowsers_xml_and_natus_notes(study):
    xml = (
        '<?xml version="1.0" encoding="UTF-8"?>\n<!-- Generated -->\n<annotationlist><annotation>'
        "<onset>2024-03-05T10:01:00.5000000</onset><duration>30</duration><description>Seizure</description>"
        "</annotation></annotationlist>"
    )
    assert seizures(imported(study, xml)) == [(60.5, 30)]
    for wrong, words in [
        ("<Events/>", "only EDFbrowser's"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a/>', "not XML"),
    ]:
        with pytest.raises(EventListError, match=words):
            imported(study, wrong)
    natus = (
        "Creation Date:\t10:00:00 Mar 05, 2024\n\nTime\tTitle\nd1 10:01:00\tSeizure\nd2 00:00:10\tSeizure\n"
    )
    assert seizures(imported(study, natus)) == [(60, 0), (50410, 0)]


def test_persysts_detections(study, tmp_path):
    comments = [
        "0.5,19,0,65536,@SeizuresProcessed(P14) v=1 p=0.10",
        "8,6,0,65536,@SeizureDetected(P14) p=0.91",
    ]
    path = write_persyst(tmp_path / "rec.lay", comments=comments)
    for owner in (open_study(path), open_study(tmp_path), study):
        [seizure] = [event for event in read_events(path, owner).events if event.is_seizure]
        assert (*spans([seizure]), seizure.confidence, seizure.verdict) == ((8, 6), 0.91, "unreviewed")


def test_seizeits_lists(study):
    title = "# Subject: P01\n# Recording: r1\n\n"
    result = imported(study, title + "100\t131\tFIA\tleft temporal\n300\tNone\tFA\t\n")
    assert (seizures(result), kinds(result)) == ([(100, 31), (300, 0)], ["sz_foc_ia", "sz_foc_a"])
    assert warned(result, "no end or duration: row 5")
    assert imported(study, title).events == ()
    with pytest.raises(EventListError, match="row 4"):
        imported(study, title + "#DIV/0!\t131\tFIA\tleft temporal\n")


@pytest.mark.parametrize("row", ["500,-20", "5oo,20", "500,2o", ",20"])
def test_an_unreadable_row_refuses_the_list_only_if_it_is_a_seizures(study, row):
    result = imported(study, f"onset,duration,type\n12,30,sz\n{row},impd\n")
    assert (spans(result.events), warned(result, "row 3")) == ([(12, 30)], True)
    if not row.startswith(","):
        with pytest.raises(EventListError, match="row 3"):
            imported(study, f"onset,duration,type\n12,30,sz\n{row},Seizure\n")


def test_a_list_made_before_a_start_was_corrected_still_finds_its_file(tmp_path):
    write_edf(tmp_path / "study/a.edf", 20)
    path = write_edf(tmp_path / "study/b.edf", 20, start=START, seed=1)
    set_start(describe_recording(path), datetime(2024, 3, 1, 9))
    sheet = "onset,duration,dateTime\n5,2,2024-03-05 10:00:00\n"
    assert seizures(imported(open_study(path.parent), sheet)) == [(3605, 2)]


@pytest.mark.parametrize(
    ("sheet", "right"),
    [
        ("Action,Time\nSeizure,10:01\nDose change,10:04\nHeadache,10:08", ["diary", "marker", "marker"]),
        ("Action,Time\nDose change,10:04", ["marker"]),
        ("Was,Time\nHeadache,10:04", ["marker"]),
        ("Time,Notes\n10:01,Seizure\n10:04,Went swimming", ["diary", "marker"]),
        ("Time,Notes\n10:01,headache after\n10:04,Dose change", ["diary", "marker"]),
        ("Time,Event\n10:01,Seizure start\n10:02,Seizure end\n10:08,Seizure?", ["diary", "marker"]),
    ],
)
def test_only_a_diarys_seizures_are_reported_seizures(study, sheet, right):
    assert kinds(imported(study, sheet, diary=True, times="clock")) == right


DAY = (-36000, 86400)


@pytest.mark.parametrize(
    ("sheet", "right"),
    [
        ("Date,Time\n2024-03-05,10am\n2024-03-05,about 3 p.m.", [(0, 0), (18000, 0)]),
        ("When\n5 March 2024 at 11am\n2024-03-05 noon", [(3600, 0), (7200, 0)]),
        ("Date,Time,Duration (min)\n2024-03-05,10:01,about 2", [(60, 120)]),
        ("Date,Time,Duration (min)\n2024-03-05,10:01,1-2", [(60, 0)]),
        ("Date,Seizures,Notes\n2024-03-05,2,bad night\n2024-03-06,0,\n2024-03-07,,", [DAY, DAY]),
        ("Date,Seizures\n45356,2E+00", [DAY, DAY]),
        ("Date,Seizures\n20240305,1", [DAY]),
        ("Date,Seizure\n2024-03-05,1\n2024-03-06,0", [DAY]),
        ("Date,Time\n2024-03-05,morning\n2024-03-05,", [DAY, DAY]),
        ("Time,Seizure\n10:01 am,1\n10:03 am,2\n10:08 am,1", [(60, 0), (180, 0), (480, 0)]),
        ("Date,Time,Count\n2024-03-05,10:01,3", [(60, 0)] * 3),
    ],
)
def test_a_diarys_loose_times(study, sheet, right):
    result = imported(study, sheet, diary=True)
    assert (spans(result.events), kinds(result)) == (right, ["diary"] * len(right))


def test_a_day_without_a_time_is_no_seizure_on_the_eeg(study):
    with pytest.raises(EventListError, match="--diary"):
        imported(study, "Date,Seizures\n2024-03-05,2\n")
