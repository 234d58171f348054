"""The foot of the window: what has just happened, and the work that goes on in the background."""

from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QStatusBar, QWidget

from subscalp.gui.session.session import Session
from subscalp.gui.session.tasks import Task, Tasks
from subscalp.gui.widgets.basic import ElidedLabel, button, label, tight

_STEPS = 1000


class StatusBar(QStatusBar):
    def __init__(self, clinic_tasks: Tasks) -> None:
        """The work on the whole clinic goes on whichever study is open."""
        super().__init__(sizeGripEnabled=False)
        self._clinic_tasks = clinic_tasks
        clinic_tasks.changed.connect(self._show_work)
        self._session: Session | None = None
        self._task: Task | None = None
        # Not showMessage(), which repaints on the spot and so delays the next event.
        self.message = ElidedLabel("muted")
        self.message.setContentsMargins(6, 0, 0, 0)
        self.addWidget(self.message, 1)
        self._title = label()
        self._bar = QProgressBar(textVisible=False, maximum=_STEPS)
        self._bar.setFixedSize(140, 8)
        self.stop = button("Stop", self._stop, "Stop this work; what is done so far is kept")
        self.stop.setStyleSheet("padding: 0 8px")
        self._work = QWidget()
        row = tight(QHBoxLayout(self._work), 8)
        for part in (self._title, self._bar, self.stop):
            row.addWidget(part)
        self.addPermanentWidget(self._work)
        self.setFixedHeight(self.fontMetrics().height() + 10)
        self._work.hide()

    def say(self, text: str) -> None:
        self.message.setText(text)

    def follow(self, session: Session | None) -> None:
        self._session = session
        if session:
            session.said.connect(self.say)
            session.tasks.changed.connect(self._show_work)
        else:
            self.say("")
        self._show_work()

    def _show_work(self) -> None:
        running = self._clinic_tasks.running + (self._session.tasks.running if self._session else [])
        titled = [task for task in running if task.title]
        task = self._task = titled[-1] if titled else None
        self._work.setVisible(task is not None)
        if task:
            share = "" if task.fraction is None else f"  {int(task.fraction * 100)}%"
            others = f"  (+{len(titled) - 1})" if len(titled) > 1 else ""
            self._title.setText("Stopping…" if task.cancelled else f"{task.title}{share}{others}")
            self._bar.setValue(round((task.fraction or 0) * _STEPS))

    def _stop(self) -> None:
        if self._task:
            self._task.cancel()
            self._show_work()
