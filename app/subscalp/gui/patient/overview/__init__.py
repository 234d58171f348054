"""The page on which a patient opens."""
