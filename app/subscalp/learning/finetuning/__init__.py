"""Rounds of fine-tuning, and their guard."""
