"""Corpora, training, calibration, evaluation and fine-tuning."""
