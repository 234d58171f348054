import os
import shutil
import subprocess
import sys
import threading
from datetime import datetime, timedelta

import pytest

from subscalp.analysis.count import count_seizures
from subscalp.cli.main import main
from subscalp.core.event import ArisesFrom, Event, Verdict
from subscalp.core.intervals import DAY_S
from subscalp.recordings.opening import open_study
from subscalp.report.content import gather
from subscalp.report.options import ReportOptions
from subscalp.report.pdf.document import write_draft
from subscalp.review.review import Review
from subscalp.simulation.simulator import simulate_study
from tests.detection.fakes import propose
from tests.recordings.builders import noise, write_edf

pytestmark = pytest.mark.usefixtures("qapp")


def pages_of(path):
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext")
    text = subprocess.run(
        ["pdftotext", "-layout", path, "-"], capture_output=True, check=True
    ).stdout.decode()
    return [" ".join(page.split()) for page in text.split("\f")[:-1]]


def reported(study, *words):
    out = study.parent / "report.pdf"
    assert main(["report", str(study), "--out", str(out), *words]) == 0
    return pages_of(out)


def test_the_example_study_is_reported_at_its_clock_times(example_study, shared):
    main(
        ["import", str(example_study), str(example_study / "DEMO01_SeizureStartEnd.txt"), "--as", "accepted"]
    )
    text = " ".join(reported(example_study))
    assert "7 accepted seizures" in text
    assert "DEMO01" in text
    assert "too little for a seizure rate" in text
    assert "per recorded day" not in text
    assert "Not tested Circadian locking" in text
    assert "as copies or as holding no EEG: 2 files" in text
    for line in (shared / "subscalp-study.expected.tsv").read_text().splitlines()[1:]:
        _, start, _, onset_s, _ = line.split("\t")
        clock = datetime.fromisoformat(start) + timedelta(seconds=float(onset_s))
        assert f"{clock:%d %b %Y %H:%M:%S} UTC+{clock.utcoffset().seconds // 3600}" in text


def test_every_page_of_a_simulated_study_says_so(tmp_path):
    seizures = simulate_study(tmp_path / "demo", days=0.02, seizures=2)
    with Review(open_study(tmp_path / "demo")) as review:
        review.add_imported(
            Event(onset_s=e.onset_s, duration_s=e.duration_s, verdict=Verdict.ACCEPTED) for e in seizures
        )
    pages = reported(tmp_path / "demo")
    assert len(pages) > 1
    for number, page in enumerate(pages, start=1):
        assert "SIMULATED EEG" in page
        assert "not a certified medical device" in page
        assert f"Page {number} of {len(pages)}" in page


def test_it_names_its_sources_and_keeps_users_text_as_typed(review, tmp_path_factory):
    first, second, _ = propose(
        review, [(100, 40, 0.9), (DAY_S + 50, 20, 0.8), (5 * DAY_S, 9, 0.7)], version="v7"
    )
    review.results.set_threshold("bursts", 0.65)
    review.decide([first, second], Verdict.ACCEPTED)
    review.edit(first, comment="<b>x</b> &amp; $y$\nЖ=1+1")
    review.edit(second, comment="word " * 1500 + "omega")
    path = tmp_path_factory.mktemp("out") / "r.pdf"
    options = ReportOptions(change_s=4 * DAY_S, label="<i>drug</i>")
    worker = threading.Thread(
        target=write_draft, args=(path, gather(review, count_seizures(review), options))
    )
    worker.start()
    worker.join()
    text = " ".join(pages_of(path))
    for words in (
        "Reviewer A",
        "bursts, version v7, threshold 0.65",
        "<b>x</b> &amp; $y$",
        "Ж=1+1",
        "<i>drug</i>",
    ):
        assert words in text
    assert (text.count("word"), text.count(" omega ")) == (1500, 1)
    assert "Not reviewed: 1 possible seizure" in text
    assert "not usable none" in text


def test_flat_signal_is_not_usable_time_and_dates_bound_the_period(tmp_path):
    signals = noise(400, 128, 2)
    signals[:, : 100 * 128] = 0
    study = write_edf(tmp_path / "flat.edf", signals)
    assert "not usable 100 s 25%" in " ".join(reported(study))
    day = open_study(study).start.date().isoformat()
    assert "not usable none 0%" in " ".join(reported(study, "--from", "200", "--to", day))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--out", "a.edf"], "ends in .pdf"),
        (["--out", "a.pdf", "--from", "03/04/2025"], "write it as 2025-10-26"),
        (["--out", "a.pdf", "--compare", "1999-01-01"], "no usable EEG before"),
        (["--out", "a.pdf", "--label", "x"], "--compare"),
        (["--out", "a.pdf", "--reviewer", "B"], "no verdict by 'B'"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(tmp_path)
    before = write_edf(tmp_path / "a.edf", 10).read_bytes()
    assert main(["report", "a.edf", *words]) == 1
    assert message in capsys.readouterr().err
    assert (tmp_path / "a.edf").read_bytes() == before
    assert not (tmp_path / "a.pdf").exists()


def test_ten_unexamined_seconds_are_reported_with_no_display_and_no_font(tmp_path, monkeypatch):
    (tmp_path / "fonts.conf").write_text("<fontconfig/>")
    monkeypatch.setenv("FONTCONFIG_FILE", str(tmp_path / "fonts.conf"))
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    # Qt takes over the computer's locale, which would put its language into the dates.
    monkeypatch.setenv("LC_ALL", "C.UTF-8")
    script = (
        "import locale, sys; from subscalp.cli.main import main; "
        "sys.exit(main(sys.argv[1:]) or locale.setlocale(locale.LC_TIME) != 'C')"
    )
    subprocess.run(
        [
            sys.executable,
            "-c",
            script,
            "report",
            write_edf(tmp_path / "a.edf", 10),
            "--out",
            tmp_path / "a.pdf",
        ],
        env={key: value for key, value in os.environ.items() if key not in hidden},
        check=True,
    )
    [page, *_] = pages_of(tmp_path / "a.pdf")
    assert "has not been analysed or reviewed" in page


def test_a_tonic_clonic_seizure_in_a_cluster_leads_the_report_and_its_examples(tmp_path):
    study = write_edf(tmp_path / "study/a.edf", 4000, rate_hz=8).parent
    with Review(open_study(study)) as review:
        for number, duration_s in enumerate((50, 20, 30, 40, 60)):
            review.add(Event(onset_s=100 + 700 * number, duration_s=duration_s))
        review.edit(review.events()[1], kind="sz_foc_f2b", arises_from=ArisesFrom.SLEEP)
    first, *rest = reported(study, "--no-scan", "--examples", "1")
    order = ["1 tonic-clonic seizure", "from sleep", "1 cluster", "Impression", "5 accepted seizures"]
    assert sorted(order, key=first.index) == order
    assert "Seizure 2 (tonic-clonic)" in " ".join([first, *rest])


def test_unchecked_edges_and_missing_types_are_stated(tmp_path):
    study = write_edf(tmp_path / "study/a.edf", 400, rate_hz=8).parent
    with Review(open_study(study)) as review:
        review.decide(propose(review, [(100, 40, 0.9)]), Verdict.ACCEPTED)
        review.add(Event(onset_s=300, duration_s=20))
    [page, *_] = reported(study, "--no-scan", "--examples", "0")
    assert "No reviewer has checked onset and end for 1 of them" in page
    assert "No type was given for 2 of 2" in page
