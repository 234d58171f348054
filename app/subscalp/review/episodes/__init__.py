"""Grouping evidence into episodes. Nothing here reads or writes the store."""
