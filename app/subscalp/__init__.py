"""Review months of two-channel subscalp EEG."""
