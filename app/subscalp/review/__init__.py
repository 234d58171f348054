"""The store, verdicts, undo and the queue."""
