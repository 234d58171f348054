"""The summary, and drafting and signing a report."""
