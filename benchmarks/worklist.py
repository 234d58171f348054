"""The worklist of 200 patients with a year each, against opening one of them.

    python -m benchmarks.worklist

One year is 1,500 sparse files, analysed, with 730 episodes of which 700 are judged. The other patients have
hard links to its files and a copy of its review. Making and indexing them takes some minutes, once for each
`--folder`. Then the real window, off screen, and the two commands are timed by turns, in processor time.
"""

import argparse
import math
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from statistics import median
from unittest.mock import patch

from PySide6.QtCore import QEvent, QEventLoop, QObject, QTimer, qInstallMessageHandler

from benchmarks.studies import many_files
from subscalp.clinic.worklist import Worklist
from subscalp.core.event import Event, Origin, Verdict
from subscalp.detection.runs import AnalysedPart, DetectorRun
from subscalp.gui.session.tasks import sharing_with_workers
from subscalp.gui.shell.app import application, dispose, main_window
from subscalp.recordings.formats import readers
from subscalp.recordings.opening import open_study
from subscalp.recordings.source_file import SourceFile
from subscalp.review.review import Review

EPISODES, WAITING = 730, 30
ROUNDS = 3


def make_year(folder: Path) -> None:
    with Review(open_study(many_files(folder, eeg_s=60))) as review:
        study = review.study
        run = DetectorRun("benchmark", "1", tuple(channel.name for channel in study.channels), "sz", 1.0)
        review.results.begin_run(run, 0.5)
        about = {"origin": Origin.DETECTOR, "detector": run.detector, "detector_version": run.version}
        for number, s in enumerate(study.stretches):
            part = AnalysedPart(run, s.key, 0, math.ceil(s.duration_s), s.duration_s, s.onset_s, s.end_s)
            found = Event(onset_s=s.onset_s + 15, duration_s=20, confidence=0.9, **about)
            review.results.record_part(part, [found] if number % 2 and number < 2 * EPISODES else [])
        review.decide(review.events()[:-WAITING], Verdict.ACCEPTED)


def make_clinic(clinic: Path, patients: int) -> None:
    def link_or_copy(source: str, target: str) -> None:
        (os.link if source.endswith(".edf") else shutil.copyfile)(source, target)

    make_year(first := clinic / "patient-1")
    for number in range(2, patients + 1):
        skipped = shutil.ignore_patterns("backups")
        shutil.copytree(first, clinic / f"patient-{number}", copy_function=link_or_copy, ignore=skipped)


def index(clinic: Path) -> None:
    """This is not timed, so each header is read once and not once for each link to it."""
    read_source, headers = readers.read_source, dict[str, SourceFile]()

    def read_once(path: Path) -> SourceFile:
        if path.name not in headers:
            headers[path.name] = read_source(path)
        return replace(headers[path.name], path=path)

    with patch.object(readers, "read_source", read_once):
        list(Worklist(clinic).steps())


def processor_s() -> float:
    """Of this process and the commands that it has run."""
    return sum(os.times()[:4])


def seconds_until(condition: Callable[[], object], began: float) -> float:
    loop, timer = QEventLoop(), QTimer(interval=10)
    timer.timeout.connect(lambda: condition() and loop.quit())
    timer.start()
    loop.exec()
    return processor_s() - began


class PaintedRows(QObject):
    """How many rows the table had when it was last painted."""

    def __init__(self, table) -> None:
        super().__init__(table)
        self.count = 0
        table.viewport().installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Paint:
            self.count = len(self.parent().rows)
        return False


def time_window(clinic: Path, patients: int) -> dict[str, float]:
    window, painted = main_window(), []
    window.show()
    window.study_opened.connect(lambda: window.workspace.first_shown.connect(lambda: painted.append(1)))
    began = processor_s()
    window.opener.open_patient(clinic / "patient-1")
    times_s = {"open": seconds_until(lambda: painted, began)}
    window.close_study()
    index(clinic)  # that review has just noted where its reviewer left off
    began = processor_s()
    window.choose_clinic(clinic, remember=False)
    rows = PaintedRows(window.worklist.table)
    times_s["shown"] = seconds_until(lambda: rows.count == patients, began)
    times_s["checked"] = seconds_until(lambda: window.worklist.clinic.checked_at, began)
    assert {row.figures.unreviewed for row in window.worklist.clinic.rows} == {WAITING}
    window.shut_down()
    dispose(window)
    return times_s


def time_command(*words: object) -> float:
    began = processor_s()
    subprocess.run([sys.executable, "-m", "subscalp", *map(str, words)], check=True, capture_output=True)
    return processor_s() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--folder", type=Path, help="keep the clinic here, for the next run")
    parser.add_argument("--patients", type=int, default=200)
    options = parser.parse_args()
    application("-platform", "offscreen")
    qInstallMessageHandler(lambda *_: None)  # offscreen, Qt lists what it cannot do
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.folder or Path(scratch)).absolute()
        os.environ["SUBSCALP_HOME"] = str(folder / "home")
        if not (clinic := folder / f"clinic of {options.patients}").exists():
            make_clinic(clinic, options.patients)
        index(clinic)
        rounds = []
        for _ in range(1 + ROUNDS):  # the first loads the code
            with sharing_with_workers():
                rounds.append(time_window(clinic, options.patients))
            rounds[-1]["info"] = time_command("info", clinic / "patient-1", "--json")
            rounds[-1]["patients"] = time_command("patients", clinic, "--json")
    times_s = {name: median(each[name] for each in rounds[1:]) for name in rounds[0]}
    for title, name, against in (
        ("The list is on screen, against one patient's first page", "shown", "open"),
        ("Every row is checked, against one patient's first page", "checked", "open"),
        ("`patients`, against one patient's `info`", "patients", "info"),
    ):
        all_s, one_s = times_s[name], times_s[against]
        print(f"{title}: {all_s:.2f} s / {one_s:.2f} s = {all_s / one_s:.2f}")


if __name__ == "__main__":
    main()
