"""The wording that the report, the window and the commands share."""
