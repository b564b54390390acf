"""Put stock or time where lateness arises, at the level of the BOM where it costs the least."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from db.tunings import Diagnosis
from erp.results.delays import PLACES, Cause
from erp.studies.tuning.moves import Step, round_quantity, stepped
from erp.studies.tuning.space import CAPS, FACTOR, LEAD, LOTS, RESERVE, SAFETY, Knob, Policy, Space
from erp.studies.tuning.trials import TrialBudget, Tried, shortfall

Items = tuple[str, ...]

_SIZES = (1, 3)  # at which each buffer is first tried, in its units
_PLAIN_SIZES = (1, 2, 4, 8, 16)
_STOCK_DAYS = 2  # of an item's mean need, in one unit
_ROOM_POINTS = 5
_MAIN_SHARE = 0.85  # of the delay, which the causes that are answered must explain
_MINOR_SHARE = 0.2  # a sort of cause with less has to wait for its turn
_WORTH_A_STEP = 0.15  # of the service that is missing
_LEAST_GAIN = 0.001
_FINALISTS = 2
_MORE_ROOM = "more room"  # lets the plan fill more hours, where FACTOR and RESERVE hold more back


class Buffer(NamedTuple):
    """One way to absorb delay: the knobs that it turns, each with its step for a size of 1."""

    units: tuple[tuple[Knob, float], ...]

    def added(self, space: Space, policy: Policy, size: float) -> Policy:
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


def _main_causes(
    space: Space, diagnoses: Sequence[Diagnosis]
) -> Iterator[tuple[list[Cause], Items]]:
    """For each sort of cause that matters, its main causes and the products that they hold up."""
    shares: dict[Cause, float] = defaultdict(float)
    held_up: dict[Cause, dict[str, None]] = defaultdict(dict)
    for product, kind, name, share in (row for d in diagnoses for row in d.delays):
        shares[Cause(kind, name)] += share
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
    return (
        "supply" if cause.kind != "forecast" and cause.name in space.plant.item_rows else "demand"
    )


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
    if sort == "place":
        places = {(cause.kind, cause.name) for cause in causes}
        origin = tuple(name for name in bom.within(products) if places & _places_of(space, name))
    else:
        origin = tuple(dict.fromkeys(cause.name for cause in causes))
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
        yield from ((kind, [None]) for kind in (FACTOR, RESERVE, *CAPS))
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


def cover(trials: TrialBudget, policy: Policy, aim: float, seeds: Sequence[int]) -> Policy:
    """Add the buffers that buy the most service for their cost, until the aim is met."""
    current = trials.one(policy, seeds)
    while current and shortfall(current.worst, aim):
        if (better := _round(trials, current, aim, seeds)) is None:
            break
        current = better
    return current.policy if current else policy


def plain_buffer(trials: TrialBudget, aim: float, seeds: Sequence[int]) -> Policy:
    """Only the first answer to the main cause, at a size that meets the aim. Empty if none does."""
    given = trials.one({}, seeds)
    if given is None or not shortfall(given.worst, aim):
        return {}
    last = given
    for buffer in buffers_for(trials.space, trials.diagnose({}, _worst(given, seeds)))[:1]:
        for size in _PLAIN_SIZES:
            tried = trials.one(buffer.added(trials.space, {}, size), seeds)
            if tried is None or (size > 1 and _gain(last, tried, aim) < _LEAST_GAIN):
                break
            if tried.missed(aim) < _WORTH_A_STEP * given.missed(aim):
                return _shrunk(trials, buffer, tried, aim, seeds) if size == 1 else tried.policy
            last = tried
    return {}


def _shrunk(
    trials: TrialBudget, buffer: Buffer, first: Tried, aim: float, seeds: Sequence[int]
) -> Policy:
    """A buffer's unit is a whole order's worth, of which scrap takes only a little."""
    for size in (1 / 3, 1 / 9, 1 / 27):
        less = trials.one(buffer.added(trials.space, {}, size), seeds)
        if less is None or shortfall(less.worst, aim):
            break
        first = less
    return first.policy


def _worst(tried: Tried, seeds: Sequence[int]) -> list[int]:
    return tried.worst_first(seeds)[: -(-len(seeds) // 3)]


def _round(trials: TrialBudget, current: Tried, aim: float, seeds: Sequence[int]) -> Tried | None:
    """Buffers are screened on the worst seeds alone, as the others have little to gain."""
    space = trials.space
    worst = _worst(current, seeds)
    buffers = buffers_for(space, trials.diagnose(current.policy, worst))
    [bad] = trials.run([current.policy], worst)
    # On those seeds, this aim stands for the true one.
    bad_aim = 1 - (1 - aim) * (1 - bad.worst) / (1 - current.worst)
    options = [(buffer, size) for size in _SIZES for buffer in buffers]
    policies = [buffer.added(space, current.policy, size) for buffer, size in options]
    screened = _ranked(bad, trials.run(policies, worst), bad_aim)
    option_of = {id(policy): option for policy, option in zip(policies, options, strict=True)}
    finalists = trials.run([one.policy for one in screened[:_FINALISTS]], seeds)
    if not (ranked := _ranked(current, finalists, aim)):
        return None
    best = ranked[0]
    buffer, size = option_of[id(best.policy)]
    rivals = (one for one in screened if option_of[id(one.policy)][0] != buffer)
    # More of the same, while that pays better than the next best buffer did.
    bar = max((_yield(bad, one, bad_aim) for one in rivals), default=0) * len(worst) / len(seeds)
    while shortfall(best.worst, aim):
        more = trials.one(buffer.added(space, current.policy, size := 2 * size), seeds)
        if not more or _gain(best, more, aim) < _LEAST_GAIN or _yield(best, more, aim) < bar:
            break
        best = more
    return best


def _gain(old: Tried, new: Tried, aim: float) -> float:
    """Towards the aim. The mean shortfall shows progress that the worst product hides."""
    return old.missed(aim) - new.missed(aim)


def _yield(old: Tried, new: Tried, aim: float) -> float:
    """Service for money. What is free or saves money still counts by its service."""
    return _gain(old, new, aim) / max(new.cost - old.cost, 0.002 * old.cost, 1e-9)


def _ranked(old: Tried, tried: Iterable[Tried], aim: float) -> list[Tried]:
    """Those that help, the best first. A tiny step comes last, since each round costs runs."""
    missed = old.missed(aim)
    helpful = [new for new in tried if _gain(old, new, aim) >= min(_LEAST_GAIN, missed)]

    def rank(new: Tried) -> tuple[bool, float]:
        return _gain(old, new, aim) < _WORTH_A_STEP * missed, -_yield(old, new, aim)

    return sorted(helpful, key=rank)
