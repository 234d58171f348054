"""What of an open study is on screen: the page, the current event, and how they are shown."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QObject, Signal

from subscalp.analysis.diary import DiaryMatch
from subscalp.analysis.rates_over_time import Step
from subscalp.core.event import Event, Origin, Verdict
from subscalp.core.span_index import overlap_s
from subscalp.gui.session.display import Page
from subscalp.gui.session.display_memory import DisplayMemory
from subscalp.gui.session.episode_pages import OPEN_WHOLE, onset_page, opening_page, whole_page
from subscalp.gui.session.settings import Settings
from subscalp.review.review import Review


class Viewing(QObject):
    page_changed = Signal()
    display_changed = Signal()
    """Montage, filters, sensitivity, artefact reduction, or a layer."""
    current_changed = Signal()
    timeline_step_changed = Signal()
    panel_wanted = Signal(str)
    """Bring a panel forward by its name, or the EEG by "eeg"."""

    def __init__(self, review: Review, settings: Settings) -> None:
        super().__init__()
        self._review = review
        self._study = review.study
        self._settings = settings
        self.display_memory = DisplayMemory(review, settings)
        self.display = self.display_memory.recall()
        self.timeline_step: Step | None = None
        """For every timeline and the report, once the user has chosen one."""

        start_s, event_id = review.state.place() or (0.0, "")
        self.page = Page(max(0.0, min(start_s, self._study.duration_s)), self.display_memory.page_length_s())
        self.current = review.get(event_id)
        if self.current and abs((opening := self.page_for(self.current)).start_s - start_s) < 0.01:
            self.page = opening
        self._current_is_listed = True

    @property
    def current_id(self) -> str | None:
        return self.current.id if self.current else None

    @property
    def page_length_s(self) -> float:
        """Of the pages to scroll by. A whole episode's page is not one of them."""
        return self.display_memory.page_length_s() if self.display.whole_episode else self.page.duration_s

    def go_to(self, start_s: float, duration_s: float | None = None) -> None:
        """This leaves an episode that is shown whole."""
        self._turn(Page(start_s, duration_s or self.page_length_s), whole=False)

    def slide(self, by_s: float) -> None:
        """Move the page as it is, also that of a whole episode."""
        self._turn(Page(self.page.start_s + by_s, self.page.duration_s), whole=self.display.whole_episode)

    def show_whole(self, event: Event) -> None:
        self._turn(whole_page(self._study, event), whole=True)

    def return_to_pages(self, about_s: float | None = None) -> None:
        """About this time, or else at the current event's onset."""
        if about_s is None and self.current:
            self.go_to(onset_page(self._study, self.current, self.page_length_s).start_s)
        else:
            self.go_to((self.page.centre_s if about_s is None else about_s) - self.page_length_s / 2)

    def _turn(self, page: Page, *, whole: bool) -> None:
        page = replace(
            page, start_s=max(0.0, min(page.start_s, self._study.duration_s - page.duration_s / 3))
        )
        if turned := page != self.page:
            self.page = page
        if whole != self.display.whole_episode:
            self.set_display(whole_episode=whole)
        if turned:
            self.page_changed.emit()

    def zoom(self, duration_s: float) -> None:
        """Change the page length about the current event's onset if that is on the page, else its middle."""
        page, event = self.page, self.current
        fixed_s = event.onset_s if event and page.start_s <= event.onset_s <= page.end_s else page.centre_s
        self._settings.set("page_s", duration_s)
        self.go_to(fixed_s - (fixed_s - page.start_s) * duration_s / page.duration_s, duration_s)

    def show_time(self, t_s: float) -> None:
        """Bring the EEG forward, with this moment in the middle of the page."""
        self.go_to(t_s - self.page_length_s / 2)
        self.panel_wanted.emit("eeg")

    def show_near(self, t_s: float, reach_s: float) -> None:
        """For a click where a pixel can be hours wide: a seizure within reach, else EEG within reach."""
        near = [event for event in self._review.events(t_s - reach_s, t_s + reach_s) if event.is_seizure]
        nearest = min(near, key=lambda event: abs(event.onset_s - t_s), default=None)
        stretches = self._study.stretches_between(t_s - reach_s, t_s + reach_s)
        if nearest and abs(nearest.onset_s - t_s) <= reach_s:
            self.select(nearest)
        elif stretches and not any(stretch.onset_s <= t_s < stretch.end_s for stretch in stretches):
            starts_s = [max(s.onset_s, min(t_s, s.end_s - self.page_length_s)) for s in stretches]
            self.go_to(min(starts_s, key=lambda start_s: abs(start_s - t_s)))
        else:
            self.go_to(t_s - self.page_length_s / 2)
        self.panel_wanted.emit("eeg")

    def select(self, event: Event | None, *, turn_page: bool = True) -> None:
        """Make an event the current one, and turn to it with its lead-in. It may be under the threshold."""
        listed = self._review.get(event.id) if event else None
        self.current, self._current_is_listed = listed or event, listed is not None
        if self.current and turn_page and self.current.is_seizure and self._settings.get(OPEN_WHOLE, True):
            self.show_whole(self.current)
        elif self.current and turn_page:
            page = self.page_for(self.current)
            self.go_to(page.start_s, page.duration_s)
        self.current_changed.emit()

    def follow_review(self) -> bool:
        """Take the current event as the review now has it. True if that differs; nothing is announced."""
        was = self.current
        if was and (listed := self._review.get(was.id)):
            self.current, self._current_is_listed = listed, True
        elif was and self._current_is_listed:
            # Deleted, or under the threshold now; or a rescan or an import has put another in its place.
            successors = self._review.events(was.onset_s, was.end_s) if was.origin is Origin.DETECTOR else []
            successors = [e for e in successors if (e.is_seizure, e.verdict) == (was.is_seizure, was.verdict)]
            self.current = max(successors, key=lambda successor: overlap_s(successor, was), default=None)
        elif was:
            self.current = replace(was, verdict=Verdict.UNREVIEWED)
        return self.current != was

    def select_report(self, match: DiaryMatch) -> None:
        """An entry that lasts, such as a whole day, opens at its seizure or else at its first EEG."""
        report = match.report
        self.select(report)
        stretches = self._study.stretches_between(report.onset_s, report.end_s) if report.duration_s else ()
        if match.seizure and overlap_s(match.seizure, report) > 0:
            self.go_to(self.page_for(match.seizure).start_s)
        elif stretches and stretches[0].onset_s > report.onset_s:
            self.go_to(stretches[0].onset_s)

    def page_for(self, event: Event) -> Page:
        """The page on which an event opens, unless it is shown whole."""
        return opening_page(self._study, event, self.display_memory.page_length_s(), self._settings)

    def set_display(self, **changes: Any) -> None:
        self.display = replace(self.display, **changes)
        self.display_memory.remember(self.display)
        self.display_changed.emit()

    def layer_is_on(self, name: str) -> bool:
        """Layers are "lanes", "artefacts" and "notes"."""
        return self._settings.get(f"layer: {name}", True)

    def switch_layer(self, name: str, on: bool) -> None:
        self._settings.set(f"layer: {name}", on)
        self.display_changed.emit()

    def choose_timeline_step(self, step: Step) -> None:
        self.timeline_step = step
        self.timeline_step_changed.emit()
