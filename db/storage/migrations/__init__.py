"""Bring the copy of an old database to today's format. Imported only when one is met."""

from db.storage.database import Database, damaged
from db.storage.migrations import format_2
from db.storage.schema import FORMAT_VERSION

# By the format that each one starts from. `PRAGMA user_version` is the only mark of a format.
_MIGRATIONS = {1: format_2.upgrade}


def upgrade(copy: Database, version: int) -> None:
    if version not in _MIGRATIONS:
        raise damaged(copy.path, f"no ppc wrote format {version}")
    # Otherwise SQLite refuses to rebuild a table while a view, even a user's own, reads from it.
    copy.query("PRAGMA legacy_alter_table = ON")
    for step in range(version, FORMAT_VERSION):
        _MIGRATIONS[step](copy)
    copy.query(f"PRAGMA user_version = {FORMAT_VERSION}")
