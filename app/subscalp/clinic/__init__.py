"""The worklist of a clinic's patients."""
