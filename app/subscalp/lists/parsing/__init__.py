"""The text of event lists: encodings, dates, numbers, labels and column headings."""
