"""The empty cells whose meaning lies in other cells: see `Table.left_open`."""

from dataclasses import replace
from typing import Any

from db.plant import Segment
from erp.importing.cells.grid import quoted
from erp.importing.origin import Origin

Tables = dict[str, tuple[Any, ...]]


def complete(tables: Tables, origin: Origin) -> Tables:
    """Fill in the cells that follow from others, and add the segments that machines imply."""
    machines = tables["machines"]
    own = {machine.machine for machine in machines if machine.segment is None}
    if own:
        machines = tuple(
            m if m.segment is not None else replace(m, segment=_own_segment(m, index, origin))
            for index, m in enumerate(machines)
        )
    return tables | {
        "machines": machines,
        "segments": _segments(tables["segments"], machines, own, origin),
        "items": _items(tables["items"]),
        "routings": _routings(tables["routings"], machines, origin),
    }


def _own_segment(machine: Any, index: int, origin: Origin) -> str:
    return str(machine.machine) if origin.is_sound("machines", index, "segment") else ""


def _segments(
    listed: tuple[Any, ...], machines: tuple[Any, ...], own: set[str], origin: Origin
) -> tuple[Segment, ...]:
    """Give the listed segments, and those that the machines imply.

    Where some are listed, a machine's unlisted segment is a slip that the checks refuse.
    """
    names = {segment.segment for segment in listed}
    implied: dict[str, int] = {}
    with_overtime: dict[str, int] = {}
    for index, machine in enumerate(machines):
        name = machine.segment
        if name and name not in names and (name in own or not listed):
            implied.setdefault(name, index)
        if name and machine.max_overtime_hours_per_day:
            with_overtime.setdefault(name, index)

    for index, segment in enumerate(listed):
        unpriced = segment.overtime_cost is None and segment.segment in with_overtime
        if unpriced and origin.is_sound("segments", index, "overtime_cost"):
            machine = machines[with_overtime[segment.segment]]
            origin.refuse(
                "segments",
                index,
                f"overtime_cost is empty, but machine {quoted(machine.machine)} may work overtime. "
                "Give the cost of a machine hour, or clear max_overtime_hours_per_day.",
            )
    for name, index in with_overtime.items():
        if name in implied and "segments" not in origin.unread:
            origin.refuse(
                "machines",
                index,
                f"machine {quoted(machines[index].machine)} may work overtime, which has no cost. "
                f"Add segment {quoted(name)} with its overtime_cost to "
                f"{origin.place('segments').title}, or clear max_overtime_hours_per_day.",
            )
    for row, index in enumerate(implied.values(), len(listed)):
        origin.implied["segments", row] = origin.place("machines", index)
    priced = (s if s.overtime_cost is not None else Segment(s.segment) for s in listed)
    return (*priced, *map(Segment, implied))


def _items(items: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(
        replace(item, holding_cost=0.0)
        if item.holding_cost is None and item.unit_cost is None
        else item
        for item in items
    )


def _routings(
    routings: tuple[Any, ...], machines: tuple[Any, ...], origin: Origin
) -> tuple[Any, ...]:
    if all(step.segment is not None for step in routings):
        return routings
    segment_of = {name: m.segment for m in machines for name in (m.machine, *m.names)}
    steps = list(routings)
    for index, step in enumerate(steps):
        if step.segment is None:
            steps[index] = replace(step, segment=segment_of.get(step.machine, ""))
            if not step.machine and origin.is_sound("routings", index, "segment", "machine"):
                origin.refuse("routings", index, "segment is empty. Name a segment or a machine.")
    return tuple(steps)
