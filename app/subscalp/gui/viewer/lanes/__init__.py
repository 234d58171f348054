"""Under the EEG, on its time axis: the detector's traces, and power against what is usual."""
