"""Dialogs that take more than one file."""
