"""The one reader of tables, for event lists, diaries and sheets of medication."""
