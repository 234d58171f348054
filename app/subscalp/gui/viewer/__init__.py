"""The page of EEG, and the strips and bars around it."""
