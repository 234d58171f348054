"""Layers and input features that networks are built from."""
