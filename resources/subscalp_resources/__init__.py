"""Trained weights with their model cards, icons, and the vocabularies of the importers."""
