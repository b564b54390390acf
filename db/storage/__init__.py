"""Reading and writing the records of `db` in SQLite."""
