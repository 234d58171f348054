"""The training loop, losses and calibration."""
