"""Corpora, their cache, and sampling windows from them."""
