"""The built-in detector plugins."""
