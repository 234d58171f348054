"""The functions that the table of actions runs, apart from dialogs."""
