"""Spectrograms and amplitude trends, around the EEG."""
