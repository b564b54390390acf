"""What a tuning may change in a plant, and the cells that say so."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from db.errors import InputError
from db.plant import CUSTOM_RULE, Item, Plant
from db.tunings import CellChange
from db.units import UNIT
from erp.importing.cells.grid import name_key
from erp.importing.checks.structure import Structure
from erp.importing.tables.changes import ALL_ROWS
from erp.results.catalog import check_item
from erp.wording import did_you_mean
from planning.planner import Planner

LOTS, SAFETY, LEAD, DISPATCH = "lot_rule", "safety_stock", "lead_time_days", "dispatch"
FACTOR, RESERVE, MARGIN = "correction_factor", "reserve", "time_margin"
CAPS = {"wip_cap": "conwip", "workload_norm": "workload"}  # each with its release rule
UP_TO = "order_up_to"  # the rule of a `LotChoice` whose size is that level less the reorder point

_OF_ITEMS = {
    "lot_rule": LOTS, "lot_size": LOTS, "lot_days": LOTS, "lots": LOTS, "safety_stock": SAFETY,
    "lead_time_days": LEAD, "lead_time": LEAD, "reorder_point": SAFETY, "order_up_to": LOTS,
}  # fmt: skip
_OF_PLANT = {"correction_factor": FACTOR, "cf": FACTOR, "reserve": RESERVE, "dispatch": DISPATCH}
_OF_PLANT |= {name: name for name in (MARGIN, *CAPS)}


class Knob(NamedTuple):
    """One thing to decide, for an item or for the whole plant."""

    kind: str
    item: str | None = None


class LotChoice(NamedTuple):
    """`size` is the days of a `period` lot, or the units of a `fixed` one."""

    rule: str
    size: float = 0


# The knobs that differ from the plant as it was given.
Policy = Mapping[Knob, Any]


class Space:
    """An item's reorder point, if it is ordered by one, stands for its safety stock."""

    def __init__(self, plant: Plant, keep: Iterable[str] = ()) -> None:
        self.plant = plant
        structure = self.structure = Structure(plant)
        self.levels = structure.levels
        self.daily_need = structure.explode(_daily_demand(plant))
        self.by_point = {i.item for i in plant.items if plant.replenish(i) == "reorder_point"}
        kept = {knob for name in keep for knob in _kept(plant, name)}
        self.given = {
            knob: value
            for knob, value in self._knobs().items()
            if not kept & {knob, Knob(knob.kind)}
        }

    def _knobs(self) -> dict[Knob, Any]:
        """A finite plan decides lots and sequence itself, and a user's function is a fact."""
        plant, settings = self.plant, self.plant.settings
        finite, names = settings.model == "finite", []
        if plant.steps:
            names += {"finite": [RESERVE], "static": [FACTOR]}.get(settings.model, [])
            if finite and (plant.has_random_times or plant.has_breakdowns or plant.forecast_errors):
                names.append(MARGIN)
            if not finite and settings.dispatch != CUSTOM_RULE:
                names.append(DISPATCH)
            names += [
                cap for cap, rule in CAPS.items() if settings.has_pool and settings.release == rule
            ]
        knobs: dict[Knob, Any] = {Knob(name): getattr(settings, name) for name in names}
        for item in plant.items:
            name = item.item
            if item.phantom or name == ALL_ROWS or not self.daily_need[name]:
                continue
            if name in self.by_point:
                if item.order_up_to is not None:
                    knobs[Knob(LOTS, name)] = LotChoice(
                        UP_TO, item.order_up_to - (item.reorder_point or 0)
                    )
                knobs[Knob(SAFETY, name)] = item.reorder_point
            elif plant.replenish(item) != CUSTOM_RULE:
                if not finite and plant.lot_rule(item) != CUSTOM_RULE:
                    knobs[Knob(LOTS, name)] = self._lot(item)
                knobs[Knob(SAFETY, name)] = item.safety_stock
            # With no routing, a lead time is a supplier's or a subcontractor's.
            if name in plant.steps:
                knobs[Knob(LEAD, name)] = plant.lead_time_days(item)
        return knobs

    def _lot(self, item: Item) -> LotChoice:
        rule = self.plant.lot_rule(item)
        sizes = {"period": self.plant.lot_days(item), "fixed": item.lot_size}
        return LotChoice(rule, sizes.get(rule) or 0)

    def item(self, knob: Knob) -> Item:
        """The item that a knob belongs to."""
        return self.plant.items[self.plant.item_rows[knob.item or ""]]

    def value(self, policy: Policy, knob: Knob) -> Any:
        """A knob's value in a policy, or else in the plant as it was given."""
        return policy.get(knob, self.given[knob])

    def cost_of_a_day(self, item: str) -> float:
        """Of holding as much of the item as a day needs."""
        return self.plant.holding_cost(self.item(Knob(SAFETY, item))) * self.daily_need[item]

    def unbuffered(self, policy: Policy, knob: Knob) -> Any:
        """The part of a knob's value that is not there against chance."""
        value = self.value(policy, knob)
        if knob.kind == LEAD:
            return min(value, self.given[knob])
        if knob.kind == SAFETY and knob.item in self.by_point:
            return min(
                value, self.daily_need[knob.item] * self.plant.lead_time_days(self.item(knob))
            )
        return 0 if knob.kind in (SAFETY, MARGIN) else value

    def merged(self, policy: Policy, values: Policy) -> Policy:
        """A policy with these values put in, and without any that the plant has anyway."""
        both = {**policy, **values}
        return {knob: both[knob] for knob, old in self.given.items() if both.get(knob, old) != old}

    def changes(self, policy: Policy) -> list[CellChange]:
        """The fewest cells that give this policy: one setting may stand for many items' cells."""
        plant = self.plant
        found = [
            CellChange("settings", None, knob.kind, self.given[knob], value)
            for knob, value in policy.items()
            if knob.item is None
        ]
        wanted: dict[str, dict[str, Any]] = {
            column: {} for column in ("lot_rule", "lot_days", "lot_size", SAFETY, LEAD)
        }
        for item in plant.items:
            if item.phantom:
                continue
            name, own_policy = item.item, policy
            if name in self.by_point:
                found += self._point_changes(item, policy)
                own_policy = {}
            rule, size = own_policy.get(Knob(LOTS, name)) or self._lot(item)
            wanted["lot_rule"][name] = rule
            if rule in ("period", "fixed"):
                wanted["lot_days" if rule == "period" else "lot_size"][name] = size
            wanted[SAFETY][name] = own_policy.get(Knob(SAFETY, name), item.safety_stock)
            own = _first(item.lead_time_days, plant.settings.lead_time_days)
            wanted[LEAD][name] = policy.get(Knob(LEAD, name), own)
        for column, values in wanted.items():
            found += self._column_changes(column, values)
        return sorted(found, key=lambda change: plant.item_rows.get(change.key or "", -1))

    def _point_changes(self, item: Item, policy: Policy) -> list[CellChange]:
        """The level to order up to moves with the point."""
        name, old = item.item, item.reorder_point or 0
        cells = {"reorder_point": policy.get(Knob(SAFETY, name), old)}
        if item.order_up_to is not None:
            lot = policy.get(Knob(LOTS, name), LotChoice(UP_TO, item.order_up_to - old))
            cells[UP_TO] = round(cells["reorder_point"] + lot.size, 9)
        return [
            CellChange("items", name, column, getattr(item, column), value)
            for column, value in cells.items()
            if value != getattr(item, column)
        ]

    def _column_changes(self, column: str, wanted: Mapping[str, Any]) -> list[CellChange]:
        cells = {item.item: getattr(item, column) for item in self.plant.items}
        usual = getattr(self.plant.settings, column, None)
        found = []
        heirs = {name: value for name, value in wanted.items() if cells[name] is None}
        if usual is not None and heirs:
            counts = Counter(heirs.values())
            [(common, count)] = counts.most_common(1)
            free = all(Knob(_OF_ITEMS[column], name) in self.given for name in heirs)
            if free and count > counts[usual] + 1:
                found.append(CellChange("settings", None, column, usual, common))
                usual = common
        return found + [
            CellChange("items", name, column, cells[name], value)
            for name, value in wanted.items()
            if value != _first(cells[name], usual)
        ]


def assignments(changes: Iterable[CellChange]) -> dict[str, Any]:
    """As `--set` and `erp.run` take them."""
    return {
        change.column if change.key is None else ".".join(map(str, change[:3])): change.new
        for change in changes
    }


def _first(cell: Any, otherwise: Any) -> Any:
    return otherwise if cell is None else cell


def _daily_demand(plant: Plant) -> dict[str, float]:
    """A calendar day's mean, from the plant's first demand to the run's end."""
    last, daily = plant.settings.days, Planner(plant).outlook.daily
    first = min((day for by_day in daily.values() for day in by_day), default=1)
    days = max(last - max(first, 1) + 1, 7)
    return {
        item: sum(q for day, q in by_day.items() if day <= last) / UNIT / days
        for item, by_day in daily.items()
    }


def _kept(plant: Plant, name: str) -> list[Knob]:
    """A knob without an item stands for that of every item."""
    table, dot, rest = name.strip().partition(".")
    if not dot:
        return [Knob(_kind(name, name, _OF_ITEMS | _OF_PLANT))]
    if name_key(table) != name_key("items"):
        raise InputError(f'--keep "{name}": name a setting, or write items.ITEM.COLUMN.')
    key, _, column = rest.rpartition(".")
    if not key or rest in plant.item_rows:
        key, column = rest, ALL_ROWS
    item = None if key == ALL_ROWS else check_item(plant, key)
    kinds = [LOTS, SAFETY, LEAD] if column == ALL_ROWS else [_kind(name, column, _OF_ITEMS)]
    return [Knob(kind, item) for kind in kinds]


def _kind(name: str, column: str, known: Mapping[str, str]) -> str:
    kind = {name_key(word): kind for word, kind in known.items()}.get(name_key(column))
    if kind is None:
        choices = ", ".join(dict.fromkeys(known.values()))
        raise InputError(
            f'--keep "{name}" is nothing that tuning changes.{did_you_mean(column, known)} '
            f"Choose from {choices}, or write items.ITEM.COLUMN."
        )
    return kind
