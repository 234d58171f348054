"""Signed reports as they are stored, and what has changed in them since."""
