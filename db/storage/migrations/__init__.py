"""Bring the copy of an old database to today's format. Imported only when one is met.

One migration serves all formats: it holds today's tables against those that the file's release
wrote, which `released.json` lists. What is in neither is the user's own, and stays.
"""

import json
from dataclasses import asdict
from importlib.resources import files

from db.errors import DatabaseError
from db.plant import Settings
from db.storage import schema
from db.storage.database import Database, damaged
from db.storage.layout import kind_of, tables_of, views_of
from db.storage.master_data import write_settings
from db.storage.migrations.conforming import conform, free_name
from db.tables.master_data import SettingRow

_GROUPS = {"plan": ("run",), "risk": ("study", "risk")}


def released_layout(version: int, kind: str) -> dict[str, list[str]]:
    """The columns of each table that a release wrote in this kind of file. Views have none."""
    layouts = json.loads(files(__name__).joinpath("released.json").read_text("utf-8"))
    groups = layouts.get(str(version), {})
    return {
        name: columns.split()
        for group in ("all", *_GROUPS.get(kind, (kind,)))
        for name, columns in groups.get(group, {}).items()
    }


def upgrade(copy: Database, version: int) -> None:
    """Bring the copy of a database from the format `version` to today's.

    `PRAGMA user_version` is the only mark of a format.
    """
    kind = kind_of(copy)
    released = released_layout(version, kind)
    if not released:
        raise damaged(copy.path, f"no ppc wrote format {version}")
    views = {view.split()[2]: view for view in views_of(kind, _varied(copy, kind))}
    # Otherwise SQLite refuses to rebuild a table while a view, even a user's own, reads from it.
    copy.query("PRAGMA legacy_alter_table = ON")
    for name in views.keys() & released.keys():
        copy.query(f"DROP VIEW IF EXISTS {name}")
    for model in tables_of(kind):
        name = schema.table_of(model).name
        if name in released:
            conform(copy, model, released[name])
        else:
            _make_room(copy, name)
            copy.query(schema.create_statement(model))
    for name, view in views.items():
        _make_room(copy, name)
        copy.query(view)
    with copy.transaction():
        stored = {key for key, _ in copy.rows(SettingRow)}
        write_settings(copy, {k: v for k, v in asdict(Settings()).items() if k not in stored})
    copy.query(f"PRAGMA user_version = {schema.FORMAT_VERSION}")


def _varied(copy: Database, kind: str) -> list[str]:
    designs = copy.query("SELECT varied FROM study_design") if kind in ("study", "risk") else []
    return list(json.loads(designs[0][0])) if designs else []


def _make_room(copy: Database, name: str) -> None:
    """Rename a user's table whose name ppc now needs."""
    present: dict[str, str] = dict(copy.query("SELECT lower(name), type FROM sqlite_master"))
    if present.get(name) == "table":
        copy.query(f"ALTER TABLE {name} RENAME TO {free_name(name, present)}")
    elif name in present:
        raise DatabaseError(
            f'{copy.path} has a {present[name]} "{name}", and ppc now needs that name. '
            "Drop it, or make it again under another."
        )
