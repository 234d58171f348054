"""One module for each format of event list."""
