"""The bar across the top: the views, which study this is, and what can be done with it as a whole."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QSizePolicy, QTabBar, QToolBar

from subscalp.core.wording import counted
from subscalp.gui.patient.counting import period_text
from subscalp.gui.shell.workspace import Panel, Place, Workspace
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.action_set import ICON_SIZE, ActionSet
from subscalp.gui.widgets.basic import button, label, menu_text, tooltip
from subscalp.recordings.study import Study
from subscalp.report.signing.signed_changes import changed_since_signing
from subscalp.report.signing.signed_reports import was_ever_signed

_ALWAYS_TABS = ("patient", "eeg", "gallery", "summary")
"""Another view has a tab only while it is on screen."""


class HeaderBar(QToolBar):
    def __init__(self, actions: ActionSet, panels: Sequence[Panel]) -> None:
        super().__init__(movable=False, iconSize=ICON_SIZE)
        self._actions = actions
        self._workspace: Workspace | None = None
        self._titles = dict.fromkeys(_ALWAYS_TABS, "EEG") | {
            p.name: p.title for p in panels if p.place is Place.VIEW
        }
        self._views = QTabBar(drawBase=False, expanding=False, usesScrollButtons=False)
        self._views.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for name, title in self._titles.items():
            self._views.setTabToolTip(self._views.addTab(title), tooltip(actions.tip(f"show_{name}")))
        self._views.tabBarClicked.connect(self._choose_view)
        self.patient = label("", "heading")
        self.patient.setIndent(4)
        self._period, self._period_text = label("", "muted"), ""
        self._period.setIndent(8)
        self._period.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.warnings = button("", actions["study_info"].trigger, actions.tip("study_info"))
        self.warnings.setProperty("role", "warning")
        self.changed_since_signing = button(
            "Changed since signing", actions["signed_reports"].trigger, actions.tip("signed_reports")
        )
        self.changed_since_signing.setProperty("role", "warning")
        badge = label("SIMULATED", "badge")
        badge.setFixedHeight(self.fontMetrics().height() + 6)
        self.back = actions.button("show_worklist", "Patients")
        self._back = self.addWidget(self.back)
        self._open_folder = self.addWidget(actions.button("open_folder"))
        self.addSeparator()
        self.addWidget(self._views)
        self.addSeparator()
        self._simulated = self.addWidget(badge)
        self.addWidget(self.patient)
        self.addWidget(self._period)
        self._changed = self.addWidget(self.changed_since_signing)
        self._warnings = self.addWidget(self.warnings)
        self.addWidget(actions.button("study_info"))
        self.addSeparator()
        detect, export = actions.button("detect", "Detect"), actions.button("export", "Export")
        self._first_to_lose_text = (export, detect, self.back)
        self.addWidget(detect)
        self.addWidget(actions.button("choose_detector"))
        self.addSeparator()
        self.addWidget(export)
        self.addWidget(actions.button("reviewer", "Reviewer"))
        self.hide()

    def follow(self, workspace: Workspace | None) -> None:
        self._workspace = workspace
        self.setVisible(workspace is not None)
        if workspace is None:
            return
        study = workspace.session.study
        name = study.patient_id if study.patient_id and not study.simulated else study.name
        self.patient.setText(self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, 160))
        self._period_text = period_text(study)
        self._period.setText(self._period_text)
        self.patient.setToolTip(tooltip(str(study.path)))
        self._simulated.setVisible(study.simulated)
        self._show_warnings()
        # The analysis and the pass over the notes can each find a file in doubt.
        for signal in (workspace.session.detection.state_changed, workspace.session.view.display_changed):
            signal.connect(self._show_warnings)
        self._changed.setVisible(False)
        self._signing_check = workspace.session.worker(self._changed.setVisible)
        workspace.session.editor.events_settled.connect(self._check_signed_reports)
        self._check_signed_reports()
        workspace.view_changed.connect(self._show_view)
        workspace.session.detection.state_changed.connect(self.show_state)
        workspace.session.coverage_changed.connect(self.show_state)  # the worklist's analysis may finish it
        workspace.session.reviewer_changed.connect(self._show_reviewer)
        self._show_view()
        self._show_reviewer()
        self._actions["detect"].setIconText("Detect")

    def offer_worklist(self, on: bool) -> None:
        """In a clinic, the way to another patient is through the worklist."""
        self._back.setVisible(on)
        self._open_folder.setVisible(not on)

    def show_state(self) -> None:
        if self._workspace:
            detection = self._workspace.session.detection
            self._actions["detect"].setIconText(detection.next_step())
            self._actions["detect"].setIcon(theme.icon("pause" if detection.running else "play"))

    def event(self, event: QEvent) -> bool:
        handled = super().event(event)
        if event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest):
            self._fit()
        return handled

    def _fit(self) -> None:
        """Short of room, buttons lose their text, and then the period goes. The patient and flags stay."""
        styles, metrics = Qt.ToolButtonStyle, self.fontMetrics()
        # Rather too wide, or a text could come and go without end.
        buttons = (
            each for each in self._first_to_lose_text if each is not self.back or self._back.isVisible()
        )
        texts_px = {each: metrics.horizontalAdvance(f"    {each.text()}") + 4 for each in buttons}
        hidden_px = sum(
            px for each, px in texts_px.items() if each.toolButtonStyle() == styles.ToolButtonIconOnly
        )
        hidden_px += 0 if self._period.text() else metrics.horizontalAdvance(f"  {self._period_text}")
        lacking_px = self.sizeHint().width() + hidden_px - self.width()
        for each, px in texts_px.items():
            each.setToolButtonStyle(
                styles.ToolButtonIconOnly if lacking_px > 0 else styles.ToolButtonTextBesideIcon
            )
            lacking_px -= px
        self._period.setText("" if lacking_px > 0 else self._period_text)

    def _show_warnings(self) -> None:
        if self._workspace:
            study = self._workspace.session.study
            self._warnings.setVisible(bool(study.warnings or study.undecided))
            self.warnings.setText(_warnings_text(study))

    def _check_signed_reports(self) -> None:
        """A blind reviewer gets no flag, which would give the others' verdicts away."""
        if self._workspace and was_ever_signed(review := self._workspace.session.review):
            self._signing_check.run(lambda _: not review.blind and bool(changed_since_signing(review)))

    def _show_reviewer(self) -> None:
        if self._workspace:
            review = self._workspace.session.review
            name = self.fontMetrics().elidedText(review.reviewer, Qt.TextElideMode.ElideRight, 140)
            self._actions["reviewer"].setIconText(menu_text(name) + (" (blind)" if review.blind else ""))

    def _show_view(self) -> None:
        if self._workspace:
            for tab, name in enumerate(self._titles):
                self._views.setTabVisible(tab, name in (*_ALWAYS_TABS, self._workspace.view_name))
            # The size hint would keep room for the hidden tabs.
            shown = filter(self._views.isTabVisible, range(len(self._titles)))
            self._views.setFixedWidth(sum(self._views.tabSizeHint(tab).width() for tab in shown))
            self._views.setCurrentIndex(list(self._titles).index(self._workspace.view_name))

    def _choose_view(self, tab: int) -> None:
        if self._workspace and tab >= 0:
            self._workspace.show_panel(list(self._titles)[tab])


def _warnings_text(study: Study) -> str:
    if study.undecided:
        return f"{counted(len(study.undecided), 'file')} undecided"
    if study.left_out:
        return f"{counted(len(study.left_out), 'file')} left out"
    return counted(len(study.warnings), "warning")
