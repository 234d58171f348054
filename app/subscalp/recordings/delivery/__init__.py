"""The files that a clinic delivers: finding them, whose they are, and what became of each."""
