"""Learning from a patient's verdicts."""
