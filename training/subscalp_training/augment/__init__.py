"""Augmentation: from windows of real EEG to labelled batches."""
