"""Faults of machines, segments and changeovers."""

from operator import attrgetter

from db.limits import MAX_MACHINES
from db.plant import WEEKDAY_NAMES, Machine, Plant
from erp.importing.cells.grid import quoted
from erp.importing.origin import Origin
from erp.wording import did_you_mean

_WEEKDAY_COLUMNS = [f"hours_{name.lower()}" for name in WEEKDAY_NAMES]
_FAMILY_COLUMNS = (
    ("changeovers", "from_family"),
    ("changeovers", "to_family"),
    ("machine_setups", "family"),
)


def check_resources(plant: Plant, origin: Origin) -> None:
    """Refuse machines, segments and families whose hours or names do not fit together."""
    _check_machines(plant, origin)
    _check_machine_names(plant, origin)
    _check_segments(plant, origin)
    _check_families(plant, origin)


def _check_machines(plant: Plant, origin: Origin) -> None:
    for index, machine in enumerate(plant.machines):
        causes = []
        if origin.is_sound("machines", index, "hours_per_day", *_WEEKDAY_COLUMNS):
            _check_hours(machine, index, origin)
        pair = ["mtbf_hours", "mttr_hours"]
        halved = (machine.mtbf_hours is None) != (machine.mttr_hours is None)
        if halved and origin.is_sound("machines", index, *pair):
            given, lacking = pair if machine.mtbf_hours else reversed(pair)
            causes.append(f"{given} is given without {lacking}. Give both above 0, or neither.")
        if machine.machine == "*":
            causes.append('"*" stands for any machine. Give this one another name.')
        for cause in causes:
            origin.refuse("machines", index, cause)
    if (total := sum(machine.count for machine in plant.machines)) > MAX_MACHINES:
        message = f"there are {total:,} machines, over the limit of {MAX_MACHINES:,}."
        origin.refuse("machines", None, f"{message} Check the column count.", "count")


def _check_hours(machine: Machine, index: int, origin: Origin) -> None:
    week, overtime = machine.weekday_hours, machine.max_overtime_hours_per_day
    hours = max(week)
    if not hours:
        message = "the machine has 0 hours on every weekday. Give it some, or delete it."
        given = [name for name in _WEEKDAY_COLUMNS if getattr(machine, name) is not None]
        origin.refuse("machines", index, message, *given)
    elif hours + overtime > 24 + 1e-9:
        column = _WEEKDAY_COLUMNS[week.index(hours)]
        name = "hours_per_day" if getattr(machine, column) is None else column
        message = (
            f"{hours:g} {name} and {overtime:g} of overtime are more than a day's 24. "
            f"Lower max_overtime_hours_per_day to {24 - hours:g}."
        )
        origin.refuse("machines", index, message, name)


def _check_machine_names(plant: Plant, origin: Origin) -> None:
    counted = {name: m for m in plant.machines if m.count > 1 for name in m.names}
    for index, machine in enumerate(plant.machines):
        if group := counted.get(machine.machine):
            origin.refuse(
                "machines",
                index,
                f"{quoted(machine.machine)} is already the name of one of the {group.count} "
                f"machines {quoted(group.machine)}. Give this one another name.",
                "count",
            )


def _check_segments(plant: Plant, origin: Origin) -> None:
    segment_of = {n: m.segment for m in reversed(plant.machines) for n in (m.machine, *m.names)}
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


def _check_families(plant: Plant, origin: Origin) -> None:
    if not (plant.changeovers or plant.machine_setups) or "routings" in origin.unread:
        return
    families = {step.family or step.item for step in plant.routings}
    of_item = {step.item: step.family for step in plant.routings if step.family}
    cures: dict[str, str] = {}
    for table, field in _FAMILY_COLUMNS:
        for index, name in enumerate(map(attrgetter(field), getattr(plant, table))):
            if name in (None, "", "*") or name in families:
                continue
            if name in of_item:
                cures[name] = f" That item is of the family {quoted(of_item[name])}: name that."
            elif name not in cures:
                hint = did_you_mean(name, sorted(families)) if len(cures) < 20 else ""
                cures[name] = hint or " Give a step that family, or delete the row."
            where = origin.place("routings").title
            cause = f"{field} {quoted(name)} is the family of no step in {where}."
            origin.refuse(table, index, cause + cures[name])
