"""The buffers that answer each cause of lateness, at the cause and higher up in the BOM."""

import math
from collections import defaultdict
from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from db.tunings import Diagnosis
from erp.results.delays import PLACES, Cause
from erp.studies.tuning.moves import Step, round_quantity, stepped
from erp.studies.tuning.space import (
    CAPS,
    FACTOR,
    LEAD,
    LOTS,
    MARGIN,
    RESERVE,
    SAFETY,
    Knob,
    Policy,
    Space,
)

Items = tuple[str, ...]

_STOCK_DAYS = 2  # of an item's mean need, in one unit
_ROOM_POINTS = 5
_MAIN_SHARE = 0.85  # of the delay, which the causes that are answered must explain
_MINOR_SHARE = 0.2  # a sort of cause with less has to wait for its turn
# The next plan re-dates the orders that a surprise has held up, and then a machine takes the blame.
# So a surprise counts for more than its share.
SURPRISES, _SURPRISE_WEIGHT = ("supplier", "scrap", "forecast"), 3
_MORE_ROOM = "more room"  # lets the plan fill more hours, where FACTOR and RESERVE hold more back


class Buffer(NamedTuple):
    """One way to absorb delay: the knobs that it turns, each with its step for a size of 1."""

    units: tuple[tuple[Knob, float], ...]

    def added(self, space: Space, policy: Policy, size: float) -> Policy:
        """A policy with so many units more of this buffer."""
        values = {}
        for knob, unit in self.units:
            old = space.value(policy, knob)
            if knob.kind == SAFETY:
                values[knob] = round_quantity(space, knob, old + size * unit, up=True)
            elif knob.kind == LEAD:
                values[knob] = old + math.ceil(size)
            else:
                values[knob] = stepped(space, knob, old, Step(knob.kind, round(size * unit)))
        return space.merged(policy, values)

    def raised(self, space: Space, policy: Policy) -> Policy:
        """A policy that has back what it had cut of this buffer's stock, or else one unit more."""
        stocks = (knob for knob, _ in self.units if knob.kind == SAFETY)
        cut = {k: space.given[k] for k in stocks if space.value(policy, k) < space.given[k]}
        return space.merged(policy, cut) if cut else self.added(space, policy, 1)


class _WaysUp:
    """The ways from an item up to the products."""

    def __init__(self, space: Space) -> None:
        self._space, self._lines = space, space.structure.lines
        self._phantoms = {item.item for item in space.plant.items if item.phantom}
        self.parents: dict[str, list[tuple[str, float]]] = defaultdict(list)
        for name in space.structure.top_down:
            for part, quantity in self._lines[name]:
                through = self.parents[name] if name in self._phantoms else [(name, 1.0)]
                self.parents[part] += [(parent, quantity * each) for parent, each in through]

    def within(self, products: Iterable[str]) -> dict[str, None]:
        """The products and all that goes into them."""
        found = dict.fromkeys(products)
        for name in self._space.structure.top_down:
            if name in found:
                found.update(dict.fromkeys(part for part, _ in self._lines[name]))
        return found

    def passes(self, item: str, stops: Container[str | None], within: Container[str]) -> bool:
        """Whether each way up from an item, among the items `within`, meets one of the `stops`."""
        seen, waiting = {item}, [item]
        while waiting:
            if (name := waiting.pop()) not in stops:
                if not (above := {parent for parent, _ in self.parents[name] if parent in within}):
                    return False
                waiting += above - seen
                seen |= above
        return True

    def levels(self, items: Items, products: Items) -> list[Items]:
        """From these items up to the products. Stock on any one level stands between the two."""
        within, found = self.within(products), [items]
        while True:
            above = (
                [parent for parent, _ in self.parents[name] if parent in within] or [name]
                for name in found[-1]
            )
            level = tuple(dict.fromkeys(name for names in above for name in names))
            if level in found:
                return found
            found.append(level)


def buffers_for(space: Space, diagnoses: Sequence[Diagnosis]) -> list[Buffer]:
    """What may answer the main causes of lateness in these runs, the nearest to a cause first."""
    bom = _WaysUp(space)
    lots = {item: size for diagnosis in diagnoses for item, size in diagnosis.lots.items()}
    found = (
        Buffer(units)
        for causes, products in _main_causes(space, diagnoses)
        for kind, items in _answers(space, bom, causes, products)
        if (units := tuple(_units(space, bom, lots, kind, items)))
    )
    return list(dict.fromkeys(found))


def unanswered(
    space: Space, policy: Policy, knobs: Collection[Knob], diagnosis: Diagnosis
) -> Diagnosis:
    """The part of a run's lateness that more of these buffers is not the answer to.

    They do not stand between its cause and the product, or the policy has cut the cause's stock.
    """
    bom, stocked = _WaysUp(space), {knob.item for knob in knobs if knob.kind == SAFETY}
    cut = {k.item for k, value in policy.items() if k.kind == SAFETY and value < space.given[k]}

    def is_absorbed(product: str, cause: Cause) -> bool:
        if cause.kind in SURPRISES and cause.name in cut - stocked:
            return False
        if cause.kind in PLACES and Knob(MARGIN) in knobs:
            return True
        within, origin = bom.within([product]), _origin(space, bom, [cause], (product,))
        return all(bom.passes(name, stocked, within) for name in origin or [product])

    delays = [row for row in diagnosis.delays if not is_absorbed(row[0], Cause(*row[1:3]))]
    return diagnosis._replace(delays=delays)


def _main_causes(
    space: Space, diagnoses: Sequence[Diagnosis]
) -> Iterator[tuple[list[Cause], Items]]:
    """For each sort of cause that matters, its main causes and the products that they hold up."""
    shares: dict[Cause, float] = defaultdict(float)
    held_up: dict[Cause, dict[str, None]] = defaultdict(dict)
    for product, kind, name, share in (row for d in diagnoses for row in d.delays):
        shares[Cause(kind, name)] += share * (_SURPRISE_WEIGHT if kind in SURPRISES else 1)
        held_up[Cause(kind, name)][product] = None
    sorts: dict[str, list[Cause]] = defaultdict(list)
    for cause in sorted(shares, key=lambda cause: (-shares[cause], cause)):
        sorts[_sort_of(space, cause)].append(cause)
    weights = {sort: sum(map(shares.__getitem__, causes)) for sort, causes in sorts.items()}
    for sort in sorted(sorts, key=weights.__getitem__, reverse=True):
        if weights[sort] < _MINOR_SHARE * sum(weights.values()):
            return
        main, explained = [], 0.0
        for cause in sorts[sort]:
            if explained < _MAIN_SHARE * weights[sort]:
                main.append(cause)
                explained += shares[cause]
        yield main, tuple(dict.fromkeys(name for cause in main for name in held_up[cause]))


def _sort_of(space: Space, cause: Cause) -> str:
    if cause.kind in PLACES:
        return "place"
    if cause.kind == "forecast" or cause.name not in space.plant.item_rows:
        return "demand"
    return "surprise" if cause.kind in SURPRISES else "supply"


def _origin(space: Space, bom: _WaysUp, causes: Sequence[Cause], products: Items) -> Items:
    """The items at which these causes of one sort make the delay."""
    sort = _sort_of(space, causes[0])
    if sort == "place":
        places = {(cause.kind, cause.name) for cause in causes}
        return tuple(name for name in bom.within(products) if places & _places_of(space, name))
    return products if sort == "demand" else tuple(dict.fromkeys(cause.name for cause in causes))


def _answers(
    space: Space, bom: _WaysUp, causes: Sequence[Cause], products: Items
) -> Iterator[tuple[str, Sequence[str | None]]]:
    """Kinds of knob, each with the items to turn it for."""
    sort, plant = _sort_of(space, causes[0]), space.plant
    if sort == "demand":
        yield SAFETY, products
        if causes[0].kind != "forecast":  # the plan itself was late
            yield LEAD, products
            yield _MORE_ROOM, ()
            yield from ((cap, [None]) for cap in CAPS)
        elif plant.settings.model == "finite":  # which makes at once what it has the parts for
            yield SAFETY, [name for name in bom.within(products) if name in plant.bought]
        return
    origin = _origin(space, bom, causes, products)
    levels = bom.levels(origin or products, products)
    # A level whose stock is kept is of no use, however cheap.
    open_levels = [own for own in levels if any(Knob(SAFETY, name) in space.given for name in own)]
    yield SAFETY, origin
    if higher := [own for own in open_levels if own != origin]:
        yield SAFETY, min(higher, key=lambda own: sum(map(space.cost_of_a_day, own)))
    yield SAFETY, products
    # A supplier's lead time is a fact, so time is added where the part is used.
    yield LEAD, next((own for own in levels if any(name in plant.steps for name in own)), ())
    if sort == "place":
        yield from ((kind, [None]) for kind in (MARGIN, FACTOR, RESERVE, *CAPS))
        yield LOTS, [name for name in origin if any(s.setup_seconds for s in plant.steps[name])]
    elif len(origin) > 1:
        yield SAFETY, origin[:1]


def _places_of(space: Space, item: str) -> set[tuple[str, str]]:
    """Where the item may be worked, as causes name it."""
    plant, found = space.plant, set()
    for row in (row for rows in plant.alternatives.get(item, ()) for row in rows):
        machines = (m.machine for m in plant.floor_machines if m.segment == row.segment)
        found |= {("segment", row.segment), ("crew", row.crew or "")}
        found |= {("machine", name) for name in ([row.machine] if row.machine else machines)}
    return found


def _units(
    space: Space, bom: _WaysUp, lots: Mapping[str, float], kind: str, items: Sequence[str | None]
) -> Iterator[tuple[Knob, float]]:
    if kind == _MORE_ROOM:
        yield from ((Knob(k), _ROOM_POINTS) for k in (FACTOR, RESERVE) if Knob(k) in space.given)
    for item in items:
        if (knob := Knob(kind, item)) not in space.given:
            continue
        if kind == SAFETY and item is not None:
            # An order starts only with all its parts, so less stock than one takes may save none.
            taken = (lots.get(parent, 0) * each for parent, each in bom.parents[item])
            yield knob, max(_STOCK_DAYS * space.daily_need[item], *taken, 0)
        else:
            yield knob, -_ROOM_POINTS if kind in (FACTOR, RESERVE) else 1
