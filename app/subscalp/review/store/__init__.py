"""The review's SQLite file, its backups, and where it is kept."""
