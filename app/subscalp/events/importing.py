"""The released path of `read_events`."""

from subscalp.lists.importing import read_events

__all__ = ["read_events"]
