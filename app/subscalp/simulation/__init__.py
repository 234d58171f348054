"""The simulated patient, and the demo made from it."""
