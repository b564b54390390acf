"""The SQLModel tables. docs/tables.md describes those that users query."""
