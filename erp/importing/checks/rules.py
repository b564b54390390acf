"""Faults that show only when cells, rows or tables are taken together."""

from collections.abc import Iterable

from db.plant import Plant
from erp.importing.cells.grid import quoted
from erp.importing.checks.references import check_identities
from erp.importing.checks.structure import check_structure
from erp.importing.origin import Origin
from erp.wording import did_you_mean
from planning.lot_sizing import COST_RULES


def check_rules(plant: Plant, origin: Origin) -> None:
    """The plant may hold stand-ins for cells that are refused already; "" for an identifier."""
    check_identities(plant, origin)
    _check_machines(plant, origin)
    _check_segments(plant, origin)
    _check_lots(plant, origin)
    _check_phantoms(plant, origin)
    _check_demand(plant, origin)
    check_structure(plant, origin)
    _check_warmup(plant, origin)


def _check_machines(plant: Plant, origin: Origin) -> None:
    for index, machine in enumerate(plant.machines):
        hours, overtime = machine.hours_per_day, machine.max_overtime_hours_per_day
        causes = []
        if hours + overtime > 24 + 1e-9 and origin.is_sound("machines", index, "hours_per_day"):
            causes.append(
                f"{hours:g} hours_per_day and {overtime:g} of overtime are more than a day's 24. "
                f"Lower max_overtime_hours_per_day to {24 - hours:g}."
            )
        pair = ["mtbf_hours", "mttr_hours"]
        halved = (machine.mtbf_hours is None) != (machine.mttr_hours is None)
        if halved and origin.is_sound("machines", index, *pair):
            given, lacking = pair if machine.mtbf_hours else reversed(pair)
            causes.append(f"{given} is given without {lacking}. Give both above 0, or neither.")
        if machine.machine == "*":
            causes.append('"*" stands for any machine. Give this one another name.')
        for cause in causes:
            origin.refuse("machines", index, cause)


def _check_segments(plant: Plant, origin: Origin) -> None:
    segment_of = {machine.machine: machine.segment for machine in reversed(plant.machines)}
    known = plant.segment_rows.keys() - {""}
    for table in ("routings", "calendar"):
        for index, row in enumerate(getattr(plant, table)):
            actual = segment_of.get(row.machine)
            if actual != row.segment and actual in known and row.segment in known:
                origin.refuse(
                    table,
                    index,
                    f"machine {quoted(row.machine)} is in segment {quoted(actual)}, not in "
                    f"{quoted(row.segment)}. Correct the segment or the machine.",
                )
    staffed = {machine.segment for machine in plant.machines}
    if "machines" in origin.unread or "" in staffed:
        return
    misspelt = sorted(staffed - known)[:100]
    for index, segment in enumerate(plant.segments):
        name = segment.segment
        if name and name not in staffed and not did_you_mean(name, misspelt):
            origin.refuse(
                "segments",
                index,
                f"segment {quoted(name)} has no machine. "
                f"Add one to {origin.place('machines').title}, or delete the segment.",
            )
    if not plant.segments and "segments" not in origin.unread:
        origin.refuse("segments", None, "there is no segment. Add one, and a machine for it.")


def _check_lots(plant: Plant, origin: Origin) -> None:
    for index, item in enumerate(plant.items):
        rule = plant.lot_rule(item)
        if rule == "fixed":
            needed = ["lot_size"]
        elif rule in COST_RULES:
            needed = ["setup_cost", "holding_cost"]
        else:
            continue
        lacking = [name for name in needed if not getattr(item, name)]
        if lacking and not item.phantom and origin.is_sound("items", index, "lot_rule", *lacking):
            source = "" if item.lot_rule else ", from the settings,"
            origin.refuse(
                "items",
                index,
                f'lot_rule "{rule}"{source} needs a {" and a ".join(lacking)} above 0 for item '
                f"{quoted(item.item)}. Give that, or give the item another lot_rule.",
            )


def _first_rows(names: Iterable[str], wanted: Iterable[str]) -> dict[str, int]:
    rows: dict[str, int] = {}
    for index, name in enumerate(names):
        rows.setdefault(name, index)
    return {name: rows[name] for name in wanted if name in rows}


def _check_phantoms(plant: Plant, origin: Origin) -> None:
    phantoms = {
        item.item: row for row, item in enumerate(plant.items) if item.phantom and item.item
    }
    if not phantoms:
        return
    for table, what in (("demand", "demand"), ("open_orders", "an open order")):
        names = (row.item for row in getattr(plant, table))
        for name, index in _first_rows(names, phantoms).items():
            origin.refuse(
                table,
                index,
                f"item {quoted(name)} is a phantom, which gets no orders, so it cannot have "
                f"{what}. Clear its phantom mark, or delete its rows here.",
            )
    parents = {line.parent for line in plant.bom}
    for name, index in phantoms.items():
        if name not in parents and "" not in parents and "bom" not in origin.unread:
            origin.refuse(
                "items",
                index,
                f"phantom {quoted(name)} has no components to pass its needs to. "
                "Give it a BOM, or clear its phantom mark.",
            )


def _check_demand(plant: Plant, origin: Origin) -> None:
    if not plant.demand and "demand" not in origin.unread:
        cure = "Add a row with an item, a quantity, and a date or a week."
        origin.refuse("demand", None, f"there is no demand, so nothing to plan. {cure}")
    for index, row in enumerate(plant.demand):
        undecided = (row.date is None) == (row.week is None)
        if undecided and origin.is_sound("demand", index, "date", "week"):
            cause = "both a date and a week" if row.date else "neither a date nor a week"
            origin.refuse("demand", index, f"the row has {cause}. Give one of them.")


def _check_warmup(plant: Plant, origin: Origin) -> None:
    warmup, days = plant.settings.warmup_days, plant.settings.days
    if warmup is not None and warmup >= days and "days" not in origin.faulty_settings:
        origin.findings.refuse(
            origin.setting_place("warmup_days"),
            f"warmup_days ({warmup}) leaves none of the run's {days} days to measure. "
            "Lower it, or raise days.",
        )
