"""Failures that the user can understand and mend."""


class SubscalpError(Exception):
    """Shown to the user as it stands, with no traceback: the text names the file and the cause."""


class RecordingError(SubscalpError):
    """A recording cannot be opened or read."""


class EventListError(SubscalpError):
    """An event list cannot be read or written."""


class StoreError(SubscalpError):
    """The review store cannot be opened or changed."""


class DetectorError(SubscalpError):
    """A detector cannot be loaded, or failed while it ran."""
