"""What a sheet's doses, changes and statuses add up to, and what is asked where that is not known."""

from datetime import datetime

import pytest

from subscalp.lists.import_options import ImportOptions
from subscalp.lists.questions import Question
from subscalp.recordings.opening import open_study
from subscalp.treatments.changes import courses_of
from subscalp.treatments.sheets.sheet import read_treatments
from subscalp.treatments.treatment import Treatment
from tests.recordings.builders import write_edf
from tests.treatments.builders import timeline


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Rows are set apart by bars, and `@2` is 2 January 2024."""
    folder = tmp_path_factory.mktemp("sheets")
    study = open_study(write_edf(folder / "study.edf", 5))

    def read(text, **options):
        (folder / "sheet.csv").write_text(text.replace("|", "\n").replace("@", "2024-01-0"), "utf-8")
        return read_treatments(folder / "sheet.csv", study, ImportOptions(**options))

    return read


def doses(sheet):
    """Of its one drug: each dose with the day on which it starts, and any day by which it has stopped."""
    [course] = courses_of(sheet.treatments)
    end = course.steps[-1].end
    return [
        *(f"{step.start.day}: {step.dose}" for step in course.steps),
        *[f"{end.day}: off"] * (end.year < 9999),
    ]


LOG = "Date,Drug,Change,Dose|@1,Keppra,start,1000 mg|"


@pytest.mark.parametrize(
    ("rows", "right"),
    [
        ("@2,levetiracetam,reduced by,250 mg", ["2: 750 mg"]),
        ("@2,LEV,increased by 500 mg,|@3,Keppra XR,,-250 mg", ["2: 1500 mg", "3: 1250 mg"]),
        ("@2,Keppra,reduced,by 250 mg|@3,Keppra,reduced by 250 mg,500 mg", ["2: 750 mg", "3: 500 mg"]),
        ("@2,Keppra,,500 mg BID|@3,Keppra,,reduced by 250 mg", ["2: 500 mg BID", "3: 500 mg BID − 250 mg"]),
        ("@2,Keppra increased to 1500 mg,,", ["2: 1500 mg"]),
        ("@2,Keppra,not stopped,|@3,Keppra,,unchanged", []),
        ("@2,Keppra,planned,2000 mg", []),
        ("@2,Keppra stopped,,", ["2: off"]),
        ("@2,Keppra,pausiert,", ["2: off"]),
        ("@2,Keppra,discontinued due to fever,", ["2: off"]),
        ("@2,Keppra 500 mg tabs,,stop", ["2: off"]),
        ("@2,Keppra,stopped,1000 mg|@2,Keppra,started,750 mg", ["2: 750 mg"]),
        ("@2,Keppra,started,750 mg|@2,Keppra,stopped,1000 mg", ["2: 750 mg"]),
        ("@2,Keppra,reduced,250 mg|@2,Keppra,stopped,", ["2: 250 mg", "3: off"]),
        ("@2 08:00,Keppra,reduced,750 mg|@2 20:00,Keppra,reduced,500 mg", ["2: 750 mg", "2: 500 mg"]),
    ],
)
def test_a_log_of_changes(read, rows, right):
    assert doses(read(LOG + rows)) == ["1: 1000 mg", *right]


@pytest.mark.parametrize(
    ("headings", "cells", "right"),
    [
        ("Stärke,Dosierung", "100 mg,1-0-1½", "100 mg + 150 mg"),
        ("Strength,Dose,Frequency", "500 mg,2 tablets,BID", "1000 mg BID"),
        ("Strength,Dose", "500 mg tablet,1000 mg", "1000 mg"),
        ("Strength,Unit,AM,PM", "500,mg,1/2,0", "250 mg in the morning"),
        ("Strength,Morning,Evening,Unit", "100 mg/ml,5,5,ml", "5 ml twice a day (100 mg/ml)"),
        ("Strength,Morning,Evening", "500 mg,1000,1000", "1000 twice a day (500 mg)"),
        ("Dose,08:00,20:00", "500 mg,1,2", "500 mg (1-2)"),
        ("Strength,Evening,Morning", "500 mg,2,1", "500 mg + 1000 mg"),
        ("Dose,No. of tablets", "500 mg,2", "1000 mg"),
        ("Dose,Notes", "500 mg,twice daily", "500 mg twice daily"),
        ("Dose,Notes", "500 mg,once daily at night", "500 mg once daily at night"),
        ("Dose,Notes", "500 mg,seizure free for 2 weeks", "500 mg"),
        ("Stärke,Dosierung", "500 mg Filmtabletten,1 Stu\u0308ck", "500 mg"),
        ("Dose,End", "500 mg,9999-12-31", "500 mg"),
        ("Dose,Reason for stopping", "500 mg,nil", "500 mg"),
        ("Dose,Tablets", "500 mg,2", "1000 mg"),
        ("dose_val_rx,dose_unit_rx,doses_per_24_hrs", "750,mg,2", "750 mg twice a day"),
    ],
)
def test_a_dose_in_several_columns(read, headings, cells, right):
    assert doses(read(f"Drug,{headings},Start|Keppra,{cells},@1")) == [f"1: {right}"]


@pytest.mark.parametrize(
    ("heading", "given", "not_given"),
    [
        ("Given", "Y", "N"),
        ("Given?", "Y", "N"),
        ("Given by", "AB", "not given"),
        ("Administered (Y/N)", "Y", "N"),
        ("Reason not given", "", "seizure ended"),
        ("Comment", "seizure stopped after 2 min", "missed"),
        ("Refused", "no", "yes"),
        ("Comment", "slept after", "patient refused"),
        ("event_txt", "Administered", "Hold Dose"),
        ("Status", "completed", "not-done"),
        ("Status", "verabreicht", "nicht gegeben"),
    ],
)
def test_a_dose_that_was_not_given_does_not_count(read, heading, given, not_given):
    sheet = read(f"Date,Drug,Dose,{heading}|@1,Buccolam,10 mg,{given}|@2,Buccolam,10 mg,{not_given}")
    assert timeline(sheet) == ["1 Jan 2024: rescue Buccolam 10 mg"]


@pytest.mark.parametrize(
    ("sheet", "option"),
    [
        (LOG + "@2,Keppra,to be stopped,", '--label "to be stopped=stopped"'),
        (LOG + "@2,Keppra,,ex", "--label ex=stopped"),
        (LOG + "@2,Keppra,,-", "--label -=stopped"),
        (LOG + "@2,Keppra,,500 mg (stopped)", "500 mg \\(stopped\\)=stopped"),
        ("Date,Drug,Note|@1,Midazolam,spat out so not given", "not given=not-given"),
        ("Drug,Dose,Qty,Start|Keppra,500 mg,1,@1|Keppra,500 mg,2,@2", "--column tablets=Qty"),
        (LOG + "@2,Keppra,due to stop,", "due to stop=stopped"),
        (LOG + "@2,Keppra,,500 mg arrêté", "arrêté=stopped"),
        (LOG + "@2,Keppra,,500 mg -> 0", "0=stopped"),
        ("Date,Drug,Given|@1,Midazolam,x|@2,Midazolam,", "empty under Given\\)=not-given"),
        ("Drug,Dose,Pill no,Start|Keppra,500 mg,1,@1|Keppra,500 mg,2,@2", "tablets=Pill no"),
        ("Drug,Form,Dose,Start|Keppra,500 mg tablet,1,@1", "strength=Form"),
        ("Name,Drug,Start|Doe,Keppra,@1|Roe,Epilim,@1", "patient=Name"),
        ("ID,Drug,Start|104522,Keppra,@1|104877,Epilim,@1", "patient=ID"),
        ("Drug,Dose,Number,Start|Keppra,500 mg,1,@1|Keppra,500 mg,3,@2", "tablets=Number"),
        ("Date,Drug,Code|@1,Midazolam,R|@2,Midazolam,G", "status=Code"),
        ("Date,Drug,Comment|@1,Midazolam,drawn up but wasted", "wasted=not-given"),
        ("Date,Drug,Change,Amount|@1,Keppra,decrease,250 mg", "decrease=less"),
        ("Date,Drug|@1,No rescue medication", "medication=not-given"),
        ("Date,Drug,Dose,08:00|@1,Keppra,500 mg,R", "R=not-given"),
        ("Drug,Start,End,Actual stop|Keppra,@1,@9,|Vimpat,@1,@9,@2", "stop=Actual stop"),
        ("Date,LTG,VPA (mg/l)|@1,100,60", "ignore=VPA"),
        ("Drug,Start,Verlauf|Keppra,@1,abgesetzt", "--column status=Verlauf"),
        ("Drug,Start,Koniec|Keppra,@1,@5", "--column stop=Koniec"),
        ("Date,Keppra,Newzepam (mg)|@1,500,5", "drug=Newzepam"),
        ("Date,Keppra,LTG|@1,500,50|@2,500,", "empty cell\\)=stopped"),
    ],
)
def test_what_could_change_a_row_is_asked(read, sheet, option):
    with pytest.raises(Question, match=option):
        read(sheet)


@pytest.mark.parametrize("drug", ["Midazolam", "Keppra"])
def test_a_single_dose_of_nothing_was_not_given(read, drug):
    sheet = read(f"Date given,Drug,Dose|@1,{drug},10 mg|@3,{drug},0 mg")
    assert [each.dose for each in sheet.treatments] == ["10 mg"]


def test_a_prescription_for_need_is_no_rescue_dose(read):
    assert doses(read("Wirkstoff,Dosis,Hinweise,Seit|Midazolam,10 mg,bei Bedarf,@1")) == ["1: 10 mg"]


def test_a_completed_administration_counts_for_its_day_alone(read):
    sheet = read("Date given,Drug,Dose,Status|@1,Keppra,500 mg,completed|@2,Keppra,500 mg,held")
    assert doses(sheet) == ["1: 500 mg", "2: off"]


def test_single_doses_make_a_course_in_which_one_missed_dose_is_no_change(read):
    days = {1: (0, 500), 2: (500, 500), 3: (500, 0), 4: (500, 500), 5: (750, 750), 6: (750, 750), 7: (750, 0)}
    days |= {8: (750, 0)}
    rows = (
        f"@{day} {hour}:00,Keppra,{dose or 500} mg,{'Given' if dose else 'Refused'}"
        for day, both in days.items()
        for hour, dose in zip(("08", "20"), both, strict=True)
    )
    sheet = read("Time,Drug,Dose,Status|" + "|".join(rows))
    assert doses(sheet) == ["1: 500 mg twice a day", "5: 750 mg twice a day", "7: 750 mg"]


def test_a_drug_stops_only_where_the_record_of_doses_goes_on_without_it(read):
    last_days = {"Keppra": 6, "Lamictal": 5, "Vimpat": 3}
    rows = (
        f"@{day} 20:00,{drug},100 mg,Given" for drug, last in last_days.items() for day in range(1, last + 1)
    )
    sheet = read("Time,Drug,Dose,Status|" + "|".join(rows))
    stops = {each.name: each.stop and each.stop.day for each in sheet.treatments}
    assert stops == {"Keppra": None, "Lamictal": None, "Vimpat": 3}


@pytest.mark.parametrize(
    "sheet",
    [
        "Drug,Dose,Start,Duration (days)|Frisium,10 mg,@1,5",
        "Drug,Dose,Start,Duration|Frisium,10 mg,@1,5 days",
        "Drug,Dose,Start,Duration|Frisium,10 mg,@1,5d",
        "Drug,Dose,Start,Notes|Frisium,10 mg,@1,for 5 days only",
        "Drug,Dose,Start,Notes|Frisium,10 mg,@1,until @5",
        "Date,Drug,Dose,Notes|@1,Frisium,10 mg,|@6,Frisium,10 mg,no longer taking",
        "Date,Drug,Dose,Status|@1,Frisium,10 mg,Taken|@6,Frisium,10 mg,Stopped",
    ],
)
def test_a_course_of_five_days(read, sheet):
    assert doses(read(sheet)) == ["1: 10 mg", "6: off"]


@pytest.mark.parametrize(
    "sheet",
    [
        "Drug,Start|Keppra,@1|Previous medication|Vimpat,@1",
        "Past medications|Drug,Start|Vimpat,@1|Current medications|Keppra,@1",
        "Drug,Start|Keppra,@1|Discontinued|Vimpat,@1",
        "Drug,Start,Reason for stopping|Keppra,@1,|Vimpat,@1,dizzy",
        "Drug,Start,Discontinued?|Keppra,@1,No|Vimpat,@1,Yes",
    ],
)
def test_a_drug_that_has_ended_on_no_stated_day_does_not_go_on(read, sheet):
    result = read(sheet)
    assert [each.name for each in result.treatments] == ["Keppra"]
    assert any("Vimpat has ended" in warning for warning in result.warnings)


def test_the_answers_settle_it(read):
    assert doses(read(LOG + "@2,Keppra,,ex", labels={"ex": "stopped"})) == ["1: 1000 mg", "2: off"]
    sheet = read("Date,Keppra,Newzepam (mg)|@1,0,5|@2,0,10", more_columns={"Newzepam (mg)": "drug"})
    assert timeline(sheet)[-1] == "2 Jan 2024: Newzepam from 5 mg to 10 mg"


def test_a_stop_that_is_typed_in_another_language_is_one():
    assert not Treatment(name="Frisium", dose="Abgesetzt", start=datetime(2024, 1, 1)).is_given


def test_a_course_whose_length_cannot_be_read_is_not_taken_to_go_on(read):
    sheet = read(
        "Drug,Dose,Start,Duration|Frisium,10 mg,@1,5 days|Keppra,500 mg,@1,2-3 weeks|Lamictal,25 mg,@1,"
    )
    stops = {each.name: each.stop and each.stop.day for each in sheet.treatments}
    assert stops == {"Frisium": 5, "Lamictal": None}
    assert "2-3 weeks" in " ".join(sheet.warnings)


def test_a_serial_date_with_four_nines_is_a_stop(read):
    [entry] = read("Drug,Dose,Start,Stop|Keppra,500 mg,39900,39999").treatments
    assert str(entry.stop) == "2009-07-05"


@pytest.mark.parametrize(
    ("heading", "start", "length", "stop"),
    [
        ("Duration", "2024-01-15", "2 weeks", "2024-01-28"),
        ("Duration", "2024-01-15", "8d", "2024-01-22"),
        ("Duration", "2024-01-15", "2/52", "2024-01-28"),
        ("Duration (weeks)", "2024-01-15", "2", "2024-01-28"),
        ("Dauer", "2024-11-01", "3 Monate", "2025-01-31"),
        ("Duration", "2024-01-31", "1 month", "2024-02-29"),
    ],
)
def test_a_courses_length_gives_its_last_day(read, heading, start, length, stop):
    [entry] = read(f"Drug,Dose,Start,{heading}|Frisium,10 mg,{start},{length}").treatments
    assert str(entry.stop) == stop


def test_a_strength_with_no_unit_is_part_of_the_dose(read):
    sheet = read("Medikament,Dosierung,Datum|Keppra 500,1-0-1,@1|Keppra 1000,1-0-1,@2")
    assert doses(sheet) == ["1: 1 twice a day (500)", "2: 1 twice a day (1000)"]


@pytest.mark.parametrize(
    "cells",
    [
        "Keppra ({} mg),,1 tablet",
        "Keppra{}mg,,1 tablet",
        "LEV,Keppra {} mg,1 tablet",
        "Keppra {} mg BID,,1 g",
    ],
)
def test_a_strength_in_a_name_is_part_of_the_dose(read, cells):
    sheet = read(f"Drug,Brand,Dose,Start|{cells.format(250)},@1|{cells.format(750)},@2")
    assert ["250" in doses(sheet)[0], "750" in doses(sheet)[1]] == [True, True]


def test_a_number_in_a_name_is_no_strength(read):
    assert read("Drug,Start|Vitamin B12 500 mg,@1").treatments[0].name.startswith("Vitamin B12")


def test_a_dose_in_a_note_is_pointed_out(read):
    sheet = read("Drug,Dose,Start,Notes|Keppra,500 mg,@1,increased to 1000 mg in May")
    assert "may speak of a dose" in " ".join(sheet.warnings)


def test_the_same_dose_in_other_words_is_no_change(read):
    sheet = read("Drug,Dose,Start|Keppra,1 g bd,@1|LEV,1000mg twice daily,@2|LEV,1000 mg TID,@3")
    assert doses(sheet) == ["1: 1 g bd", "3: 1000 mg TID"]


def test_an_amount_may_be_a_step(read):
    sheet = "Date,Drug,Change,Amount|@1,Keppra,start,1000 mg|@2,Keppra,decrease,250 mg"
    assert doses(read(sheet, labels={"decrease": "less"})) == ["1: 1000 mg", "2: 750 mg"]


def test_allergies_and_plans_are_not_drugs_being_taken(read):
    sheet = read("Drug,Dose,Start|Keppra,500 mg,@1|Allergies:|Lamictal,,@2|Planned:|Vimpat,50 mg,@3")
    assert [each.name for each in sheet.treatments] == ["Keppra"]


@pytest.mark.parametrize(
    ("cell", "right"),
    [
        ("Keppra + Lamictal", [("Keppra", ""), ("Lamictal", "")]),
        ("LEV/LTG", [("LEV", ""), ("LTG", "")]),
        ("Keppra 500 mg/day and Lamictal 12.5 mg", [("Keppra", "500 mg/day"), ("Lamictal", "12.5 mg")]),
        ("Levetiracetam/Keppra", [("Levetiracetam/Keppra", "")]),
    ],
)
def test_drugs_that_share_a_cell_are_each_a_drug(read, cell, right):
    assert [(each.name, each.dose) for each in read(f"Drug,Start|{cell},@1").treatments] == right


def test_one_dose_for_two_drugs_is_not_guessed_at(read):
    result = read("Drug,Dose,Start|Vimpat,100 mg,@1|Keppra + Lamictal,500 mg,@1")
    assert [each.name for each in result.treatments] == ["Vimpat"]
    assert any("more than one drug" in warning for warning in result.warnings)
