"""The worklist as the window's first screen."""

from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QHideEvent, QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QStackedWidget, QVBoxLayout, QWidget

from subscalp.clinic.flags import Flag, flags_by_path
from subscalp.clinic.worklist import PatientRow, blinded
from subscalp.core.wording import NOTICE, counted, duration_text
from subscalp.gui.clinic.clinic import Clinic
from subscalp.gui.clinic.table import NAMES, PatientTable
from subscalp.gui.session.settings import Settings
from subscalp.gui.widgets.action_set import ActionSet
from subscalp.gui.widgets.basic import ElidedLabel, EmptyState, button, combo_box, label, tooltip

_THROTTLE_MS = 700  # drawing more often would slow the checking
_ANALYSE = "&Analyse all that is new"
_FILTERS: dict[str, Callable[[PatientRow, Sequence[Flag]], object]] = {
    "All patients": lambda row, flags: True,
    "With episodes waiting": lambda row, flags: (
        (f := row.figures) and (f.waiting or f.looks_waiting is None or f.is_blinded)
    ),
    "With EEG not analysed": lambda row, flags: _needs_analysis(row),
    "With EEG not reported": lambda row, flags: (f := row.figures) and (f.recorded_s or f.unreported),
    "Changed since signing": lambda row, flags: row.figures and row.figures.changed_since_signing,
    "With a flag": lambda row, flags: flags,
}


def _needs_analysis(row: PatientRow) -> bool:
    return row.figures is not None and row.figures.needs_analysis


class WorklistPage(QWidget):
    def __init__(
        self,
        clinic: Clinic,
        settings: Settings,
        actions: ActionSet,
        open_patient: Callable[[Path], object],
        reviewer: Callable[[], str],
    ) -> None:
        super().__init__()
        self.clinic = clinic
        self._settings = settings
        self._reviewer = reviewer
        self.table = PatientTable()
        self.table.opened.connect(lambda row: open_patient(row.path))
        name, _, direction = settings.get("worklist order", "").partition(" ")
        if name in NAMES:
            self.table.sort_by(name, direction == "descending")
        self.table.horizontalHeader().sectionClicked.connect(self._remember_order)
        self.search = QLineEdit(placeholderText="Find a patient, a folder or a flag", clearButtonEnabled=True)
        self.search.setAccessibleName(self.search.placeholderText())
        self.search.setFixedWidth(36 * self.fontMetrics().averageCharWidth())
        self.search.textChanged.connect(self._show)
        self.search.returnPressed.connect(self._go_to_table)
        QShortcut(QKeySequence.StandardKey.Find, self).activated.connect(self.search.setFocus)
        self.filter = combo_box("Which patients to list")
        self.filter.addItems(list(_FILTERS))
        self.filter.currentIndexChanged.connect(self._show)
        tip = "Look for seizures in every patient's new EEG. You can review meanwhile"
        self.analyse = button(_ANALYSE, self._analyse_or_stop, tip, primary=True)
        self.empty = EmptyState()
        self.totals = ElidedLabel("muted")
        self.who = label("", "muted")
        self._simulated = label("SIMULATED", "badge")
        self._body = QStackedWidget()
        self._body.addWidget(self.table)
        self._body.addWidget(self.empty)
        self._lay_out(actions)
        self.setFocusProxy(self.search)
        self._has_shown_rows = False
        self._throttle = QTimer(self, singleShot=True, interval=_THROTTLE_MS)
        self._throttle.timeout.connect(self._show)
        clinic.changed.connect(self._show_soon)

    def _lay_out(self, actions: ActionSet) -> None:
        folder = ElidedLabel("muted")
        folder.setText(self.clinic.folder.name or str(self.clinic.folder))
        folder.setToolTip(tooltip(str(self.clinic.folder)))
        top = QHBoxLayout()
        top.setSpacing(8)
        top.addWidget(label("Patients", "title"))
        top.addWidget(self._simulated, alignment=Qt.AlignmentFlag.AlignVCenter)
        top.addWidget(folder, 1)
        top.addWidget(self.who)
        other = button("Other clinic…", actions["open_clinic"].trigger, actions.tip("open_clinic"))
        for control in (self.search, self.filter, other, self.analyse):
            top.addWidget(control)
        foot = QHBoxLayout()
        foot.addWidget(self.totals, 1)
        foot.addWidget(label(NOTICE, "muted"))
        page = QVBoxLayout(self)
        page.setContentsMargins(16, 12, 16, 8)
        page.setSpacing(10)
        page.addLayout(top)
        page.addWidget(self._body, 1)
        page.addLayout(foot)

    def showEvent(self, event: QShowEvent) -> None:
        self.search.selectAll()  # typing begins a new search
        self.clinic.watch(True)
        self._show()

    def hideEvent(self, event: QHideEvent) -> None:
        self.clinic.watch(False)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            self.clinic.check()  # the user may come from copying files, or from another window's review

    def _show_soon(self) -> None:
        """Rows arrive one by one, and are shown in batches. The first and the last do not wait."""
        if not self._has_shown_rows or self.clinic.checked_at:
            self._show()
        elif not self._throttle.isActive():
            self._throttle.start()

    def _show(self) -> None:
        clinic = self.clinic
        self._has_shown_rows = bool(clinic.rows)
        reviewer = self._reviewer()
        is_blind = self._settings.get(f"blind to others: {reviewer}", False)
        rows = blinded(clinic.rows) if is_blind else clinic.rows
        flags = flags_by_path(rows, datetime.now())
        listed = [row for row in rows if self._matches(row, flags[row.path])]
        self.table.fill(clinic.folder, listed, flags)
        self._body.setCurrentWidget(self.table if listed else self.empty)
        self.empty.say(*self._empty_text())
        self._simulated.setVisible({row.is_simulated for row in clinic.rows if row.figures} == {True})
        new_s = sum(row.figures.unanalysed_s for row in clinic.rows if row.figures)
        self.analyse.setText("Stop &analysing" if clinic.analysis else _ANALYSE)
        self.analyse.setEnabled(bool(clinic.analysis) or any(map(_needs_analysis, clinic.rows)))
        self.totals.setText("  ·  ".join(self._totals(rows, len(listed), new_s)))
        self.who.setText(f"Reviewing as {reviewer}{', blind' if is_blind else ''}")
        self.totals.setToolTip(tooltip("\n".join(f"No recording in {path}" for path in clinic.empty_folders)))

    def _matches(self, row: PatientRow, flags: Sequence[Flag]) -> bool:
        """A patient whose figures are unknown passes every filter, as they might belong there."""
        words = [
            row.label,
            row.name,
            str(row.path.relative_to(self.clinic.folder)),
            *(flag.text for flag in flags),
        ]
        is_found = all(word in " ".join(words).casefold() for word in self.search.text().casefold().split())
        return is_found and bool(row.figures is None or _FILTERS[self.filter.currentText()](row, flags))

    def _empty_text(self) -> tuple[str, str]:
        clinic = self.clinic
        if clinic.problem:
            return "The clinic's folder cannot be opened", clinic.problem
        if clinic.rows:
            return "No patient matches", "Clear the search, or list all patients."
        if clinic.checked_at:
            return (
                "No recordings in this folder",
                f"Put each patient's files in a folder inside {clinic.folder}.",
            )
        return "Looking through the folder…", ""

    def _totals(self, rows: Sequence[PatientRow], listed: int, new_s: float) -> list[str]:
        clinic = self.clinic
        parts = [(f"{listed} of " if listed < len(rows) else "") + counted(len(rows), "patient")]
        if clinic.checked_at is None or not all(row.is_current for row in rows):
            done = sum(row.is_current for row in rows)
            return [] if clinic.problem else [*parts, f"checking, {done} done"]
        if waiting := sum(row.figures.unreviewed for row in rows if row.figures):
            parts.append(f"{counted(waiting, 'episode')} waiting")
        if reports := sum(row.figures.reports_waiting for row in rows if row.figures):
            parts.append(f"{reports:,} in the diary")
        if looks := sum(row.figures.looks_waiting or 0 for row in rows if row.figures):
            parts.append(counted(looks, "look"))
        if new_s:
            parts.append(f"{duration_text(new_s)} not analysed")
        if clinic.empty_folders:
            parts.append(f"{counted(len(clinic.empty_folders), 'folder')} with no recording")
        return [*parts, f"checked at {clinic.checked_at:%H:%M}"]

    def _analyse_or_stop(self) -> None:
        if self.clinic.analysis:
            self.clinic.stop_analysis()
        else:
            self.clinic.analyse(self._settings.get("device", "auto"))

    def _go_to_table(self) -> None:
        """Enter in the search opens the patient if there is only one."""
        self.table.setFocus()
        self.table.selectRow(0)
        if len(self.table.rows) == 1:
            self.table.opened.emit(self.table.rows[0])

    def _remember_order(self) -> None:
        name, descending = self.table.sorting
        self._settings.set("worklist order", f"{name} {'descending' if descending else 'ascending'}")
