"""From any source to a valid plant, or to the list of its faults."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

from db.plant import CUSTOM_RULE, Plant, Settings
from erp.collector import no_collections
from erp.importing.cells.notation import Reading
from erp.importing.checks.capacity import estimate_load
from erp.importing.checks.rules import check_rules
from erp.importing.checks.suspects import NO_DEMAND, warn_of_suspects
from erp.importing.faults import Fault, Place, PlantError, UnusableError
from erp.importing.origin import Origin
from erp.importing.tables.changes import apply_changes, split_changes
from erp.importing.tables.completion import Tables, complete
from erp.importing.tables.decimal_marks import DecimalMarks
from erp.importing.tables.namesakes import Misfits, misfits, warnings_of
from erp.importing.tables.python_rows import is_as_read, python_grid
from erp.importing.tables.records import read_table
from erp.importing.tables.schema import TABLES
from erp.importing.tables.settings import given_directly, typed_settings
from erp.importing.tables.sources import TableFiles, locate, opened

PlantSource = str | os.PathLike[str] | Plant
Overrides = Mapping[str, object] | None


class Loaded(NamedTuple):
    """The outcome of reading a plant. With any fault in `origin`, there is no `plant`."""

    plant: Plant | None
    origin: Origin
    passed_over: list[Fault]  # the warnings of columns and tables that are not read

    def valid_plant(self) -> Plant:
        """Give the plant if it can be planned, and else raise a `PlantError` with all faults."""
        if self.plant is None:
            raise PlantError(self.origin.findings.faults)
        if not self.plant.demand:
            raise PlantError([self.origin.place("demand").fault(NO_DEMAND)])
        return self.plant

    @property
    def warnings(self) -> list[Fault]:
        """All warnings, beginning with those of columns and tables that were left unread."""
        return self.passed_over + self.origin.findings.warnings


def load_plant(source: PlantSource, settings: Overrides = None) -> Plant:
    """Read a plant from its files and check it, or make a changed copy of a `Plant`.

    Args:
        source: A folder, workbook or zip file, a `Plant`, or the name of a shipped plant
            (`reference` or `starter`).
        settings: Values that override the plant's own. A key is the name of a setting, or names a
            cell as `TABLE.KEY.COLUMN`.

    Returns:
        The checked plant.

    Raises:
        PlantError: The plant cannot be found, has no demand, or has faults in its tables or
            settings.

    Warns:
        UserWarning: A column or table is left unread, as its cells do not fit. `check` gives all
            other warnings.

    Examples:
        >>> plant = erp.load_plant("starter", {"days": 28, "items.LEG.on_hand": 80})
        >>> plant.settings.days
        28
        >>> [item.on_hand for item in plant.items if item.item == "LEG"]
        [80.0]
    """
    loaded = load(source, settings)
    plant = loaded.valid_plant()
    for warning in loaded.passed_over:
        warnings.warn(str(warning), stacklevel=2)
    return plant


def read_plant(
    source: PlantSource, settings: Overrides = None, *, ends_with_run: bool = True
) -> tuple[Plant, list[Fault]]:
    """Load a plant as `load_plant` does, and give it with all its warnings.

    `ends_with_run` is false for a plan, and for a run that is rolled on. Demand after the run's
    last day is then nothing to warn of.
    """
    loaded = load(source, settings)
    plant = loaded.valid_plant()
    warn_of_suspects(plant, estimate_load(plant), loaded.origin, ends_with_run=ends_with_run)
    return plant, loaded.warnings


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
    given_schedule: Any = None,
    settings: Overrides = None,
    name: str = "plant",
) -> Plant:
    """Make a checked plant from tables in Python.

    Each table is a pandas DataFrame or a list of dicts, with the columns of the input file of that
    name. NaN is an empty cell. Without `machines` and `routings`, planning is plain MRP.

    Args:
        items: All that is made, bought or sold.
        demand: The customers' orders and the forecasts.
        segments: The groups of machines, with their cost of overtime.
        machines: The machines, with their hours.
        routings: The steps that make each item, with their times.
        bom: The bill of materials.
        calendar: The days that differ from the regular week.
        open_orders: The production orders and purchases that are under way on day 1.
        changeovers: The setup times that depend on what a machine made before.
        crews: The people whom machines share.
        open_needs: The components that open orders still lack.
        machine_setups: What each machine is set up for on day 1.
        pins: The steps of open orders that are fixed to a machine or a day.
        given_schedule: The master schedule of the model `given`.
        settings: Settings by name, and changes to cells as for `load_plant`.
        name: What screens and reports call the plant.

    Returns:
        The checked plant.

    Raises:
        PlantError: A table or a setting has faults, or there is no demand. Rows count from 1.

    Warns:
        UserWarning: A column is not read, most often because it is misspelt.

    Examples:
        >>> plant = erp.build_plant(
        ...     machines=[{"machine": "lathe", "hours_per_day": 8}],
        ...     items=[{"item": "shaft", "holding_cost": 1}],
        ...     routings=[{"item": "shaft", "step": 10, "machine": "lathe", "unit_minutes": 30}],
        ...     demand=[{"item": "shaft", "week": 2, "quantity": 70}],
        ...     settings={"days": 14},
        ... )
        >>> erp.run(plant).summary.service.unit_fill_rate
        1.0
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
        given_schedule,
    )
    # An iterator could not be read a second time, without a column that does not fit.
    kept = (list(rows) if isinstance(rows, Iterator) else rows for rows in tables)
    settings, changes = split_changes(settings)
    read = partial(_from_python, dict(zip(TABLES, kept, strict=True)), settings, name)
    loaded = _without_misfits(read, changes, from_python=True)
    plant = loaded.valid_plant()
    for warning in loaded.warnings:
        warnings.warn(str(warning), stacklevel=2)
    return plant


def load(source: PlantSource, settings: Overrides) -> Loaded:
    """Read and check a plant. A fault raises nothing."""
    settings, changes = split_changes(settings)
    if isinstance(source, Plant) and isinstance(source.settings, Settings):
        tables = {name: getattr(source, name) for name in TABLES}
        values = {**vars(source.settings), **settings}
        read = partial(_from_python, tables, values, source.name)
        return _without_misfits(read, changes, from_python=True)
    return _without_misfits(partial(_from_path, source, settings), changes, from_python=False)


def _without_misfits(
    read: Callable[[Origin], Plant], changes: Mapping[str, object], *, from_python: bool
) -> Loaded:
    """Read the plant again and again, each time without the namesakes that did not fit."""
    passed: Misfits = {}
    first = last = _attempt(read, changes, passed)
    while last.plant is None and not last.origin.strict:
        found = misfits(last.origin, from_python=from_python)
        if found and changes:  # a fault that only a change brings about is the change's
            unchanged = misfits(_attempt(read, {}, passed).origin, from_python=from_python)
            found = {name: faults for name, faults in unchanged.items() if name in found}
        if not found.keys() - passed.keys():
            break
        passed |= {name: faults for name, faults in found.items() if name not in passed}
        last = _attempt(read, changes, passed)
    faults = set(last.origin.findings.faults)
    if faults and last is not first and not faults <= set(first.origin.findings.faults):
        return first  # the plant needs what was passed over, so that is not the user's own
    return last._replace(passed_over=list(warnings_of(passed, first.origin.columns)))


def _attempt(
    read: Callable[[Origin], Plant], changes: Mapping[str, object], passed: Misfits
) -> Loaded:
    origin = Origin(passed_over=frozenset(passed))
    try:
        plant = apply_changes(read(origin), changes, origin)
    except PlantError as error:
        origin = Origin()
        for fault in error.faults:
            origin.findings.refuse(Place(fault.file, fault.sheet, fault.row), fault.message)
        return Loaded(None, origin, [])
    check_rules(plant, origin)
    return Loaded(None if origin.findings.faults else plant, origin, [])


def _from_path(source: object, settings: Mapping[str, object], origin: Origin) -> Plant:
    if not isinstance(source, str | os.PathLike):
        message = "give a path, a shipped plant's name, or a Plant whose settings are Settings."
        raise PlantError([Place("plant").fault(message)])
    with no_collections(), opened(locate(source), origin) as files:
        return _from_files(files, settings, origin)


def _from_files(source: TableFiles, overrides: Mapping[str, object], origin: Origin) -> Plant:
    given = given_directly(overrides, origin.findings)
    _, reading = typed_settings(given, Origin())
    values, reading = typed_settings(source.settings(reading.encoding) | given, origin)
    origin.strict = reading.strict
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
    return _plant(tables, values, source.name, origin)


def _from_python(
    data: Mapping[str, Any], settings: Mapping[str, object], name: str, origin: Origin
) -> Plant:
    values, reading = typed_settings(given_directly(settings, origin.findings), origin)
    origin.strict = reading.strict
    tables = {table: _records(table, rows, reading, origin) for table, rows in data.items()}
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
