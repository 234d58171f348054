"""Files that arrive after a list was imported, or after a report was signed."""

import json
from datetime import datetime

import pytest

from subscalp import open_review
from subscalp.cli.main import main
from subscalp.clinic.flags import flags_by_path
from subscalp.core.event import Event
from tests.clinic.builders import listed
from tests.recordings.builders import write_edf
from tests.report.pdf.test_document import pages_of

pytestmark = pytest.mark.usefixtures("qapp")


@pytest.fixture
def study(tmp_path):
    return tmp_path / "clinic/P01"


@pytest.fixture
def deliver(study):
    def deliver(start, offset_h=2, duration_s=300):
        notes = [(0, 0, f"LOCAL TIME = UTC+0{offset_h}h")]
        name, start = start.replace(":", ""), datetime.fromisoformat(start)
        write_edf(
            study / f"{name}.edf", duration_s, rate_hz=2, start=start, annotations=notes, seed=start.day
        )

    return deliver


@pytest.fixture
def run(study, tmp_path, capsys):
    def run(command, *words):
        capsys.readouterr()
        pdf = tmp_path / "r.pdf"
        usual = {"summary": ["--no-scan", "--json"], "report": ["--no-scan", "--examples", "0", "--out", pdf]}
        assert main([command, *map(str, [study, *usual.get(command, []), *words])]) == 0
        if command == "report":
            return " ".join(pages_of(pdf)[0].split())
        return json.loads(capsys.readouterr().out) if command == "summary" else None

    return run


def mark(study, clock, duration_s=20):
    with open_review(study) as review:
        review.add(Event(onset_s=review.study.seconds(datetime.fromisoformat(clock)), duration_s=duration_s))


def flags(study):
    [found] = flags_by_path(list(listed(study.parent).values()), datetime.now()).values()
    return [flag.text for flag in found if flag.kind in ("prolonged", "unreported")]


def test_earlier_eeg_that_arrives_after_signing_is_named_until_it_has_its_report(study, deliver, run):
    deliver("2025-10-10T08:00")
    mark(study, "2025-10-10T08:01")
    run("report", "--sign")
    deliver("2025-10-01T08:00")
    left_out = "EEG of 01 Oct 2025 is in no signed report, nor in this period: 5 min of EEG"
    assert run("summary")["cautions"][-1].endswith(f"{left_out}, not analysed or reviewed.")
    assert flags(study) == ["Earlier EEG in no report"]
    mark(study, "2025-10-01T08:01")
    mark(study, "2025-10-01T08:04", 300)
    assert flags(study) == ["1 earlier prolonged seizure", "2 earlier seizures in no report"]
    deliver("2025-10-20T08:00")
    figures = run("summary")
    assert (figures["period"], figures["seizures"], figures["changed_since_signing"]) == (
        "since-report",
        0,
        False,
    )
    assert f"{left_out} with 2 accepted seizures." in run("report", "--sign")
    page = run("report", "--sign", "--period", "unreported")
    assert "2 accepted seizures in 5 min of EEG" in page
    assert "Amended" not in page
    assert flags(study) == []
    figures = run("summary")
    assert (figures["end"][:10], figures["changed_since_signing"]) == ("2025-10-20", False)
    assert "in no signed report" not in page + "".join(figures["cautions"])


def test_a_change_after_the_period_is_not_blamed_on_missing_eeg(study, deliver, capsys):
    deliver("2025-10-10T08:00")
    assert main(["summary", str(study), "--to", "100", "--compare", "200"]) == 1
    assert "10 Oct 2025 08:03, is not within the chosen period" in capsys.readouterr().err


def test_rows_imported_before_their_eeg_find_it_after_the_clocks_have_changed(study, deliver, run, tmp_path):
    deliver("2025-10-26T02:40")
    rows = tmp_path / "list.csv"
    times = ["2025-10-26 02:41:00", "2025-10-26 02:11:00", "2025-11-02 06:01:00", "2025-11-09T05:01:00+00:00"]
    rows.write_text("start,duration\n" + "".join(f"{time},20\n" for time in times))
    deliver("2025-10-20T08:00")
    run("import", rows, "--as", "accepted")
    assert "1 accepted seizure in" in run("report", "--sign")
    deliver("2025-10-26T02:10", 1)
    deliver("2025-11-02T04:30", 1, 7200)
    deliver("2025-11-09T06:00", 1)
    run("import", rows, "--as", "accepted")
    with open_review(study) as review:
        [warning] = review.warnings
        assert warning.startswith("1 reviewed event")  # the row in UTC has another local time now
        assert [review.study.clock(event.onset_s).isoformat()[5:] for event in review.events()] == [
            "10-26T02:41:00+02:00",
            "10-26T02:11:00+01:00",
            "11-02T06:01:00+01:00",
            "11-09T06:01:00+01:00",
        ]
    figures = run("summary")
    assert (figures["seizures"], figures["changed_since_signing"]) == (3, False)
