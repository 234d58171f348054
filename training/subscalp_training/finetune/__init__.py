"""Fitting a built-in detector to one patient. The trunk stays frozen, and the head is trained."""
