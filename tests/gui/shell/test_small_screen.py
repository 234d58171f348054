"""Nothing is truncated on a laptop of 1366×768, with texts as long as a clinic's."""

import pkgutil
from datetime import datetime, timedelta
from importlib import import_module

import pytest
from PySide6.QtCore import QSize
from PySide6.QtGui import QScreen
from PySide6.QtWidgets import QDialog, QTabWidget

import subscalp.gui
from subscalp.analysis.count import count_seizures
from subscalp.core.event import DIARY, SEIZURE_TYPES, Event, Verdict
from subscalp.gui.shell.panel_table import PANELS
from subscalp.report.signing.signed_reports import signed_record
from subscalp.treatments.records import keep_treatments
from subscalp.treatments.treatment import Treatment, TreatmentKind
from tests.gui.truncation import truncated
from tests.recordings.builders import write_edf

ROOM = QSize(1366, 700)  # less a title bar and a task bar
START = datetime(2024, 9, 25, 22, 48, 48)
OPENED_FROM_MENUS = (
    *("study_info", "set_start", "export", "export_clip", "report", "signed_reports", "add_diary_entry"),
    *("reviewer", "go_to", "edit_montage", "calibrate", "choose_detector", "manual", "keys", "about"),
)


@pytest.fixture
def user(launch, tmp_path, monkeypatch):
    """A signed report that has changed, a file in doubt, a change of dose, and the longest seizure type."""
    monkeypatch.setattr(QScreen, "availableSize", lambda _: ROOM + QSize(0, 30))
    study = tmp_path / "P-004417"
    for day in range(3):
        start = START + timedelta(days=day)
        path = study / "Visit 2" / f"P-004417_{start:%Y%m%d_%H%M%S}_EEGdata.edf"
        write_edf(path, 300, start=start, rate_hz=32, seed=day, patient="P-004417")
    write_edf(path.with_stem("P-004471_20240926_224848"), 20, seed=9, patient="P-004471")
    user = launch(study, [(60, 125, 0.9), (86_500, 20, 0.8)], reviewer="Reviewer number two", whole=True)
    user.window.resize(ROOM)
    review, drug = user.session.review, {"kind": TreatmentKind.DRUG, "name": "Eslicarbazepine acetate"}
    review.records.keep(signed_record(count_seizures(review).between(None, 600), b"", START.astimezone()))
    keep_treatments(
        review,
        Treatment(**drug, dose="800 mg once daily", start=datetime(2024, 9, 1)),
        Treatment(**drug, dose="1200 mg once daily", start=datetime(2024, 9, 26)),
    )
    longest = max(SEIZURE_TYPES, key=lambda kind: len(SEIZURE_TYPES[kind]))
    first, second = user.session.events
    user.session.editor.decide([first], Verdict.ACCEPTED, kind="sz_foc_ia")
    user.session.editor.decide([second], Verdict.ACCEPTED, kind=longest)
    user.session.view.select(second)
    return user


def every_dialog(base=QDialog):
    for module in pkgutil.walk_packages(subscalp.gui.__path__, "subscalp.gui."):
        import_module(module.name)
    kinds, ours = [base], set()
    while kinds:
        kinds += (heirs := (kind := kinds.pop()).__subclasses__())
        ours |= {kind} if kind.__module__.startswith("subscalp") and not heirs else set()
    return ours


def test_nothing_is_truncated_in_any_view_or_dialog(user, tmp_path):
    cut, seen = {}, set()

    def look(name, top):
        for tabs in [each for each in top.findChildren(QTabWidget) if top is not user.window] or [None]:
            for tab in range(tabs.count() if tabs else 1):
                tabs and tabs.setCurrentIndex(tab)
                user.finish_tasks()
                user.paint()
                too_large = [] if top.size().boundedTo(ROOM) == top.size() else [top.size()]
                if found := truncated(top) + too_large:
                    cut.setdefault(name, []).extend(found)

    def look_at_dialog(name):
        seen.add(type(dialog := user.dialog()))
        look(name, dialog)
        dialog.reject()
        user.paint()

    for panel in PANELS:
        user.workspace.show_panel(panel.name)
        look(panel.name, user.window)
    user.session.view.select(user.session.review.add(Event(onset_s=250, duration_s=0, kind=DIARY)))
    user.press("show_diary")
    look("diary entry", user.window)
    user.session.view.select(user.session.events[0])
    user.press("show_medication")
    user.click(user.workspace.panel("medication").next_dose)
    look_at_dialog("treatment")
    user.press("show_summary")
    user.click(user.workspace.panel("summary").choices.comparison.compare)
    look("comparison", user.window)
    user.press("show_queue")
    user.click(user.workspace.panel("queue").filter)
    look_at_dialog("filter")
    sheets = {
        "import": "Date,Time,Event,Witness\n2024-09-25,22:50,Focal impaired awareness,y\n2024-09-26,3:00,Odd",
        "import_medication": "Drug,Dose,Start\nEslicarbazepine acetate,400 mg once daily,1 Sep 2024",
    }
    for name, text in sheets.items():
        (path := tmp_path / f"{name}.csv").write_text(text)
        user.will_choose(path)
        user.press(name)
        look_at_dialog(name)
    for name in OPENED_FROM_MENUS:
        user.press("show_eeg", name)
        if name == "report":
            user.until(lambda: user.dialog().preview.content)
        look_at_dialog(name)
    user.window.choose_clinic(tmp_path)
    assert user.listed("flags")
    user.paint()
    assert not user.window.worklist.table.horizontalScrollBar().maximum()
    cut |= {"worklist": found} if (found := truncated(user.window)) else {}
    assert not cut, "\n".join(f"{name}: {texts}" for name, texts in cut.items())
    assert seen >= every_dialog()
