"""Composed patients: an adult's real seizures amid hours of other people's EEG, in two visits."""
