"""Settings from plant.toml, a settings sheet, --set or Python. docs/settings.md explains each."""

import dataclasses
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from db.limits import MAX_DAYS, MAX_HORIZON_WEEKS, MAX_ITERATIONS, MAX_LEAD_TIME_DAYS, MAX_ORDERS
from db.plant import CUSTOM_RULE, FUNCTION_SETTINGS, Settings
from erp.importing.cells.columns import read_column
from erp.importing.cells.grid import BadValueError, Grid, clean, is_blank, is_dash, name_key, quoted
from erp.importing.cells.kinds import Choice, Date, Encoding, Flag, Kind, Number, Whole, Workdays
from erp.importing.cells.notation import Notation, Reading
from erp.importing.faults import Findings, Place, PlantError, UnusableError
from erp.importing.files.decoding import read_text
from erp.importing.origin import Origin
from erp.importing.tables.schema import ITEM_UNCERTAINTY, LEAD_TIME, LOT_RULE, REPLENISH, TIME_CV
from erp.wording import did_you_mean
from planning.dispatch import DISPATCH_RULES

_SHARE = Number(high=1, unit="share")
PLANT_SETTINGS: dict[str, Kind] = {
    "start_date": Date(),
    "days": Whole(1, MAX_DAYS),
    "horizon_weeks": Whole(1, MAX_HORIZON_WEEKS),
    "frozen_weeks": Whole(0, MAX_HORIZON_WEEKS),
    "correction_factor": Number(high=1, above_low=True, unit="share"),
    "model": Choice(("static", "fat", "chance", "finite", "given"), may_be_custom=True),
    "iterations": Whole(0, MAX_ITERATIONS),
    "alpha": Number(high=1, below_high=True, unit="share"),
    "chance_method": Choice(("discard", "exact")),
    "mip_gap": _SHARE,
    "mip_nodes": Whole(1, 10**9),
    "solver": Choice(("highs", "cbc")),
    "dispatch": Choice(tuple(DISPATCH_RULES), may_be_custom=True),
    "lot_rule": LOT_RULE,
    "lot_days": Whole(1, MAX_LEAD_TIME_DAYS),
    "backlog_feedback": Flag(),
    "pooling": Choice(("small", "none", "all")),
    "lead_time_days": LEAD_TIME,
    "demand_cv": _SHARE,
    "warmup_days": Whole(0, MAX_DAYS),
    "seed": Whole(),
    "holding_rate": Number(high=10, unit="share"),
    "reserve": Number(high=1, below_high=True, unit="share"),
    **ITEM_UNCERTAINTY,
    "late_days": Number(1, MAX_LEAD_TIME_DAYS, unit="days"),
    "forecast_weeks": Whole(1, MAX_HORIZON_WEEKS),
    "time_cv": TIME_CV,
    "office_days": Workdays(),
    "effort": Number(high=1_000),
    "follow": Choice(("schedule", "rule")),
    "replenish": REPLENISH,
    "release": Choice(("immediate", "conwip", "workload"), may_be_custom=True),
    "wip_cap": Whole(1, MAX_ORDERS),
    "workload_norm": Number(high=24 * MAX_DAYS, above_low=True, unit="hours"),
    "release_hours": Number(0.1, 24 * MAX_DAYS, unit="hours", by_the_clock=True),
    "allowance_hours": Number(high=24 * MAX_LEAD_TIME_DAYS, unit="hours", by_the_clock=True),
    "time_margin": Number(high=10),
}
READING_SETTINGS: dict[str, Kind] = {
    "decimal_mark": Choice(("point", "comma")),
    "date_order": Choice(("dmy", "mdy")),
    "encoding": Encoding(),
    "strict": Flag(),
}
_KINDS = PLANT_SETTINGS | READING_SETTINGS
SETTING_NAMES = {name_key(name): name for name in _KINDS}
_DEFAULTS = dataclasses.asdict(Settings()) | dataclasses.asdict(Reading())
_NAME_HEADERS = ("setting", "settings", "key", "name", "parameter")
SETTINGS_HEADERS = frozenset({*_NAME_HEADERS, "value", *SETTING_NAMES})


class Given(NamedTuple):
    """A setting as it was written."""

    value: object
    place: Place
    in_file: bool = True
    point_is_usual: bool = True


def _add(found: dict[str, Given], key: object, given: Given, findings: Findings) -> None:
    name = SETTING_NAMES.get(name_key(key))
    if name is None:
        short = {"cf": ' Did you mean "correction_factor"?'}.get(name_key(key))
        hint = short or did_you_mean(str(key), _KINDS) or f" Choose from {', '.join(_KINDS)}."
        findings.refuse(given.place, f"{quoted(key)} is not a setting.{hint}")
    elif name in found and given.in_file:
        findings.refuse(given.place, f"{name} is set twice. Keep one.")
    else:
        found[name] = given


def given_directly(values: Mapping[str, object], findings: Findings) -> dict[str, Given]:
    """Collect settings from --set or Python under their proper names. Unknown ones are faults."""
    found: dict[str, Given] = {}
    for key, value in values.items():
        _add(found, key, Given(value, Place("settings"), in_file=False), findings)
    return found


def given_in_toml(path: Path, encoding: str | None, findings: Findings) -> dict[str, Given]:
    """Collect the settings of a plant.toml, each with its line."""
    lines = re.split(r"\r\n?|\n", read_text(path, encoding).replace("\u00a0", " "))
    try:
        values = tomllib.loads("\n".join(lines))
    except (ValueError, RecursionError) as error:
        line = re.search(r"\(at line (\d+)", str(error))
        number = int(line[1]) if line else len(lines)
        cause = str(error).partition(" (at")[0]
        raise UnusableError(
            f"{quoted(lines[number - 1].strip())} is not valid TOML ({cause}). "
            'Set each once, as in days = 200, correction_factor = 0.8 or model = "fat".',
            number,
        ) from None
    keys = (name_key(line.partition("=")[0].partition("#")[0]) for line in lines)
    numbers = {key: number for number, key in enumerate(keys, 1)}
    found: dict[str, Given] = {}
    for key, value in values.items():
        place = Place(path.name, row=numbers.get(name_key(key)))
        if isinstance(value, dict):
            findings.refuse(place, f"settings belong under no heading. Delete [{key}].")
        else:
            _add(found, key, Given(value, place), findings)
    return found


def given_in_grid(grid: Grid, findings: Findings) -> dict[str, Given]:
    """Collect settings from a column of names and one of values, with or without a header."""
    rows = grid.rows
    name_column = min((_first_filled(row.cells) for row in rows), default=0)
    value_column, headed = name_column + 1, False
    for index, row in enumerate(rows):
        keys = [name_key(cell) for cell in row.cells]
        if "value" in keys and (names := [key for key in _NAME_HEADERS if key in keys]):
            name_column, value_column = keys.index(names[0]), keys.index("value")
            above = [r for r in rows[:index] if name_key(r.cell(name_column)) in SETTING_NAMES]
            rows, headed = above + rows[index + 1 :], True
            break
    found: dict[str, Given] = {}
    for row in rows:
        key, value = clean(row.cell(name_column)), row.cell(value_column)
        place = grid.place.at(row.number)
        if key is None and not is_blank(value):
            findings.refuse(place, f"{quoted(value)} has no setting's name beside it. Add one.")
        elif grid.separator == "," and str(row.cell(value_column + 1)).isdigit():
            findings.refuse(place, f"the value of {key} holds a comma. Put it in double quotes.")
        elif key is not None and (headed or found or not is_blank(value) or "=" in str(key)):
            _add(found, key, Given(value, place, point_is_usual=grid.separator == ","), findings)
    return found


def _first_filled(cells: Sequence[object]) -> int:
    return next(position for position, cell in enumerate(cells) if not is_blank(cell))


def typed_settings(given: Mapping[str, Given], origin: Origin) -> tuple[dict[str, Any], Reading]:
    """The valid values for `Settings`, and how to read files."""
    reading = Reading(**_typed(given, READING_SETTINGS, Reading(), origin))
    return _typed(given, PLANT_SETTINGS, reading, origin), reading


def _typed(
    given: Mapping[str, Given], kinds: Mapping[str, Kind], reading: Reading, origin: Origin
) -> dict[str, Any]:
    values = {}
    for name, entry in given.items():
        if name in kinds:
            origin.settings[name] = entry.place
            value = _value(name, entry, reading, origin.findings)
            if isinstance(value, BadValueError):
                origin.faulty_settings.add(name)
            else:
                values[name] = value
    return values


def _value(name: str, given: Given, reading: Reading, findings: Findings) -> object:
    kind, cell, place, default = _KINDS[name], given.value, given.place, _DEFAULTS[name]
    if callable(cell) and name in FUNCTION_SETTINGS:
        return CUSTOM_RULE
    if isinstance(cell, str):
        if default is None and name_key(cell) in ("auto", "none"):
            return None
        if name == "decimal_mark":
            cell = {".": "point", ",": "comma"}.get(cell.strip(), cell)
    if is_blank(cell) or (is_dash(cell) and not isinstance(kind, Flag)):
        if default is None or given.in_file:
            return default
        cause = f"{name} has no value. Give one, such as {default}."
    elif given.in_file and cell == CUSTOM_RULE:
        cause = f'{name} "{CUSTOM_RULE}" stands for a Python function. Name a built-in rule.'
    elif type(cell) in kind.types and float not in kind.types and kind.holds(cell):
        return cell
    else:
        if given.point_is_usual and isinstance(cell, str) and "," not in cell:
            # decimal_mark is about the tables: correction_factor=1.000 is never a thousand.
            reading = dataclasses.replace(reading, decimal_mark=None)
        notation = Notation(reading, given.point_is_usual)
        return read_column(name, kind, [cell], [place.row], place, notation, findings)[0]
    findings.refuse(place, cause)
    return BadValueError(cause)


def parse_settings(values: Mapping[str, object]) -> dict[str, object]:
    """Typed and range-checked values for those of the keys that are fields of `Settings`."""
    origin = Origin()
    typed, _ = typed_settings(given_directly(values, origin.findings), origin)
    if faults := origin.findings.faults:
        raise PlantError(faults)
    return typed
