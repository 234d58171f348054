"""The patient as a whole: calendar, medication, files and reports."""
