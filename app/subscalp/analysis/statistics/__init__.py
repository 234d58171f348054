"""Rates, rhythms and agreement between reviewers."""
