"""The chance that a candidate is a seizure, for this patient, given the verdicts so far."""
