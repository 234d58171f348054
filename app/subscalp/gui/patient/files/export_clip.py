"""Writing the EEG around the current event as anonymised EDF+."""

from PySide6.QtWidgets import QSpinBox, QWidget

from subscalp.core.event import Event
from subscalp.core.wording import duration_text
from subscalp.gui.session.session import Session
from subscalp.gui.widgets import prompts
from subscalp.gui.widgets.basic import label
from subscalp.gui.widgets.form import FormDialog
from subscalp.lists.clip import export_clip
from subscalp.recordings.time_text import time_text


class ClipDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session, event: Event) -> None:
        super().__init__(parent, "Export EEG clip", "Export…")
        self._session, self._event = session, event
        self.margin = QSpinBox(suffix=" s", maximum=3600, singleStep=30)
        self.margin.setValue(self._session.settings.get("clip_margin_s", 60))
        when = time_text(self._session.study, event.onset_s)
        self.form.addRow("Event", label(f"{when}, {duration_text(event.duration_s)}"))
        self.form.addRow("&Before and after", self.margin)
        advice = (
            "The clip holds every signal, unfiltered, without the patient's name, the date or your comment."
        )
        self.form.addRow(label(advice, "muted", wrap=True))
        self.margin.setFocus()

    def accept(self) -> None:
        session, study, event, margin_s = self._session, self._session.study, self._event, self.margin.value()
        path = prompts.choose_destination(
            self, session.settings, "Export EEG clip", "clip.edf", "EDF+ (*.edf)"
        )
        if path:
            session.settings.set("clip_margin_s", margin_s)
            session.tasks.start(
                lambda _: export_clip(event, study, path, margin_s),
                title="Exporting",
                on_done=lambda _: session.said.emit(f"Exported the clip to {path}."),
            )
            super().accept()
