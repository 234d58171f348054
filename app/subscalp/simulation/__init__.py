"""The one simulator of EEG: for the demo, for checks, and for training's augmentation."""
