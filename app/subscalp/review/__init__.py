"""Verdicts, undo, the queue, and the job that runs a detector over a study."""
