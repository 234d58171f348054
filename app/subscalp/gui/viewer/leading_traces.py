"""The few traces that stand for an event where there is no room for all: in a tile or a spectrogram."""

from subscalp.core.event import Event
from subscalp.recordings.electrodes import looks_like_eeg
from subscalp.recordings.montages import Derivation, Montage, detection_channels
from subscalp.recordings.study import Study
from subscalp.signals.involvement import most_involved_first

MAX_TRACES = 3


def leading_traces(study: Study, montage: Montage, event: Event | None) -> tuple[Derivation, ...]:
    """Of many channels, those on which the event shows most. That reads EEG, so call it in a worker.

    Channels that the event names go before the rest.
    """
    offered = _offered(study, montage)
    if len(offered) <= MAX_TRACES or event is None:
        return offered[:MAX_TRACES]
    by_channel = {derivation.channel: derivation for derivation in offered}
    named = {name.casefold() for name in event.channels}
    ranked = most_involved_first(study, list(by_channel), event)
    ranked.sort(key=lambda channel: channel.casefold() not in named)
    return tuple(by_channel[channel] for channel in ranked[:MAX_TRACES])


def offered_traces(study: Study, montage: Montage) -> int:
    """How many traces `leading_traces` chooses from."""
    return len(_offered(study, montage))


def _offered(study: Study, montage: Montage) -> tuple[Derivation, ...]:
    """The montage's EEG. A subscalp montage's third trace is left out: it follows from the other two."""
    shown, detected = montage.shown, detection_channels(study)
    recorded = tuple(derivation for derivation in shown if derivation.channel in detected)
    if len(recorded) == len(detected) <= MAX_TRACES:
        return recorded
    return tuple(d for d in shown if looks_like_eeg(study.channel(d.channel))) or shown
