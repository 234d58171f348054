"""The charts that the report and the window share."""
