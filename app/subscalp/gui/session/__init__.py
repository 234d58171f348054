"""One open study: what is on screen, changes to its review, and its background work."""
