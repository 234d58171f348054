"""The event type, statistics, and one module for each import or export format."""
