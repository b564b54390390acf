"""The steps from one policy to the next: for the whole plant, groups of items, and single items."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from erp.studies.tuning.space import (
    CAPS,
    DISPATCH,
    FACTOR,
    LEAD,
    LOTS,
    MARGIN,
    RESERVE,
    SAFETY,
    UP_TO,
    Knob,
    LotChoice,
    Policy,
    Space,
)

# Values that a planner would type. Safety stock is in calendar days of the item's mean need.
_LOT_DAYS = (1, 2, 3, 4, 5, 7, 10, 14, 21, 28, 42, 56)
_LEAD_DAYS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30)
_SAFETY_DAYS = (0, 0.5, 1, 1.5, 2, 3, 4, 5, 7, 10, 14, 21, 28, 42)
_DEVIATIONS = (0, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 10)
_RULES = ("edd", "slack", "critical_ratio", "fifo", "spt", "least_setup")
_FIXED_STEP = 1.3
_RESCUED = 3
_FAR = 99  # steps: to the end of a ladder


class Step(NamedTuple):
    """`by` is a number of rungs, or the name of a rule. A plant's room moves in hundredths."""

    kind: str
    by: int | str


class Move(NamedTuple):
    """Steps that are taken together for some items. The item `None` is the whole plant."""

    items: tuple[str | None, ...]
    steps: tuple[Step, ...]

    def values(self, space: Space, policy: Policy) -> Policy:
        """Of the knobs that it turns."""
        found = {}
        for item in self.items:
            for kind, by in self.steps:
                if (knob := Knob(kind, item)) in space.given:
                    old = space.value(policy, knob)
                    if (new := stepped(space, knob, old, Step(kind, by))) != old:
                        found[knob] = new
        return found

    def doubled(self) -> "Move":
        """The same move, twice as far."""
        steps = (Step(kind, by if isinstance(by, str) else 2 * by) for kind, by in self.steps)
        return Move(self.items, tuple(steps))


def period_lot(days: float) -> LotChoice:
    """Lots that cover so many days. For a single day that is lot for lot."""
    return LotChoice("lot_for_lot") if days <= 1 else LotChoice("period", int(days))


def round_quantity(space: Space, knob: Knob, quantity: float, *, up: bool = False) -> float:
    """A number that a planner would type, and a whole one if the item has no parts of a unit."""
    if quantity <= 0:
        return 0
    step = 10.0 ** math.floor(math.log10(quantity) - 1)
    if quantity < 20 * step:
        step /= 2
    steps = math.ceil(quantity / step - 1e-9) if up else round(quantity / step)
    rounded = float(f"{steps * step:.3g}")
    return rounded if space.item(knob).divisible and rounded % 1 else math.ceil(rounded)


def usual_values(space: Space, knob: Knob) -> Sequence[Any]:
    """The values of a knob that a planner would type."""
    if knob.kind == SAFETY:
        need = space.daily_need[knob.item or ""]
        return sorted({round_quantity(space, knob, days * need) for days in _SAFETY_DAYS})
    if knob.kind in CAPS:
        return [
            stepped(space, knob, space.given[knob], Step(knob.kind, by)) for by in (-2, -1, 1, 2)
        ]
    values: dict[str, Sequence[Any]] = {
        LOTS: [period_lot(days) for days in _LOT_DAYS],
        LEAD: _LEAD_DAYS,
        DISPATCH: _RULES,
        MARGIN: _DEVIATIONS,
        FACTOR: [n / 100 for n in range(30, 101)],
        RESERVE: [n / 100 for n in range(51)],
    }
    return values[knob.kind]


def stepped(space: Space, knob: Knob, old: Any, step: Step) -> Any:
    """A knob's value after one step from `old`."""
    by = step.by
    if knob.kind == LOTS:
        return _lot(space, knob, old, by)
    if isinstance(by, str):
        return by
    if knob.kind in CAPS:
        return _scaled(old, by, whole=isinstance(old, int))
    if knob.kind == FACTOR:
        return min(max(round(old + by / 100, 2), min(old, 0.3)), 1.0)
    if knob.kind == RESERVE:
        return min(max(round(old - by / 100, 2), 0.0), max(old, 0.5))
    return _climb(usual_values(space, knob), old, by)


def _scaled(old: float, rungs: int, *, whole: bool) -> float:
    new = float(f"{old * _FIXED_STEP ** min(max(rungs, -8), 8):.2g}")
    if not whole:
        return new
    return max(round(new), round(old) + 1) if rungs > 0 else max(min(round(new), round(old) - 1), 1)


def _lot(space: Space, knob: Knob, old: LotChoice, by: int | str) -> LotChoice:
    item, need = space.item(knob), space.daily_need[knob.item or ""]
    holding = space.plant.holding_cost(item)
    if old.rule == UP_TO:
        if isinstance(by, str):
            return old
        return LotChoice(UP_TO, _scaled(old.size or need, by, whole=not item.divisible))
    if old.rule == "fixed":
        days = old.size / need
    elif old.rule in ("period", "lot_for_lot") or not holding:
        days = old.size or 1
    else:
        days = math.sqrt(2 * item.setup_cost * 7 / holding / need)

    def fixed(quantity: float) -> LotChoice:
        size = round_quantity(space, knob, quantity)
        return LotChoice("fixed", size) if 0 < size <= (item.max_lot or math.inf) else old

    if by == "fixed":
        return old if old.rule == "fixed" else fixed(max(days, 1.4) * need)
    if by == "period":
        return period_lot(min(_LOT_DAYS, key=lambda rung: abs(rung - days)))
    if isinstance(by, str):
        return LotChoice(by) if item.setup_cost and holding else old
    if old.rule == "fixed" and abs(by) == 1:
        return fixed(old.size * _FIXED_STEP**by)
    return period_lot(_climb(_LOT_DAYS, days, by))


def _climb(ladder: Sequence[float], value: float, rungs: int) -> float:
    beyond = [rung for rung in ladder if (rung - value) * rungs > 0][:: 1 if rungs > 0 else -1]
    return beyond[: abs(rungs)][-1] if beyond else value


class _Uniform(NamedTuple):
    """In days, but `slack` is in rungs of lead time. 0 leaves things as they are."""

    product_lots: int = 0
    component_lots: int = 0
    slack: int = 0
    product_stock: int = 0

    def values(self, space: Space) -> Policy:
        products = {item.item for item in space.plant.end_products}
        found: dict[Knob, Any] = {}
        for knob, old in space.given.items():
            name = knob.item or ""
            if knob.kind == LEAD:
                found[knob] = stepped(space, knob, old, Step(LEAD, self.slack))
            elif knob.kind == SAFETY and name in products - space.by_point and self.product_stock:
                stock = self.product_stock * space.daily_need[name]
                found[knob] = round_quantity(space, knob, stock)
            elif knob.kind == LOTS and name in space.plant.steps and old.rule != UP_TO:
                days = self.component_lots if space.levels[name] > 1 else self.product_lots
                found[knob] = period_lot(days) if days else old
        return found


_UNIFORM = (
    _Uniform(slack=2), _Uniform(3, 3, slack=1), _Uniform(7, 7), _Uniform(2, 2), _Uniform(0, 3),
    _Uniform(3, 3), _Uniform(7, 7, slack=3), _Uniform(1, 1),
)  # fmt: skip
_UNIFORM_IF_RANDOM = (
    _Uniform(product_stock=5), _Uniform(0, 3, product_stock=3), _Uniform(slack=2),
    _Uniform(0, 2, slack=1, product_stock=2), _Uniform(0, 7, product_stock=5),
    _Uniform(3, 3, slack=1, product_stock=3), _Uniform(7, 7, slack=3), _Uniform(1, 1),
)  # fmt: skip


def uniform_policies(space: Space) -> list[Policy]:
    """The same lots, slack and stock for all items, with more and less room in the plan.

    Single changes come before pairs, for a tuning that has too few runs for all.
    """
    settings = _UNIFORM_IF_RANDOM if space.plant.is_random else _UNIFORM
    items = [setting.values(space) for setting in settings]
    values = ((FACTOR, 0.9), (FACTOR, 0.7), (RESERVE, 0.0), (RESERVE, 0.15))
    rooms = [{Knob(kind): value} for kind, value in values if Knob(kind) in space.given]
    margins = [{Knob(MARGIN): value} for value in (0, 1.5) if Knob(MARGIN) in space.given]
    singles = [space.merged({}, policy) for policy in (*margins, *rooms, *items)]
    if space.plant.settings.model == "finite":  # where lots do not trade against room
        return singles
    return singles + [space.merged(policy, room) for room in rooms for policy in items]


def plant_moves(*, fine: bool) -> list[Move]:
    """Small or large moves of the settings for the whole plant."""
    steps = [Step(kind, by) for by in ((1, -1, 3, -3) if fine else (5, -5, 15)) for kind in _ROOM]
    steps += [Step(MARGIN, by) for by in ((-1, 1) if fine else (-3, -_FAR))]
    steps += [Step(DISPATCH, rule) for rule in _RULES if fine]
    steps += [Step(cap, by) for by in ((1, -1) if fine else (2, -2)) for cap in CAPS]
    return [Move((None,), (step,)) for step in steps]


_ROOM = (FACTOR, RESERVE)
_PLAIN = (
    (Step(LEAD, -1),), (Step(LOTS, -1),), (Step(SAFETY, -_FAR),), (Step(LOTS, 1),),
    (Step(LEAD, 1),), (Step(SAFETY, 2),),
)  # fmt: skip
# A lot takes its time, and stock and lead time stand in for each other.
_BOLD = (
    (Step(SAFETY, -1),), (Step(SAFETY, 1),), (Step(LOTS, -_FAR),), (Step(LEAD, -3),),
    (Step(LOTS, -1), Step(LEAD, -1)), (Step(LOTS, 1), Step(LEAD, 1)), (Step(LOTS, 2),),
    (Step(LOTS, -2),), (Step(LEAD, -1), Step(SAFETY, 2)), (Step(SAFETY, 5),),
    (Step(LEAD, 2), Step(SAFETY, -_FAR)), (Step(LEAD, 3),),
    (Step(LOTS, "silver_meal"),), (Step(LOTS, "fixed"),), (Step(LOTS, "period"),),
)  # fmt: skip


def item_moves(groups: Iterable[tuple[str, ...]], *, bold: bool) -> list[Move]:
    """Moves that follow each other touch different groups, so that their gains may add up."""
    groups = list(groups)
    return [Move(group, steps) for steps in (_BOLD if bold else _PLAIN) for group in groups]


def rescues(products: Sequence[str]) -> list[Move]:
    """For products that miss the service, the worst first: all of them, and each of the worst."""
    groups = dict.fromkeys([tuple(products), *((name,) for name in products[:_RESCUED])])
    steps = (Step(SAFETY, 5), Step(LEAD, 2), Step(SAFETY, 9), Step(LOTS, -1))
    return [Move(group, (step,)) for step in steps for group in groups]


def weighty_items(space: Space) -> list[str]:
    """Those that may change, by the money in a day's need."""
    names = dict.fromkeys(knob.item for knob in space.given if knob.item)
    return sorted(names, key=lambda name: -space.cost_of_a_day(name))


def broad_groups(space: Space) -> list[tuple[str, ...]]:
    """Products, made components, and what is bought."""
    plant = space.plant
    products = {item.item for item in plant.end_products}
    return _grouped(
        (name, (name in products, name in plant.bought)) for name in weighty_items(space)
    )


def narrow_groups(space: Space) -> list[tuple[str, ...]]:
    """The items of each place on the floor, and of each level of the BOM."""
    names, steps = weighty_items(space), space.plant.steps
    places = ((name, s.machine or s.segment) for name in names for s in steps.get(name, ()))
    levels = ((name, space.levels[name]) for name in names)
    broad = broad_groups(space)
    groups = dict.fromkeys(_grouped(places) + _grouped(levels))
    return [group for group in groups if len(group) > 1 and group not in broad]


def _grouped(pairs: Iterable[tuple[str, object]]) -> list[tuple[str, ...]]:
    groups: dict[object, dict[str, None]] = defaultdict(dict)
    for name, group in pairs:
        groups[group][name] = None
    return [tuple(names) for names in groups.values()]
