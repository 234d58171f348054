"""The released path of the conversions to and from `mne.Annotations`."""

from subscalp.lists.mne_annotations import from_annotations, to_annotations

__all__ = ["from_annotations", "to_annotations"]
