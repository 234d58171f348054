"""Parts that the viewer, the panels and the dialogs share."""
