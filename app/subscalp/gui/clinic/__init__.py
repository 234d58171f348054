"""The list of a clinic's patients."""
