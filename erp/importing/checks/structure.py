"""Faults of the BOM as a whole: cycles, depth, explosion, and lead times against the horizon.

Each is one pass over the items, so that a faulty BOM is refused before planning builds on it.
"""

from collections import defaultdict
from collections.abc import Mapping

from db.limits import MAX_BOM_LEVELS, MAX_EXPLODED_QUANTITY, MAX_HORIZON_WEEKS
from db.plant import BomLine, Item, Plant
from erp.importing.cells.grid import quoted
from erp.importing.origin import Origin
from erp.wording import counted
from planning.calendar import regular_weekdays


class Structure:
    """The valid BOM lines between known items. Unlike planning's `Bom`, it takes a faulty plant."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.items = {item.item: item for item in plant.items if item.item}
        self.lines: dict[str, list[tuple[str, float]]] = {name: [] for name in self.items}
        parents_left = dict.fromkeys(self.items, 0)
        for line in plant.valid_bom:
            if line.parent in self.items and line.component in self.items:
                plain = line.base_quantity == 1 and not line.unit
                quantity = line.quantity if plain else float(plant.quantity_per_unit(line))
                self.lines[line.parent].append((line.component, quantity))
                parents_left[line.component] += 1

        # An item in a cycle, or below one, never runs out of parents, and is left out.
        self.levels = {name: 1 for name, count in parents_left.items() if not count}
        self.top_down = list(self.levels)
        for parent in self.top_down:
            for component, _ in self.lines[parent]:
                parents_left[component] -= 1
                if not parents_left[component]:
                    self.levels[component] = self.levels[parent] + 1
                    self.top_down.append(component)

    def explode(self, wanted: Mapping[str, float], *, whole_lots: bool = False) -> dict[str, float]:
        """The good units of each item that `wanted` takes, with no stock netted."""
        needs = dict.fromkeys(self.top_down, 0.0) | dict(wanted)
        for name in self.top_down:
            item = self.items[name]
            if whole_lots and needs[name]:
                needs[name] = max(needs[name], smallest_lot(self.plant, item))
            started = needs[name] / (1 - item.scrap_rate)
            for component, quantity in self.lines[name]:
                needs[component] += started * quantity
        return needs

    def loaded_days(self) -> dict[str, int]:
        """For how many working days, up to its due day, each item loads any machine."""
        plant, days = self.plant, dict[str, int]()
        timed = {step.item for step in plant.routings if step.unit_seconds}
        for name in reversed(self.top_down):
            item = self.items[name]
            below = max([days[component] for component, _ in self.lines[name]], default=0)
            days[name] = plant.lead_time_days(item) + below if below or name in timed else 0
        return days


def smallest_lot(plant: Plant, item: Item) -> float:
    """Give the least quantity that an order for this item can have."""
    size = item.lot_size if plant.lot_rule(item) == "fixed" else None
    return max(size or 0, item.min_lot or 0, item.lot_multiple or 0, 0 if item.divisible else 1)


def workdays_per_week(plant: Plant) -> int:
    """Count the weekdays on which the plant regularly works. With no machines, that is 7."""
    return len(regular_weekdays(plant)) or 7


def max_lead_weeks(loaded_days: int, workdays: int) -> int:
    """Give the most weeks by which work comes before its due week, which is the paper's Z."""
    return max(1, -(-(loaded_days - 1) // workdays))


def check_structure(plant: Plant, origin: Origin) -> None:
    """Refuse a BOM that has a cycle, is too deep, explodes too far, or outlasts the horizon."""
    structure = Structure(plant)
    if len(structure.top_down) < len(structure.items):
        _refuse_cycles(structure, origin)
    elif structure.top_down and structure.levels[structure.top_down[-1]] > MAX_BOM_LEVELS:
        deepest = structure.top_down[-1]
        origin.refuse(
            "bom",
            _line_to(plant, deepest),
            f"item {quoted(deepest)} lies {structure.levels[deepest]:,} levels deep, over the "
            f"limit of {MAX_BOM_LEVELS:,}. Flatten the BOM.",
        )
    else:
        _check_explosion(structure, origin)
        if not origin.faulty_settings & {"horizon_weeks", "lead_time_days"}:
            _check_horizon(structure, origin)


def valid_lines(plant: Plant) -> list[tuple[int, BomLine]]:
    """The lines that count, with their places in `bom`."""
    valid = set(map(id, plant.valid_bom))
    return [(index, line) for index, line in enumerate(plant.bom) if id(line) in valid]


def _line_to(plant: Plant, component: str) -> int | None:
    lines = [index for index, line in valid_lines(plant) if line.component == component]
    return max(lines, key=lambda index: plant.bom[index].quantity, default=None)


def _refuse_cycles(structure: Structure, origin: Origin) -> None:
    """Refuse one cycle for each knot of items, shown from the item that comes first."""
    if len(structure.top_down) == len(structure.items):
        return
    import networkx as nx  # slow to load, and a sound BOM does without it

    plant = structure.plant
    graph = nx.DiGraph()
    for index, line in valid_lines(plant):
        if line.parent in structure.items and line.component in structure.items:
            graph.add_edge(line.parent, line.component, index=index)
    for knot in nx.strongly_connected_components(graph):
        start = min(knot, key=plant.item_rows.__getitem__)
        if len(knot) == 1 and not graph.has_edge(start, start):
            continue
        last = next(parent for parent in graph.predecessors(start) if parent in knot)
        cycle = [*nx.shortest_path(graph, start, last), start]
        shown = cycle if len(cycle) <= 30 else [*cycle[:15], "...", *cycle[-14:]]
        origin.refuse(
            "bom",
            graph.edges[last, start]["index"],
            f"the BOM has a cycle: {', '.join(shown)}. "
            "No item can be a part of itself: delete one of these lines.",
        )


def _check_explosion(structure: Structure, origin: Origin) -> None:
    plant = structure.plant
    wanted = defaultdict(float, {name: item.safety_stock for name, item in structure.items.items()})
    for row in plant.demand:
        wanted[row.item] += row.quantity
    needs = structure.explode(wanted, whole_lots=True)
    for name in structure.top_down:
        if needs[name] / (1 - structure.items[name].scrap_rate) > MAX_EXPLODED_QUANTITY:
            line = _line_to(plant, name)
            origin.refuse(
                *(("items", plant.item_rows[name]) if line is None else ("bom", line)),
                f"the BOM multiplies the need for item {quoted(name)} to more than "
                f"{MAX_EXPLODED_QUANTITY:.0e} units, the limit. Check the quantities and scrap "
                "rates above it, or count it in a larger unit.",
                *(["bom.base_quantity"] if any(b.base_quantity < 1 for b in plant.bom) else []),
            )
            return


def _check_horizon(structure: Structure, origin: Origin) -> None:
    plant = structure.plant
    days, workdays = structure.loaded_days(), workdays_per_week(plant)
    if not days:
        return
    slowest = max(days, key=days.__getitem__)
    if max_lead_weeks(days[slowest], workdays) >= MAX_HORIZON_WEEKS:
        origin.refuse(
            "items",
            plant.item_rows[slowest],
            f"item {quoted(slowest)} takes {days[slowest]:,} working days through its BOM, more "
            f"than the longest horizon of {MAX_HORIZON_WEEKS} weeks. Shorten the lead times.",
        )
        return
    products = [item.item for item in plant.end_products if item.item]
    slowest = max(products, key=days.__getitem__, default="")
    weeks, horizon = max_lead_weeks(days.get(slowest, 0), workdays), plant.settings.horizon_weeks
    if horizon <= weeks:
        cause = f"work on item {quoted(slowest)} starts" if weeks > 1 else "work can start"
        origin.findings.refuse(
            origin.setting_place("horizon_weeks"),
            f"horizon_weeks ({horizon}) is too short: {cause} {counted(weeks, 'week')} "
            f"before the week it is due. Set horizon_weeks to {weeks + 1} or more.",
        )
