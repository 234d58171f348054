"""Running a network: devices, model folders and decoding."""
