"""Likeness between pieces of EEG, and the survey of a study that it stands on."""
