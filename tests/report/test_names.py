"""Names in files, folders and headers stay out of what leaves the machine."""

from datetime import timedelta

import pytest

from subscalp.cli.main import main
from tests.recordings.builders import START, write_edf
from tests.report.pdf.test_document import pages_of

pytestmark = pytest.mark.usefixtures("qapp")


def leaving(study, out, *words):
    """The names and the texts of a signed report and of the exports."""
    out.mkdir()
    assert main(["report", str(study), "--sign", "--yes", "--no-scan", "--out", str(out), *words]) == 0
    [pdf] = out.iterdir()
    texts = [pdf.name, *pages_of(pdf)]
    for suffix in ("json", "csv", "tsv", "edf"):
        assert main(["export", str(study), "--all", "--out", str(out / f"events.{suffix}")]) == 0
        texts.append((out / f"events.{suffix}").read_bytes().decode("latin-1"))
    return " ".join(texts)


def with_a_list(study):
    listing = study / "Zqlist seizures.csv"
    listing.write_text("onset,duration\n10,20\n")
    assert main(["import", str(study), str(listing), "--as", "accepted", "--relative-to", "study"]) == 0


def test_another_patients_file_is_never_named(tmp_path):
    study = tmp_path / "study"
    for day in (0, 1):
        write_edf(study / f"{day}.edf", 60, rate_hz=8, start=START + timedelta(days=day), seed=day)
    write_edf(study / "Zqother.edf", 30, rate_hz=8, start=START + timedelta(days=2), seed=2, patient="Q77")
    with_a_list(study)
    text = leaving(study, tmp_path / "out")
    assert "1 file that could change the count" in text
    assert ("Zqother" in text, "Q77" in text) == (False, False)


@pytest.mark.parametrize("code", ["P01", "X", "Zqcode_Zqanna"])
def test_a_report_without_the_patients_name_has_none_from_a_folder_a_list_or_a_header(tmp_path, code):
    study = write_edf(tmp_path / "Zqfolder/a.edf", 60, rate_hz=8, patient=code).parent
    with_a_list(study)
    text = leaving(study, tmp_path / "out", "--no-name-patient")
    assert "1 accepted seizure" in text
    assert [name for name in ("Zqfolder", "Zqlist", "Zqcode") if name in text] == []
