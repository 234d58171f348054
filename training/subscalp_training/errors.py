"""Failures of training that the user can mend."""

from subscalp.core.errors import SubscalpError


class TrainingError(SubscalpError):
    """A recipe, a corpus or an output folder cannot be used."""
