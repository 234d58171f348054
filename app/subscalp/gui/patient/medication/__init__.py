"""Entering and importing drugs, doses and events."""
