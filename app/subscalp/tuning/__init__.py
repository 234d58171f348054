"""Adapting to one patient: likeness between events, and rounds of fine-tuning with their guard."""
