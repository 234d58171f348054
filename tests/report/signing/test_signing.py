"""Drafts, signing and amending, through the commands and on the printed page."""

import json
import re
from datetime import timedelta

import pytest

from subscalp import open_review
from subscalp.analysis.count import count_seizures
from subscalp.cli.main import main
from subscalp.core.errors import StoreError, SubscalpError
from subscalp.core.event import Event, Verdict
from subscalp.core.folders import user_folder
from subscalp.lists.clip import export_clip
from subscalp.report.content import gather
from subscalp.report.drafts import drafts, keep_draft
from subscalp.report.options import ReportOptions
from subscalp.report.patient_details import patient_details
from subscalp.report.sign import sign_report, signing_warnings
from subscalp.report.signing.signed_changes import changed_since_signing
from subscalp.report.signing.signed_reports import signed_reports, standing_reports
from subscalp.scanning.job import DetectionJob
from tests.detection.fakes import BurstDetector, propose
from tests.recordings.builders import START, write_edf
from tests.report.pdf.test_document import pages_of

pytestmark = pytest.mark.usefixtures("qapp")
SIGN = ("--sign", "--reviewer", "Dr B")
DETAILS = (
    "--patient-name",
    "Zq Тест",
    "--born",
    "1961-07-23",
    "--implant-side",
    "left",
    "--clinic",
    "Xy Clinic",
)


@pytest.fixture
def study(tmp_path):
    """Three seizures, accepted by A."""
    study = write_edf(tmp_path / "study/a.edf", 1000, rate_hz=8).parent
    with open_review(study, reviewer="A") as review:
        review.decide(propose(review, [(100, 9, 0.9), (300, 8, 0.9), (500, 7, 0.9)]), Verdict.ACCEPTED)
    return study


@pytest.fixture
def out(tmp_path):
    return tmp_path / "r.pdf"


@pytest.fixture
def report(study, out):
    def report(*words, status=0):
        assert main(["report", str(study), "--out", str(out), "--no-scan", *words]) == status
        return None if status else pages_of(out)

    return report


@pytest.fixture
def as_json(study, capsys):
    def as_json(*words):
        capsys.readouterr()
        assert main([words[0], str(study), "--json", *words[1:]]) == 0
        return json.loads(capsys.readouterr().out)

    return as_json


def decide(study, index, verdict):
    with open_review(study, reviewer="A") as review:
        review.decide(review.events()[index], verdict)


def next_visit(study):
    write_edf(study / "b.edf", 1000, rate_hz=8, start=START + timedelta(days=9), seed=1)
    with open_review(study, reviewer="A") as review:
        review.add(Event(onset_s=9 * 86400 + 50, duration_s=5))


def test_a_draft_says_so_on_every_page_and_is_signed_with_its_note_and_choices(report, study, as_json):
    pages = report("--note", "Much better.", "--example", "2", *DETAILS)
    assert all("DRAFT" in page and "Zq Тест" in page for page in pages)
    assert "Much better." not in report("--from", "200", "--examples", "0")[0]
    assert as_json("summary", "--no-scan")["changed_since_signing"] is None
    pages = report(*SIGN)
    text = " ".join(pages)
    assert "draft" not in text.lower()
    assert ("Seizure 1:" in text, "Seizure 2:" in text, "Seizure 3:" in text) == (False, True, False)
    order = [
        "Xy Clinic",
        "Born 23 Jul 1961",
        "side Left",
        "Signed by Dr B",
        "Much better.",
        "Accepted seizures",
    ]
    assert sorted(order, key=pages[0].index) == order
    assert "not a certified electronic signature" in pages[-1]
    figures = as_json("summary", "--no-scan")
    assert (figures["seizures"], figures["changed_since_signing"]) == (3, False)
    with open_review(study) as review:
        assert drafts(review) == []


def test_a_changed_report_is_amended_before_the_next_and_all_open_again(
    report, study, out, as_json, tmp_path, capsys
):
    report(*SIGN, "--note", "Three.", "--examples", "0")
    first = out.read_bytes()
    next_visit(study)
    assert as_json("summary", "--no-scan")["changed_since_signing"] is False
    decide(study, 0, Verdict.REJECTED)
    assert as_json("summary", "--no-scan")["changed_since_signing"] is True
    [page, *_] = report("--period", "since-report", "--examples", "0")
    assert "That report needs amending" in page
    assert "That report needs amending" in as_json("summary", "--no-scan")["cautions"][-1]
    assert "gave 3 seizures in 16 min 40 s of EEG; that period now has 2" in page
    report(*SIGN, "--note", "For which of the two?", status=1)
    text = " ".join(report(*SIGN))
    assert "The count has changed, but the impression is still" in capsys.readouterr().err
    assert "Amended seizure report" in text
    assert "It gave 3 accepted seizures; its period now has 2" in text
    assert "Fri 01 Mar 2024 08:01:40 Verdict accepted, 9 s rejected, 9 s" in text
    assert "Three. The impression is unchanged from the earlier report" in text
    [page, *_] = report(*SIGN, "--examples", "0")
    assert "Amended" not in page
    assert "Three." not in page
    listed = [(each["seizures"], each["replaced_by"], each["changes"]) for each in as_json("reports")]
    assert listed == [(3, 2, []), (2, None, []), (1, None, [])]
    assert main(["reports", str(study), "--save", "1", "--out", str(tmp_path)]) == 0
    [again] = tmp_path.glob("P01_????-??-??_report-1.pdf")
    assert again.read_bytes() == first


@pytest.mark.parametrize(
    ("answer", "words", "signs"),
    [(None, [], False), (False, [], False), (True, [], True), (None, ["--yes"], True)],
)
def test_signing_with_episodes_waiting_asks_first(
    report, study, out, monkeypatch, as_json, answer, words, signs
):
    decide(study, 0, Verdict.UNREVIEWED)
    monkeypatch.setattr("sys.stdin.isatty", lambda: answer is not None)
    monkeypatch.setattr("typer.confirm", lambda *_, **__: answer)
    pages = report(*SIGN, *words, "--examples", "0", status=0 if signs else 1)
    assert (out.exists(), len(as_json("reports"))) == (signs, signs)
    if signs:
        assert "Signed with 1 episode still waiting for review" in pages[0]


def test_the_signer_is_told_of_skipped_eeg_and_of_verdicts_that_are_not_theirs(report, study, capsys):
    report(*SIGN, "--to", "200", "--examples", "0")
    with open_review(study, reviewer="Dr B") as review:
        review.decide(review.events()[2], Verdict.REJECTED)
    [page, *_] = report(*SIGN, "--from", "400", "--examples", "0")
    skipped, warnings = (
        "nor in this period: 3 min 20 s of EEG with 1 accepted seizure",
        capsys.readouterr().err,
    )
    assert skipped in page
    assert skipped in warnings
    assert "On 1 episode, the verdict that counts is not your own" in warnings
    with open_review(study, reviewer="Dr B") as review:
        review.decide(review.events()[2], Verdict.ACCEPTED, final=True)
        content = gather(review, count_seizures(review), ReportOptions())
    assert not any("not your own" in doubt for doubt in signing_warnings(content, "Dr B"))


def test_a_detectors_lack_of_a_baseline_is_on_the_first_page_of_that_period(tmp_path, out):
    class WithBaseline(BurstDetector):
        uses_baseline = True

        def analyse_against(self, signal, channels, baselines):
            return self.analyse(signal, channels)

    study = write_edf(tmp_path / "short/a.edf", 60).parent
    write_edf(study / "b.edf", 200, start=START + timedelta(days=30), seed=1)
    with open_review(study) as review:
        list(DetectionJob(review, WithBaseline()).steps())
    for words, is_there in (([], True), (["--from", "100"], False)):
        assert main(["report", str(study), "--out", str(out), "--no-scan", *words]) == 0
        assert ("There was no baseline for 60 s of EEG" in pages_of(out)[0]) is is_there


def test_what_is_stored_is_what_is_on_the_page(study, out):
    with open_review(study) as review, open_review(study) as other:
        content = gather(review, count_seizures(review), ReportOptions(examples=0))
        stale = gather(other, count_seizures(other), ReportOptions(examples=0))
        decide(study, 0, Verdict.REJECTED)
        signed = sign_report(review, content, out)
        assert "3 accepted seizures" in pages_of(out)[0]
        assert (signed.seizures, signed.pdf(review)) == (3, out.read_bytes())
        assert changed_since_signing(review)
        with pytest.raises(SubscalpError, match="has just been signed"):
            sign_report(other, stale)


def test_a_failure_midway_signs_nothing_and_keeps_the_draft(study, out, monkeypatch):
    def refuse(*_):
        raise StoreError("The disk is full.")

    out.write_bytes(b"earlier")
    with open_review(study) as review:
        options = ReportOptions(examples=0, note="Keep me.")
        keep_draft(review, options)
        content = gather(review, count_seizures(review), options)
        with pytest.raises(SubscalpError, match=r"cannot be written.*Nothing was signed"):
            sign_report(review, content, out / "inside a file.pdf")
        monkeypatch.setattr(review.records, "keep", refuse)
        with pytest.raises(SubscalpError, match=r"full\. Nothing was signed"):
            sign_report(review, content, out)
        assert (signed_reports(review), [draft.options for draft in drafts(review)]) == ([], [options])
    assert [path.read_bytes() for path in out.parent.glob("*.pdf")] == [b"earlier"]


def test_the_patients_details_are_only_in_the_store_and_the_report(
    study, tmp_path, monkeypatch, capsys, caplog
):
    monkeypatch.chdir(tmp_path)
    caplog.set_level("DEBUG")
    assert main(["report", "study", *SIGN, *DETAILS]) == 0
    assert main(["report", "study", "--no-name-patient", "--out", "plain.pdf"]) == 0
    for words in (
        ["corpus", "study", "--out", "corpus"],
        ["summary", "study", "--json"],
        ["reports", "study", "--json"],
        *(["export", "study", "--out", f"events.{suffix}"] for suffix in ("json", "csv", "edf")),
    ):
        assert main(words) == 0
    with open_review(study) as review:
        export_clip(review.events()[0], review.study, tmp_path / "clip.edf")
    files = [path for root in (tmp_path, user_folder()) for path in root.rglob("*") if path.is_file()]
    assert any(path.suffix == ".edf" and "corpus" in path.parts for path in files)
    leaks = [*capsys.readouterr(), caplog.text, *pages_of("plain.pdf"), *map(str, files)]
    leaks += [path.read_bytes().decode("latin-1") for path in files if path.suffix not in (".sqlite", ".pdf")]
    assert not [
        secret for secret in ("Zq ", "1961-07", "Jul 1961", "JUL-1961") for text in leaks if secret in text
    ]


def test_a_long_impression_leaves_the_count_on_the_first_page_and_loses_no_word(report):
    pages = report("--note", "\n".join(f"Line {number}." for number in range(120)), "--examples", "0")
    assert "3 accepted seizures" in pages[0]
    assert "Since last time" in pages[0]
    assert all(f"Line {number}." in " ".join(pages) for number in range(120))


def test_untried_tests_take_one_line_and_too_little_eeg_gives_no_rate(report):
    first, *rest = report("--compare", "400", "--examples", "0")
    assert "too little EEG for a rate" in first
    assert "not tested" not in first.lower()
    assert " ".join(rest).lower().count("not tested") == 1
    assert not re.search(
        r"\d( seizures?)? per (recorded|usable) day|Per usable day \d", " ".join([first, *rest])
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--born", "03/04/1980"], "year-month-day"),
        (["--implant-side", "top"], "left, right, both"),
        (["--example", "4"], "has 3 accepted seizures"),
        (["--amend", "1"], "no report 1"),
    ],
)
def test_bad_input_signs_and_keeps_nothing(report, study, capsys, words, message):
    report(*SIGN, "--patient-name", "Zq", "--note", "x", *words, status=1)
    assert message in capsys.readouterr().err
    with open_review(study) as review:
        assert (signed_reports(review), drafts(review), patient_details(review).name) == ([], [], "")


def test_no_page_is_on_disk_before_the_store_has_the_report(study, out, monkeypatch):
    """A kill at that moment leaves what is there."""
    with open_review(study) as review:
        content, keep = gather(review, count_seizures(review), ReportOptions(examples=0)), review.records.keep
        on_disk = []

        def look_and_keep(*records):
            on_disk.extend(path.read_bytes() for path in out.parent.iterdir() if path.is_file())
            return keep(*records)

        monkeypatch.setattr(review.records, "keep", look_and_keep)
        signed = sign_report(review, content, out)
        assert [set(held) for held in on_disk] == [{0}]
        assert out.read_bytes() == signed.pdf(review)


def test_visits_signed_apart_keep_their_numbers_and_their_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # The later visit is signed first.
    for visit, days in (("V2", 9), ("V1", 0)):
        write_edf(
            tmp_path / "p" / visit / "a.edf", 60, rate_hz=8, start=START + timedelta(days=days), seed=days
        )
        assert main(["report", f"p/{visit}", "--no-scan", *SIGN]) == 0
    files = {int(path.stem[-1]): path.read_bytes() for path in tmp_path.glob("P01_*_report-?.pdf")}
    with open_review(tmp_path / "p") as review:
        assert {report.number: report.pdf(review) for report in signed_reports(review)} == files
        assert [(report.number, report.start_s > 0) for report in standing_reports(review)] == [
            (2, False),
            (1, True),
        ]


def test_a_default_name_never_replaces_another_report_nor_holds_the_folders_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(("Zq One", "Zq Two")):
        write_edf(tmp_path / name / "a.edf", 60, rate_hz=8, seed=seed, patient="X X X X")
        assert main(["report", name, "--no-scan", *SIGN]) == 0
    assert main(["reports", "Zq One", "--save", "1"]) == 0
    assert sorted(path.name[10:] for path in tmp_path.glob("*.pdf")) == ["_report-1.pdf", "_report-1_2.pdf"]


def test_a_report_needs_amending_once_the_period_that_it_compares_with_changes(report, study, as_json):
    report(*SIGN, "--examples", "0")
    next_visit(study)
    report(*SIGN, "--examples", "0", "--compare", "86400")
    decide(study, 0, Verdict.REJECTED)
    report(*SIGN, "--examples", "0", "--amend", "1")
    [change] = as_json("reports")[1]["changes"]
    assert (change["what"], change["as_signed"], change["now"]) == (
        "Period compared with",
        "3 seizures",
        "2 seizures",
    )
    assert as_json("summary", "--no-scan")["changed_since_signing"] is True
    assert "gave 2 seizures" in report(*SIGN, "--examples", "0")[0]
    assert as_json("summary", "--no-scan")["changed_since_signing"] is False
