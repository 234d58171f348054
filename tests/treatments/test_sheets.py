from datetime import date, datetime
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pytest

from subscalp.lists.import_options import ImportOptions
from subscalp.lists.questions import Question, Unreadable
from subscalp.recordings.patient import identify
from subscalp.treatments.sheets.sheet import read_treatments

STUDY = SimpleNamespace(
    root=Path("study"), patient_id="P1", patient=identify("P1"), simulated=False, start=None
)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (path := tmp_path / "sheet.csv").write_bytes(text.encode(encoding) if isinstance(text, str) else text)
        return read_treatments(path, STUDY, ImportOptions(**options))

    return read


def rows(sheet):
    return [f"{each.kind}|{each.name}|{each.dose}|{each.dates_text}" for each in sheet.treatments]


SHEETS = {
    "a row for each dose": (
        "Medication history\n\nDrug,Dose,Unit,Frequency,From,To\n"
        "Keppra,500.0,mg,BD,14/03/2023,01/02/2024\n,750,mg,2,02/02/2024,ongoing\nVNS,1.5,mA,,03/04/2024,-\n",
        [
            "drug|Keppra|500 mg BD|14 Mar 2023 to 1 Feb 2024",
            "drug|Keppra|750 mg twice a day|from 2 Feb 2024",
            "stimulation|VNS|1.5 mA|from 3 Apr 2024",
        ],
    ),
    "a log of changes": (
        "Date\tTime\tDrug\tEvent\tOld dose\tNew dose (mg/day)\n2024-01-02\t\tClobazam\tincreased\t5\t10\n"
        "2024-02-03\t2pm\tMidazolam\trescue dose\t\t5 mg\n2024-03-04\t\tClobazam\tdiscontinued\t10\t\n"
        "2024-04-05\t\t\tVNS implantation\t\t\n2024-05-06\t\t\tClinic visit\t\t\n"
        "2024-06-07\t\t\tSeizure\t\t\n",
        [
            "drug|Clobazam|10 mg/day|from 2 Jan 2024",
            "rescue|Midazolam|5 mg|on 3 Feb 2024 14:00",
            "drug|Clobazam|stopped|from 4 Mar 2024",
            "surgery|VNS implantation||on 5 Apr 2024",
            "visit|Clinic visit||on 6 May 2024",
        ],
    ),
    "a column for each drug": (
        "Date,Levetiracetam (mg/day),LTG mg,Weight\n2024-01-02,1000,,70\n2024-03-04,0,50,71\n",
        [
            "drug|Levetiracetam|1000 mg/day|from 2 Jan 2024",
            "drug|Levetiracetam|0 mg/day|from 4 Mar 2024",
            "drug|LTG|50 mg|from 4 Mar 2024",
        ],
    ),
    "German, by time of day": (
        "Präparat;morgens;mittags;abends;Einheit;Beginn;Ende\nFrisium;2,5;0;1.000;mg;13.01.24;laufend\n",
        ["drug|Frisium|2.5 mg + 1.000 mg|from 13 Jan 2024"],
    ),
    "the dose in the name": (
        "Medication,Started,Stopped\nLamotrigine 25 mg daily,March 2021,2022\nDiazepam 10mg,45352,\n"
        "Lorazepam 1 mg PRN,2024-01-02,\n",
        [
            "drug|Lamotrigine|25 mg daily|1 Mar 2021 to 31 Dec 2022",
            "rescue|Diazepam|10mg|on 1 Mar 2024",
            "drug|Lorazepam|1 mg PRN|from 2 Jan 2024",
        ],
    ),
    "two rescue doses in a day": (
        "Date,Rescue medication,Dose\n2024-01-02,Clobazam,10 mg\n2024-01-02,Clobazam,10 mg\n",
        ["rescue|Clobazam|10 mg|on 2 Jan 2024"] * 2,
    ),
}


@pytest.mark.parametrize("name", SHEETS)
def test_sheets_as_clinics_write_them(read, name):
    text, expected = SHEETS[name]
    assert rows(read(text)) == rows(read(text, "utf-16")) == expected


def test_a_workbook_with_a_sheet_of_seizures_too(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Start", "Duration"])
    sheet = book.create_sheet("Drugs")
    sheet.append(["Drug", "Dose (mg)", "Start", "Stop"])
    sheet.append(["Clonazepam", 0.125, datetime(2024, 2, 1), date(2024, 3, 4)])
    book.save(path := tmp_path / "book.xlsx")
    assert rows(read(path.read_bytes())) == ["drug|Clonazepam|0.125 mg|1 Feb 2024 to 4 Mar 2024"]


@pytest.mark.parametrize("more", ["", "B,13/01/2024\nC,01/14/2024\n"], ids=["ambiguous", "mixed"])
def test_the_order_of_day_and_month_is_never_guessed(read, more):
    text = f"Drug,Start\nA,01/02/2024\n{more}"
    with pytest.raises(Question) as asked:
        read(text)
    assert asked.value.option == "date_order"
    assert [read(text, date_order=order).treatments[0].start.month for order in ("dmy", "mdy")] == [2, 1]


def test_every_row_that_is_left_out_or_assumed_is_named(read):
    sheet = read(
        "Drug,Dose,Start,Stop,Status\nA,1 mg,2019,,\nB,1 mg,unknown,,\nC,1 mg,2024-02-02,2024-01-01,\n"
        "D,1 mg,2024-02-02,,Stopped\nE,2,5 mg,2024-02-02,,active\nA,1 mg,2019,,\n"
    )
    assert [each.note for each in sheet.treatments] == ["Start given as 2019"]
    assert sheet.warnings == (
        'Left out row 3: "unknown" is not a date.',
        "Left out row 4: C stops on 1 Jan 2024, before it starts on 2 Feb 2024.",
        "Left out row 5: it says that D has ended, but not on which day.",
        "Left out row 6: it has more cells than there are headings.",
        "Only a month or a year is given, so a start is put on its first day and a stop on its last: "
        "row 2, row 7.",
        "Left out, as the same as an earlier row: row 7.",
    )


@pytest.mark.parametrize("dose", ["1500", "1.5E+03", "1 500", "１５００", "1500.00"])
def test_a_dose_as_a_spreadsheet_writes_it(read, dose):
    assert read(f"DRUG,DOSE (MG),START\nA,{dose},2024-01-02\n").treatments[0].dose == "1500 mg"


def test_unknown_headings_are_asked_about(read):
    text = "Lek,Dawka,Od\nA,1 mg,2024-01-02\n"
    with pytest.raises(Question, match="which column names the drug"):
        read(text)
    chosen = {"name": "Lek", "dose": "2", "start": "od"}
    assert rows(read(text, columns=chosen)) == ["drug|A|1 mg|from 2 Jan 2024"]


def test_another_patients_rows_are_not_taken(read):
    assert rows(read("Patient,Drug,Start\nP1,A,2024-01-02\nP2,B,2024-01-02\n")) == ["drug|A||from 2 Jan 2024"]
    with pytest.raises(Question, match='for patient "P2"'):
        read("Patient ID: P2\nDrug,Start\nA,2024-01-02\n")


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b" \n", "is empty"), (b"PK\x03\x04 cut", "damaged"), (b"Drug,Start\nA,soon\n", 'row 2: "soon" is not')],
)
def test_a_sheet_that_cannot_be_read_names_the_cause(read, content, cause):
    with pytest.raises(Unreadable, match=f"sheet.csv: .*{cause}"):
        read(content)
