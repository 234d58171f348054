"""The page on which an episode opens."""

from subscalp.core.span_index import Span
from subscalp.gui.session.display import Page
from subscalp.gui.session.settings import Settings
from subscalp.recordings.study import Study

LEAD_IN_S = 30.0
"""A detected onset can be 25 s late, so less than this may show no background."""
LONG_LEAD_IN = "long lead-in"
"""The setting that lets a page be lengthened to hold the lead-in."""
OPEN_WHOLE = "open episodes whole"
"""The setting without which an episode opens on a page of the usual length."""
LONGEST_WHOLE_S = 1800.0
"""A longer page would take seconds to read."""

_AFTERMATH_S = 20.0
_SHORTEST_WHOLE_S = 20.0
# The share of a page that may show the gap before a recording, to make plain that there is one.
_GAP_SHARE = 0.03


def opening_page(study: Study, episode: Span, chosen_s: float, settings: Settings) -> Page:
    """A page of the reviewer's chosen length, or of twice the lead-in where that would not hold it."""
    lead_s = _recorded_before(study, episode.onset_s, LEAD_IN_S)
    if settings.get(LONG_LEAD_IN, True) and chosen_s < 2 * lead_s:
        return _page_from(study, episode, LEAD_IN_S, 2 * LEAD_IN_S)
    return onset_page(study, episode, chosen_s)


def onset_page(study: Study, episode: Span, length_s: float) -> Page:
    return _page_from(study, episode, max(length_s / 3, min(LEAD_IN_S, length_s / 2)), length_s)


def whole_page(study: Study, episode: Span) -> Page:
    """One page for the lead-in, the episode and its aftermath, less any ends that were not recorded."""
    duration_s = episode.end_s - episode.onset_s
    lead_s = _recorded_before(study, episode.onset_s, min(max(1.5 * LEAD_IN_S, duration_s / 4), 120.0))
    stop_s = episode.end_s + max(_AFTERMATH_S, duration_s / 8)
    if after := study.stretches_between(episode.onset_s, stop_s):
        stop_s = max(episode.end_s, min(stop_s, after[-1].end_s))
    span_s = lead_s + stop_s - episode.onset_s
    length_s = min(max(round(span_s * (1 + 2 * _GAP_SHARE)), _SHORTEST_WHOLE_S), LONGEST_WHOLE_S)
    return Page(max(0.0, episode.onset_s - lead_s - _GAP_SHARE * min(span_s, length_s)), float(length_s))


def _page_from(study: Study, episode: Span, lead_s: float, length_s: float) -> Page:
    recorded_s = _recorded_before(study, episode.onset_s, lead_s)
    return Page(max(0.0, episode.onset_s - min(lead_s, recorded_s + _GAP_SHARE * length_s)), length_s)


def _recorded_before(study: Study, onset_s: float, most_s: float) -> float:
    """How far back from an onset there is EEG, up to a limit."""
    stretches = study.stretches_between(onset_s - most_s, onset_s)
    return min(most_s, onset_s - stretches[0].onset_s) if stretches else 0.0
