"""Makes the manual's pictures from the simulated demo: `python docs/screenshots.py [FOLDER]`.

It needs no display. The default detector runs for real, and the simulator's own list of seizures stands in
for the reviewer. The picture of the report needs Poppler's `pdftoppm`.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from PySide6.QtCore import QRect, qInstallMessageHandler
from PySide6.QtWidgets import QWidget

from subscalp.analysis.count import count_seizures
from subscalp.clinic.demo import REVIEWER, demo_clinic
from subscalp.core.event import Event, Verdict
from subscalp.core.span_index import overlap_s
from subscalp.gui.session.tasks import sharing_with_workers
from subscalp.gui.shell.app import application, dispose, main_window, settle
from subscalp.gui.shell.opener import open_review
from subscalp.report.content import gather
from subscalp.report.options import ReportOptions
from subscalp.report.pdf.document import write_draft
from subscalp.simulation.simulator import simulate_study

SIZE = (1520, 860)


class Tour:
    def __init__(self, scratch: Path, folder: Path) -> None:
        self.scratch, self.folder = scratch, folder
        study = scratch / "Simulated 3-day study"
        self.seizures = simulate_study(study)
        self.window = main_window()
        self.workspace = self.window.show_study(open_review(study, None, "Reviewer A", self.window.settings))
        self.session = self.workspace.session
        self.window.showNormal()
        self.window.resize(*SIZE)

    def do(self, *actions: str) -> None:
        for name in actions:
            self.window.action_set[name].trigger()
            settle(self.session.tasks, timeout_s=1800)

    def shoot(self, name: str, widget: QWidget | None = None, height: int = 0) -> None:
        settle(self.session.tasks)
        raw = self.scratch / "raw.png"
        widget = widget or self.window
        widget.grab(QRect(0, 0, widget.width(), height or widget.height())).save(str(raw))
        self.keep(raw, name)

    def keep(self, raw: Path, name: str) -> None:
        path = self.folder / f"{name}.png"
        with Image.open(raw) as picture:
            palette = picture.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=4)
        palette.save(path, optimize=True)
        print(f"{path}: {path.stat().st_size // 1000} kB")

    def listed(self, seizure: Event) -> Event:
        """The seizure as the queue has it: marked by hand if the detector missed it."""
        found = [e for e in self.session.review.events(seizure.onset_s, seizure.end_s) if e.is_seizure]
        if not found:
            self.session.editor.add(seizure.onset_s, seizure.duration_s)
            return self.listed(seizure)
        return max(found, key=lambda event: overlap_s(event, seizure))

    def review_until(self, stop_s: float) -> None:
        true = {self.listed(seizure).id for seizure in self.seizures}
        for event in list(self.session.queue.events()):
            if event.onset_s < stop_s and event.verdict is Verdict.UNREVIEWED:
                self.session.view.select(event)
                self.window.action_set["accept" if event.id in true else "reject"].trigger()
                assert self.session.review.get(event.id).verdict is not Verdict.UNREVIEWED

    def viewer(self) -> None:
        self.do("detect")
        seizure = self.seizures[len(self.seizures) // 2]
        shown = self.listed(seizure)
        self.review_until(shown.onset_s)
        self.session.view.select(shown)
        self.window.status.say("")
        self.shoot("viewer")

    def patient(self) -> None:
        self.do("show_patient")
        self.shoot("patient")
        self.do("show_eeg")

    def labels(self) -> None:
        event = self.session.view.current
        self.session.editor.decide([event], Verdict.ACCEPTED)
        self.session.editor.edit(event, kind="sz_foc", comment="Slows as it grows")
        self.window.status.say("")
        self.do("show_event", "dark")
        self.shoot("labels")
        self.do("dark")

    def gallery(self) -> None:
        gallery = self.workspace.panel("gallery")
        gallery.shown.setCurrentText("All")
        self.session.view.select(self.listed(self.seizures[0]))
        self.do("show_gallery")
        gallery.sort_by_likeness()
        self.shoot("gallery")

    def summary(self) -> None:
        self.do("show_eeg")
        self.review_until(self.session.study.duration_s)
        self.do("show_summary")
        self.shoot("summary")

    def report(self) -> None:
        if not shutil.which("pdftoppm"):
            print("report.png is left as it is: pdftoppm was not found.", file=sys.stderr)
            return
        review, pdf = self.session.review, self.scratch / "report.pdf"
        whole = count_seizures(review, trends=self.session.trend_pass.trends)
        write_draft(pdf, gather(review, whole, ReportOptions()))
        subprocess.run(["pdftoppm", "-png", "-singlefile", "-r", "100", pdf, pdf.with_suffix("")], check=True)
        self.keep(pdf.with_suffix(".png"), "report")

    def clinic(self) -> None:
        window = self.window
        window.settings.set("reviewer", REVIEWER)
        window.choose_clinic(clinic := demo_clinic(3, self.scratch, print), remember=False)
        settle(window.clinic_tasks)
        self.shoot("worklist", height=306)
        window.resize(SIZE[0], 700)
        self.session = window.show_study(
            open_review(clinic / "SIMULATED-1", None, REVIEWER, window.settings)
        ).session
        self.do("show_medication")
        self.shoot("medication")


def main() -> None:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent / "images"
    folder.mkdir(parents=True, exist_ok=True)
    application("-platform", "offscreen")
    qInstallMessageHandler(lambda *_: None)  # offscreen, Qt lists what it cannot do
    with tempfile.TemporaryDirectory() as scratch, sharing_with_workers():
        os.environ["SUBSCALP_HOME"] = str(Path(scratch) / "home")
        tour = Tour(Path(scratch), folder)
        try:
            reviewing = tour.viewer, tour.patient, tour.labels, tour.gallery
            for stop in (*reviewing, tour.summary, tour.report, tour.clinic):
                stop()
        finally:
            tour.window.close()
            dispose(tour.window)


if __name__ == "__main__":
    main()
