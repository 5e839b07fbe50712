"""The SQLite log: its format, and writing, thinning and reading it."""
