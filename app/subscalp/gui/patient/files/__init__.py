"""Dialogs on the study's files."""
