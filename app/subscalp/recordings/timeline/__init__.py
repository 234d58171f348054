"""Placing files on one timeline, with each second of EEG once."""
