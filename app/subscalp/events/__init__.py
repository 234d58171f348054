"""Forwards two import paths that released scripts use. The code is in `subscalp.lists`."""
