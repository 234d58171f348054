"""A patient's files as one study: its timeline, clock and montages."""
