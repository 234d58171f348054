"""What the table of actions runs, apart from dialogs."""
