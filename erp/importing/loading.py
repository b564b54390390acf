"""From any source to a valid plant, or to the list of its faults."""

import os
import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

from db.plant import CUSTOM_RULE, Plant, Settings
from erp.collector import no_collections
from erp.importing.cells.notation import Reading
from erp.importing.checks.capacity import estimate_load
from erp.importing.checks.rules import check_rules
from erp.importing.checks.suspects import warn_of_suspects
from erp.importing.faults import Fault, Place, PlantError, UnusableError
from erp.importing.origin import Origin
from erp.importing.tables.changes import apply_changes, split_changes
from erp.importing.tables.completion import Tables, complete
from erp.importing.tables.decimal_marks import DecimalMarks
from erp.importing.tables.namesakes import without_own_crews
from erp.importing.tables.python_rows import are_records, is_as_read, python_grid
from erp.importing.tables.records import read_table
from erp.importing.tables.schema import TABLES
from erp.importing.tables.settings import given_directly, typed_settings
from erp.importing.tables.sources import Source, locate, opened

PlantSource = str | os.PathLike[str] | Plant
Overrides = Mapping[str, object] | None


def load_plant(source: PlantSource, settings: Overrides = None) -> Plant:
    """The plant in a folder, workbook or zip, a shipped one, or a `Plant` after the same checks.

    `settings` override the plant's own, and its cells as `TABLE.KEY.COLUMN`.
    Raises `PlantError` with all faults.
    """
    return valid_plant(source, settings, Origin())


def read_plant(source: PlantSource, settings: Overrides = None) -> tuple[Plant, list[Fault]]:
    """What `load_plant` gives, and the warnings."""
    origin = Origin()
    plant = valid_plant(source, settings, origin)
    warn_of_suspects(plant, estimate_load(plant), origin)
    return plant, origin.findings.warnings


def build_plant(
    *,
    items: Any,
    demand: Any,
    segments: Any = None,
    machines: Any = None,
    routings: Any = None,
    bom: Any = None,
    calendar: Any = None,
    open_orders: Any = None,
    changeovers: Any = None,
    crews: Any = None,
    open_needs: Any = None,
    machine_setups: Any = None,
    pins: Any = None,
    settings: Overrides = None,
    name: str = "plant",
) -> Plant:
    """A plant from DataFrames or lists of dicts, with the columns of the input files.

    A column that is not read raises a `UserWarning`, since it is most often misspelt.
    """
    tables = (
        segments,
        machines,
        items,
        bom,
        routings,
        demand,
        calendar,
        open_orders,
        changeovers,
        crews,
        open_needs,
        machine_setups,
        pins,
    )
    origin = Origin()
    settings, changes = split_changes(settings)
    plant = _from_python(dict(zip(TABLES, tables, strict=True)), settings, name, origin)
    plant = apply_changes(plant, changes, origin)
    _require_valid(plant, origin)
    for warning in origin.findings.warnings:
        warnings.warn(str(warning), stacklevel=2)
    return plant


def valid_plant(source: PlantSource, settings: Overrides, origin: Origin) -> Plant:
    settings, changes = split_changes(settings)
    if isinstance(source, Plant) and isinstance(source.settings, Settings):
        tables = {name: getattr(source, name) for name in TABLES}
        values = {**vars(source.settings), **(settings or {})}
        plant = _from_python(tables, values, source.name, origin)
    elif isinstance(source, str | os.PathLike):
        with no_collections(), opened(locate(source), origin) as files:
            plant = _from_files(files, settings or {}, origin)
    else:
        message = "give a path, a shipped plant's name, or a Plant whose settings are Settings."
        raise PlantError([Place("plant").fault(message)])
    plant = apply_changes(plant, changes, origin)
    _require_valid(plant, origin)
    return plant


def _require_valid(plant: Plant, origin: Origin) -> None:
    check_rules(plant, origin)
    if faults := origin.findings.faults:
        raise PlantError(faults)


def _from_files(source: Source, overrides: Mapping[str, object], origin: Origin) -> Plant:
    given = given_directly(overrides, origin.findings)
    _, reading = typed_settings(given, Origin())
    values, reading = typed_settings(source.settings(reading.encoding) | given, origin)
    if "settings" in origin.unread:
        origin.faulty_settings |= vars(Settings()).keys() - given.keys()
    found = {name: source.grid(name, reading.encoding) for name in TABLES}
    grids = {name: grid for name, grid in found.items() if grid}
    marks = DecimalMarks(grids)
    tables: Tables = dict.fromkeys(TABLES, ())
    for name, grid in grids.items():
        tables[name] = read_table(grid, TABLES[name], reading, origin, partial(marks.hint, name))
    for index, item in enumerate(tables["items"]):
        if item.lot_rule == CUSTOM_RULE:
            cause = f'lot_rule "{CUSTOM_RULE}" stands for a Python function.'
            origin.refuse("items", index, f"{cause} Name a built-in rule.")
    tables["routings"] = without_own_crews(tables, origin)
    return _plant(tables, values, source.name, origin)


def _from_python(
    data: Mapping[str, Any], settings: Mapping[str, object], name: str, origin: Origin
) -> Plant:
    values, reading = typed_settings(given_directly(settings, origin.findings), origin)
    tables = {table: _records(table, rows, reading, origin) for table, rows in data.items()}
    if not are_records(TABLES["routings"], data["routings"]):
        tables["routings"] = without_own_crews(tables, origin)
    return _plant(tables, values, str(name), origin)


def _plant(tables: Tables, settings: dict[str, Any], name: str, origin: Origin) -> Plant:
    return Plant(**complete(tables, origin), settings=Settings(**settings), name=name)


def _records(name: str, data: Any, reading: Reading, origin: Origin) -> tuple[Any, ...]:
    table = TABLES[name]
    if is_as_read(table, data):
        return tuple(data)
    try:
        return read_table(python_grid(table, () if data is None else data), table, reading, origin)
    except UnusableError as error:
        origin.findings.refuse(Place(name, row=error.row), str(error))
        origin.unread.add(name)
        return ()
