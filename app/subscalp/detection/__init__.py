"""The plugin interface, discovery, the chunked runner and the trace cache."""
