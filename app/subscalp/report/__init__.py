"""The clinical summary as a PDF."""
