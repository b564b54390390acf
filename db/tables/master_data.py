"""The plant and its settings, and what the database is. Every database has these tables.

Each field of `Plant` that holds a tuple of records is a table of that name.
"""

from dataclasses import fields, is_dataclass
from typing import get_args, get_type_hints

from db.jobs import Job
from db.plant import Plant
from db.tables.metadata import PpcTable
from db.tables.records import cells_of, derived_table

_NAMED_BY = {"segments": "segment", "machines": "machine", "items": "item", "crews": "crew"}
_REFERS = {
    "segment": "segments.segment",
    **dict.fromkeys(("item", "parent", "component"), "items.item"),
}
# Released columns keep their places, which here are not those of the record's fields.
_FIRST = {"routings": ("item", "step", "segment", "machine", "setup_seconds")}

_HINTS = get_type_hints(Plant)
RECORDS: dict[str, type] = {
    field.name: record
    for field in fields(Plant)
    for record in get_args(_HINTS[field.name])[:1]
    if field.compare and isinstance(record, type) and is_dataclass(record)
}


def _plant_table(name: str) -> type[PpcTable]:
    cells, own = cells_of(RECORDS[name]), _NAMED_BY.get(name)
    return derived_table(
        name,
        {"row": int},
        {column: cells[column] for column in _FIRST.get(name, ())},
        cells,
        key=["row"],
        unique=[own] if own else [],
        refers={column: target for column, target in _REFERS.items() if column != own},
    )


JobRow = derived_table("job", Job, key=["kind"])
SettingRow = derived_table("settings", {"key": str, "value": str}, key=["key"])  # values are JSON
# A table comes after those that it refers to.
PLANT_TABLES = {
    name: _plant_table(name) for name in sorted(RECORDS, key=lambda n: n not in _NAMED_BY)
}

TABLES: tuple[type[PpcTable], ...] = (JobRow, SettingRow, *PLANT_TABLES.values())
