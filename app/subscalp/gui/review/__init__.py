"""Judging events: the verdict card, the queue, the gallery and the diary."""
