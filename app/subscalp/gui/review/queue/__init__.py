"""The side panel's queue of events."""
