"""What `check` would say of the tables, whichever items the demand comes to be for."""

from dataclasses import replace
from typing import Any

from db.limits import MAX_HORIZON_WEEKS
from db.plant import Demand, Plant, Settings
from erp.importing.checks.rules import check_rules
from erp.importing.checks.structure import Structure, max_lead_weeks, workdays_per_week
from erp.importing.exports.building.assembly import Tables
from erp.importing.exports.notes import Notes
from erp.importing.origin import Origin
from erp.importing.tables.completion import complete
from erp.importing.tables.schema import TABLES


def checked_settings(tables: Tables, settings: dict[str, Any], notes: Notes) -> dict[str, Any]:
    """Notes faults such as a cycle. The settings gain a horizon where the default is too short."""
    origin = Origin()
    records = {name: _records(name, tables[name] if name != "demand" else []) for name in TABLES}
    sold = next((item.item for item in records["items"] if not item.phantom), "")
    records["demand"] = (Demand(sold, 1, week=1),)
    plant = Plant(**complete(records, origin), settings=Settings(**settings), name="")
    if "horizon_weeks" not in settings and plant.routings and _may_be_long(plant):
        structure = Structure(plant)
        has_cycle = len(structure.top_down) < len(structure.items)
        days = 0 if has_cycle else max(structure.loaded_days().values())
        weeks = max_lead_weeks(days, workdays_per_week(plant)) + 1
        if plant.settings.horizon_weeks < weeks <= MAX_HORIZON_WEEKS:
            settings = settings | {"horizon_weeks": weeks}
            plant = replace(plant, settings=Settings(**settings))
            notes.assumed(f"horizon_weeks is {weeks}, to cover the longest lead time in the plant.")
    check_rules(plant, origin)
    for fault in origin.findings.faults:
        notes.needed("ppc check will refuse the plant until these are mended.", fault.message)
    return settings


def _may_be_long(plant: Plant) -> bool:
    return any(item.lead_time_days and item.item not in plant.bought for item in plant.items)


def _records(name: str, rows: list[dict[str, Any]]) -> tuple[Any, ...]:
    table = TABLES[name]
    blank = dict.fromkeys(table.left_open) | {f: table.kinds[f].stand_in for f in table.required}
    kinds = table.kinds
    return tuple(
        table.record(**blank | {f: v for f, v in row.items() if v is not None and f in kinds})
        for row in rows
    )
