"""Digests of whole runs, column by column, so that none of a plant's data is kept."""

import hashlib
from dataclasses import replace

import erp
from tests.compat.program_0_2 import UNCERTAIN, WORKS

SHORT = {"days": 70, "iterations": 2, "correction_factor": 0.95}
# By name, a plant and its settings. `plants/` are those of the outside data.
RUNS = {
    "reference": ("reference", {}),
    "reference-fat": ("reference", SHORT | {"model": "fat"}),
    "reference-chance": ("reference", SHORT | {"model": "chance"}),
    "starter": ("starter", {}),
    "starter-without-holiday": ("starter", {}),
    "starter-uncertain": ("starter", UNCERTAIN),
    "starter-fat": ("starter", SHORT | {"model": "fat", "backlog_feedback": True}),
    "works": (WORKS, UNCERTAIN | {"machines.booth.mtbf_hours": 9, "machines.booth.mttr_hours": 1}),
    **{name: (f"plants/{name}", {}) for name in ("pharma", "bikes", "furniture")},
    "order-book": ("plants/order-book", {"days": 14}),
    **{f"jobshop-{n}": (f"plants/jobshop-{n}", {}) for n in ("ft06", "ft10", "la01", "ta01")},
}


def is_outside(name):
    return str(RUNS[name][0]).startswith("plants/")


def run_of(name, outside_data=None):
    source, settings = RUNS[name]
    if name == "starter-without-holiday":
        starter = erp.load_plant(source)
        source = replace(starter, calendar=tuple(e for e in starter.calendar if e.hours))
    return erp.run(outside_data / source if is_outside(name) else source, settings)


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
