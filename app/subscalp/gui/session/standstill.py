"""Whether the reviewer has stayed still, so that background work may turn the page."""

from subscalp.gui.session.viewing import Viewing


class Standstill:
    """Made when the work is asked for.

    A page that turns under a hand about to press A gets a verdict that was meant for other EEG. So a result
    turns the page only while no event is selected and the reviewer has not moved since asking.
    """

    def __init__(self, view: Viewing) -> None:
        self._view, self._page = view, view.page

    @property
    def holds(self) -> bool:
        return self._view.current is None and self._view.page is self._page
