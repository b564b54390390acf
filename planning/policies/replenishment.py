"""Ordering items by their stock position each morning, beside those that MRP orders."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from numbers import Real
from typing import Protocol

from db.floor_state import FloorState
from db.limits import MAX_EXPLODED_QUANTITY
from db.orders import Proposal, Release
from db.plans import Scope, WeekState
from db.plant import CUSTOM_RULE
from db.policies import ReplenishRule, StockPosition, asking, bad_answer
from db.units import UNIT, Grains
from planning.demand import Outlook
from planning.explosion import Netting, Want, explode
from planning.paper_model import PaperPlan
from planning.planner import Planner
from planning.policies.reorder_points import OrderSizes, reorder_point


class Exploding(Protocol):
    """A planning model whose master schedule plain MRP explodes: any but `finite`."""

    scope: Scope

    def plan(self, state: WeekState, outlook: Outlook) -> PaperPlan:
        """Plan from the state at the week's start, and the demand as it is known then."""


class Replenishing:
    """A model whose plans also order the items of `Mrp.by_stock`, from the floor as it is.

    Of `actual`, the true demand, only days that have passed are looked at.
    """

    def __init__(
        self, model: Exploding, planner: Planner, floor: Callable[[], FloorState], actual: Outlook
    ) -> None:
        plant = planner.plant
        self._model, self.planner, self.floor = model, planner, floor
        self.scope = model.scope._replace(floor=True)
        self.rules: dict[int, ReplenishRule] = {}
        for row in planner.mrp.by_stock:
            is_own = plant.replenish(plant.items[row]) == CUSTOM_RULE
            self.rules[row] = (is_own and planner.policies.replenish) or reorder_point
        self.sizes = {row: OrderSizes(plant, row) for row in self.rules}
        self.rounds = _rounds(planner)
        self._wanted = {
            r: own.wanted for r, own in zip(plant.product_rows, actual.products, strict=True)
        }
        self._overdue: Counter[int] = Counter()
        for line in actual.lines:
            if line.due_day < 1:
                self._overdue[line.item] += line.quantity

    def plan(self, state: WeekState, outlook: Outlook) -> "ReplenishingPlan":
        """Have the model plan the week, and add each morning's look at the stock."""
        return ReplenishingPlan(self, self._model.plan(state, outlook), outlook)

    def due_before(self, item: int, day: int) -> Grains:
        """What customers have asked for up to this morning."""
        if day == 1 or item not in self._wanted:
            return self._overdue[item]
        return self._wanted[item][day - 1]


def _rounds(planner: Planner) -> list[list[int]]:
    """The items that go by their stock, parents first. MRP orders its own between two rounds.

    So each is looked at once, after all that the morning releases above it.
    """
    by_stock, depth = planner.mrp.by_stock, [0] * len(planner.plant.items)
    rounds: dict[int, list[int]] = {}
    for item in planner.bom.top_down:
        if item in by_stock:
            rounds.setdefault(depth[item], []).append(item)
        for part, _ in planner.bom.components[item]:
            depth[part] = max(
                depth[part], depth[item] + (item in by_stock and part not in by_stock)
            )
    return [rounds[level] for level in sorted(rounds)]


class ReplenishingPlan:
    """A week's plan, with each morning's look at the stock."""

    def __init__(self, model: Replenishing, plan: PaperPlan, outlook: Outlook) -> None:
        self.master, self.ledger, self.holds = plan.master, plan.ledger, plan.holds
        self._model, self._plan, self._outlook = model, plan, outlook
        self._plant = model.planner.plant

    def release(self, day: int, last_order_id: int) -> list[Release]:
        """Give this morning's orders: MRP's, and those that the stock positions call for."""
        plan, mrp = self._plan, self._plan.mrp
        floor = self._model.floor()
        releases: list[Release] = []
        coming: Counter[int] = Counter()
        later: Counter[int] = Counter()  # of that, what the run has ordered for after today
        lacking: Counter[int] = Counter()
        for order in floor.orders:
            coming[order.item] += (good := self._plant.usable(order.item, order.quantity))
            if order.due_day > day and order.release_day >= 1:
                later[order.item] += good
        for _, item, quantity in floor.shortages:
            lacking[item] += quantity

        def note(new: list[Release]) -> None:
            releases.extend(new)
            for order in new:
                coming[order.item] += (good := self._plant.usable(order.item, order.quantity))
                if order.due_day > day:
                    later[order.item] += good
                lacking.update(dict(order.components))

        note(plan.release(day, last_order_id))
        for items in self._model.rounds:
            before = len(releases)
            for item in items:
                if mrp.lead_times[item].first_release_day(day) == day:
                    stock = self._position(item, day, floor, coming[item], lacking[item])
                    if due := self._orders(item, day, stock):
                        note(mrp.book(day, due, self.ledger, last_order_id + len(releases)))
            parts = {part for order in releases[before:] for part, _ in order.components}
            if not parts <= mrp.by_stock:
                note(mrp.book(day, plan.due_anew(day), self.ledger, last_order_id + len(releases)))
        # Such a product keeps to its own orders, and not to the master schedule.
        for item in mrp.by_stock.intersection(self._plant.product_rows):
            self.ledger.scheduled[item] = self.ledger.ordered[item] - later[item]
            self.ledger.lent[item] = self.ledger.required[item]
        return releases

    def _position(
        self, row: int, day: int, floor: FloorState, coming: Grains, lacking: Grains
    ) -> StockPosition:
        stock, due = floor.stock, self._model.due_before(row, day)
        overdue = due - stock.shipped[row]
        return StockPosition(
            self._plant.items[row].item,
            stock.on_hand[row] / UNIT,
            coming / UNIT,
            overdue / UNIT,
            lacking / UNIT,
            (stock.on_hand[row] + coming - overdue - lacking) / UNIT,
            (due + stock.issued[row] + lacking) / UNIT,
            self._mean_daily_needs[row],
            self._known_demand.get(row, ())[day - self._days.start :],
            self._plan.mrp.lead_times[row].days,
            self._plant.items[row],
        )

    def _orders(self, item: int, day: int, stock: StockPosition) -> list[Proposal]:
        rule = self._model.rules[item]
        with asking("replenish", rule, day):
            quantity: object = rule(stock, day)
        if isinstance(quantity, bool) or not (
            isinstance(quantity, Real) and 0 <= float(quantity) <= MAX_EXPLODED_QUANTITY
        ):
            finding = f'{quantity!r:.60} for item "{stock.item}". It must give a quantity, or 0.'
            raise bad_answer("replenish", rule, day, finding)
        due_day = self._plan.mrp.lead_times[item].earliest_due_day(day)
        lots = self._model.sizes[item].of(float(quantity))
        return [Proposal(item, due_day, lot, day, day - 1) for lot in lots]

    @cached_property
    def _days(self) -> range:
        return range(7 * self.master.week - 6, 7 * max(self.master.quantities) + 1)

    @cached_property
    def _known_demand(self) -> dict[int, tuple[float, ...]]:
        """By product, for each day of the horizon."""
        days = slice(self._days.start - 1, self._days.stop)
        return {
            row: tuple((after - before) / UNIT for before, after in pairwise(own.wanted[days]))
            for row, own in zip(self._plant.product_rows, self._outlook.products, strict=True)
        }

    @cached_property
    def _mean_daily_needs(self) -> dict[int, float]:
        """The known demand of the horizon, through the BOM with no stock netted."""
        wanted = (
            Want(row, 0, round(math.fsum(days) * UNIT), 0)
            for row, days in self._known_demand.items()
        )
        nettings = explode(
            self._model.planner.bom,
            wanted,
            lambda _, needs: (list(needs.items()), 0, ()),
            lambda _, net, __: net,
            lambda _, lots: ((0, quantity, 0, 0) for _, quantity in lots),
        )
        return {n.item: sum(q for _, q in n.gross) / UNIT / len(self._days) for n in nettings}

    def book_yields(self, differences: Sequence[tuple[int, Grains]]) -> None:
        """Tell the plan how much more or less than planned today's finished orders brought."""
        self._plan.book_yields(differences)

    def nettings(self, day: int) -> Iterator[Netting]:
        """Give each item's needs and proposals over the horizon, on the morning of `day`."""
        return self._plan.nettings(day)
