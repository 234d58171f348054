"""Similarity between events, and the search for EEG like one of them."""
