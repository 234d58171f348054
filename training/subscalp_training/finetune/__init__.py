"""Fitting a built-in detector to one patient. The network stays frozen, and an adapter is learnt."""
