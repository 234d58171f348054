"""The one field for dates. It reads typed text, and shows what it understood."""

from datetime import date, datetime, time

from PySide6.QtCore import QDate, QLocale, Signal
from PySide6.QtWidgets import QCalendarWidget, QLineEdit, QVBoxLayout, QWidget, QWidgetAction

from subscalp.core.time_spelling import is_date, read_moment
from subscalp.core.wording import quoted
from subscalp.gui.widgets import theme
from subscalp.gui.widgets.basic import label, popup_menu, set_role, tight


class DateField(QWidget):
    """Qt's own date editors take digits section by section, and so store another day than was typed."""

    changed = Signal()

    def __init__(self, value: date | None = None, *, with_time: bool = False) -> None:
        super().__init__()
        self._with_time = with_time
        self.moment: datetime | None = None
        """None while the text is not understood."""
        self.edit = QLineEdit(placeholderText="Such as: 1 Sep 2026" + (" 14:30" if with_time else ""))
        self.reading = label(wrap=True)
        calendar = self.edit.addAction(theme.icon("calendar"), QLineEdit.ActionPosition.TrailingPosition)
        calendar.setToolTip("Choose from a calendar")
        calendar.triggered.connect(self._offer_calendar)
        column = tight(QVBoxLayout(self), 2)
        column.addWidget(self.edit)
        column.addWidget(self.reading)
        self.setFocusProxy(self.edit)
        self.edit.textChanged.connect(self._read)
        self.show_value(value)

    @property
    def day(self) -> date | None:
        return self.moment.date() if self.moment else None

    def show_value(self, value: date | None) -> None:
        """The month is shown by name, so that it cannot be taken for the day."""
        clock = f" {value:%H:%M:%S}" if self._with_time and isinstance(value, datetime) else ""
        self.edit.setText(f"{value:%d %b %Y}{clock}" if value else "")
        self.edit.selectAll()

    def _read(self, text: str) -> None:
        self.moment, reading = None, ""
        if text := text.strip():
            try:
                self.moment = moment = self._parse(text)
                reading = f"{moment:%A} {moment.day} {moment:%B %Y}"
                reading += f", {moment:%H:%M:%S %Z}".rstrip() if self._with_time else ""
            except ValueError as error:
                reading = f"{error}."
        self.reading.setText(reading)
        set_role(self.reading, "muted" if self.moment else "warning")
        if self.isVisible():  # a dialog does not grow for wrapped text by itself
            self.reading.setMinimumHeight(self.reading.heightForWidth(self.width()))
        self.changed.emit()

    def _parse(self, text: str) -> datetime:
        moment = read_moment(text)
        if not (self._with_time or is_date(text)):
            raise ValueError(f"{quoted(text)} is more than a date")
        return moment

    def _offer_calendar(self) -> None:
        menu, calendar = popup_menu(self), QCalendarWidget()
        calendar.setLocale(QLocale.c())
        if day := self.day:
            calendar.setSelectedDate(QDate(day.year, day.month, day.day))
        for chosen in (calendar.clicked, calendar.activated):
            chosen.connect(self._choose)
            chosen.connect(menu.close)
        holder = QWidgetAction(menu)
        holder.setDefaultWidget(calendar)
        menu.addAction(holder)
        menu.popup(self.mapToGlobal(self.edit.geometry().bottomLeft()))
        calendar.setFocus()

    def _choose(self, day: QDate) -> None:
        clock = self.moment.time() if self.moment else time()
        self.show_value(datetime.combine(date(day.year(), day.month(), day.day()), clock))
