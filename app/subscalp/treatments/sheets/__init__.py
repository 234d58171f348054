"""Reading a clinic's sheet of medication and events."""
