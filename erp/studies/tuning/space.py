"""What a tuning may change in a plant, and the cells that say so."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from db.errors import InputError
from db.plant import CUSTOM_RULE, Item, Plant
from db.storage.tunings import CellChange
from db.units import UNIT
from erp.importing.cells.grid import name_key
from erp.importing.checks.structure import Structure
from erp.importing.tables.changes import ALL_ROWS
from erp.results.catalog import check_item
from erp.wording import did_you_mean
from planning.planner import Planner

LOTS, SAFETY, LEAD, DISPATCH = "lot_rule", "safety_stock", "lead_time_days", "dispatch"
FACTOR, RESERVE = "correction_factor", "reserve"

_OF_ITEMS = {
    "lot_rule": LOTS, "lot_size": LOTS, "lot_days": LOTS, "lots": LOTS, "safety_stock": SAFETY,
    "lead_time_days": LEAD, "lead_time": LEAD,
}  # fmt: skip
_OF_PLANT = {"correction_factor": FACTOR, "cf": FACTOR, "reserve": RESERVE, "dispatch": DISPATCH}


class Knob(NamedTuple):
    """One thing to decide, for an item or for the whole plant."""

    kind: str
    item: str | None = None


class Lot(NamedTuple):
    """`size` is the days of a `period` lot, or the units of a `fixed` one."""

    rule: str
    size: float = 0


# The knobs that differ from the plant as it was given.
Policy = Mapping[Knob, Any]


class Space:
    def __init__(self, plant: Plant, keep: Iterable[str] = ()) -> None:
        self.plant = plant
        structure = Structure(plant)
        self.levels = structure.levels
        self.daily_need = structure.explode(_daily_demand(plant))
        kept = {knob for name in keep for knob in _kept(plant, name)}
        self.given = {
            knob: value
            for knob, value in self._knobs().items()
            if not kept & {knob, Knob(knob.kind)}
        }

    def _knobs(self) -> dict[Knob, Any]:
        plant, settings = self.plant, self.plant.settings
        knobs: dict[Knob, Any] = {}
        if plant.steps:
            room = RESERVE if settings.model == "finite" else FACTOR
            knobs = {Knob(name): getattr(settings, name) for name in (room, DISPATCH)}
            if settings.dispatch == CUSTOM_RULE:  # a user's rule is what is to be tuned for
                del knobs[Knob(DISPATCH)]
        for item in plant.items:
            name = item.item
            if item.phantom or name == ALL_ROWS or not self.daily_need[name]:
                continue
            if plant.lot_rule(item) != CUSTOM_RULE:
                knobs[Knob(LOTS, name)] = self._lot(item)
            knobs[Knob(SAFETY, name)] = item.safety_stock
            # With no routing, a lead time is a supplier's or a subcontractor's.
            if name in plant.steps:
                knobs[Knob(LEAD, name)] = plant.lead_time_days(item)
        return knobs

    def _lot(self, item: Item) -> Lot:
        rule = self.plant.lot_rule(item)
        sizes = {"period": self.plant.lot_days(item), "fixed": item.lot_size}
        return Lot(rule, sizes.get(rule) or 0)

    def item(self, knob: Knob) -> Item:
        return self.plant.items[self.plant.item_rows[knob.item or ""]]

    def value(self, policy: Policy, knob: Knob) -> Any:
        return policy.get(knob, self.given[knob])

    def merged(self, policy: Policy, values: Policy) -> Policy:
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
            name = item.item
            rule, size = policy.get(Knob(LOTS, name)) or self._lot(item)
            wanted["lot_rule"][name] = rule
            if rule in ("period", "fixed"):
                wanted["lot_days" if rule == "period" else "lot_size"][name] = size
            wanted[SAFETY][name] = policy.get(Knob(SAFETY, name), item.safety_stock)
            own = _first(item.lead_time_days, plant.settings.lead_time_days)
            wanted[LEAD][name] = policy.get(Knob(LEAD, name), own)
        for column, values in wanted.items():
            found += self._column_changes(column, values)
        return sorted(found, key=lambda change: plant.item_rows.get(change.key or "", -1))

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
