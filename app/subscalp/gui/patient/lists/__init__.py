"""Importing and exporting event lists."""
