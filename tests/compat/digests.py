"""Digests of whole runs, column by column, so that none of a plant's data is kept."""

import hashlib
from dataclasses import replace

import erp

# The days to run; None is the plant's own.
SHIPPED = {"reference": None, "starter": None, "starter-without-holiday": None}
OUTSIDE = {"pharma": None, "bikes": None, "furniture": None, "order-book": 14}


def run_of(name, outside_data=None):
    days = (SHIPPED | OUTSIDE)[name]
    if name == "starter-without-holiday":
        starter = erp.load_plant("starter")
        return erp.run(replace(starter, calendar=tuple(e for e in starter.calendar if e.hours)))
    source = name if name in SHIPPED else outside_data / "plants" / name
    return erp.run(source, {"days": days} if days else {})


def columns_of(run):
    """Those of the results. The objective alone is free to change, with the tie-break."""
    found = {}
    for table, column in run.database.query(
        "SELECT m.name, c.name FROM sqlite_master m, pragma_table_info(m.name) c "
        "WHERE m.type = 'table' AND m.name NOT LIKE 'state%' AND m.name != 'settings'"
    ):
        if (table, column) != ("mps_solves", "objective"):
            found.setdefault(table, []).append(column)
    return found


def digests(run, columns):
    return {
        table: {column: _digest(run, table, column) for column in names}
        for table, names in columns.items()
    }


def _digest(run, table, column):
    """Numbers count to nine digits, and to a millionth."""
    digest = hashlib.sha256()
    for (cell,) in run.database.query(f'SELECT "{column}" FROM {table} ORDER BY rowid'):
        text = f"{round(cell, 6) + 0.0:.9g}" if isinstance(cell, float) else str(cell)
        digest.update(f"{text}\n".encode())
    return digest.hexdigest()[:10]
