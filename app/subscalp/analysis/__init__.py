"""The one count with its cautions, and the statistics."""
