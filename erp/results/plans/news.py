"""What a plan knows that the plan before it did not, and which of that explains a change."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np

from erp.results.plans.book import PlanBook, PlanLine, PlanOrder
from erp.wording import amount
from planning.calendar import Calendar

T = TypeVar("T")

_MOST_REASONS = 3
_NO_NEWS = "the new plan serves the demand better this way"
Reasons = dict[str, None]  # a set that keeps its order


class News:
    """The differences in the plant, by the orders, machines and items that they bear on.

    A change is put down to the news that is nearest to it: first that of its own orders, then that
    of the machines and items which it shares with others, and at last any.
    """

    def __init__(
        self,
        old: PlanBook,
        new: PlanBook,
        lines: Mapping[PlanLine, PlanLine],
        orders: Mapping[PlanOrder, PlanOrder],
    ) -> None:
        """`lines` and `orders` give the old one for each new one that has any."""
        self._old, self._new, self._lines, self._orders = old, new, lines, orders
        self._shift = new.plant.day_of(old.plant.start_date) - 1
        self._of_lines: dict[PlanLine, str] = {}
        self._of_orders: dict[PlanOrder, Reasons] = defaultdict(dict)  # of either plan
        self._of_machines: dict[str, Reasons] = defaultdict(dict)
        self._of_items: dict[str, Reasons] = defaultdict(dict)
        self._of_chains: dict[PlanLine, Reasons] = {}
        self._read_demand()
        self._read_open_orders()
        self._read_pins()
        self._read_hours()
        self._read_stock()
        self._read_master_data()

    def serves_new_line(self, order: PlanOrder) -> bool:
        """Whether an order of the new plan works for a line that is new or changed."""
        return not self._of_lines.keys().isdisjoint(self._new.served[order])

    def for_line(self, line: PlanLine, *, later: bool) -> str:
        """Why a line of the new plan ships on another day."""
        if line in self._of_lines:
            return self._of_lines[line]
        before = self._lines[line]
        orders = [*self._new.below([line]), *self._old.below([before])]
        reason = _joined(self._on_chain(line) if later else {}) or self._nearest(orders, line.item)
        if not reason and later and line.limited_by:
            return f"it is limited by {line.limited_by}"
        return reason or _NO_NEWS

    def for_order(self, order: PlanOrder) -> str:
        """Why an order of the new plan is new, or has moved."""
        new = self._new
        reasons = dict(self._of_orders.get(order, {}))
        for line in sorted(new.served[order] & self._slipped, key=lambda line: line.line):
            reasons |= self._on_chain(line)
        if reason := _joined(reasons) or self._own(new.below([order])):
            return reason
        parts = [order, *new.below([order])]
        beside = (other for line in new.served[order] for other in self._pegged_to(line))
        return self._own(beside) or self._nearest(parts, order.item) or _NO_NEWS

    def for_delivery(self, order: PlanOrder) -> str:
        """Why an open purchase comes on another day. That is news itself, whatever else is."""
        day = self._new.plant.date_of(order.ready_day)
        return f'the purchase {_quoted(order)}of "{order.item}" now comes on {day}'

    def for_dropped(self, order: PlanOrder) -> str:
        """Why a proposal of the old plan is gone."""
        return self._nearest([order], order.item) or "other orders or stock now cover its need"

    def for_machine(self, machine: str) -> str:
        """Why a machine's overtime differs."""
        return _joined(self._of_machines.get(machine, {})) or self._any or _NO_NEWS

    @cached_property
    def _slipped(self) -> set[PlanLine]:
        """The lines that now ship later."""
        return {
            line
            for line, before in self._lines.items()
            if line.ship_day and before.ship_day and line.ship_day > before.ship_day + self._shift
        }

    def _on_chain(self, line: PlanLine) -> Reasons:
        """The news of what sets a line's day, which says more than what merely goes into it."""
        if line not in self._of_chains:
            reasons = self._of_chains[line] = {}
            for link in self._new.chains.get(line.line, ()):
                if link.kind == "purchase":
                    reasons |= self._of_items.get(link.item, {})
                if order := self._new.orders.get(link.order_id or 0):
                    reasons |= self._of_orders.get(order, {})
        return self._of_chains[line]

    @cached_property
    def _with_news(self) -> dict[PlanLine, list[PlanOrder]]:
        found = defaultdict(list)
        for order in self._of_orders:
            for line in self._new.served.get(order, ()):
                found[line].append(order)
        return found

    def _pegged_to(self, line: PlanLine) -> list[PlanOrder]:
        return self._with_news.get(line, [])

    def _own(self, orders: Iterable[PlanOrder]) -> str:
        return _joined({reason: None for o in orders for reason in self._of_orders.get(o, ())})

    def _nearest(self, orders: list[PlanOrder], item: str) -> str:
        machines = (work.machine for order in orders for work in order.operations)
        items = [item, *(a.item for order in orders for a in order.supplies)]
        shared = [
            *(self._of_machines.get(machine, {}) for machine in dict.fromkeys(machines)),
            *(self._of_items.get(name, {}) for name in dict.fromkeys(items)),
        ]
        return self._own(orders) or _joined({r: None for own in shared for r in own}) or self._any

    @cached_property
    def _any(self) -> str:
        groups = (*self._of_machines.values(), *self._of_items.values())
        reasons = _joined({reason: None for own in groups for reason in own})
        if reasons:
            return f"work was rearranged after this news: {reasons}"
        seen, last = self._old.last_day + self._shift, self._new.last_day
        if any(seen < line.due_day <= last for line in self._new.lines.values()):
            return f"the horizon now takes in the demand up to {self._new.plant.date_of(last)}"
        return ""

    def _note(self, orders: Iterable[PlanOrder], reason: str) -> None:
        for order in orders:
            self._of_orders[order][reason] = self._of_items[order.item][reason] = None
            for work in order.operations:
                self._of_machines[work.machine][reason] = None
            for allotment in order.supplies:
                self._of_items[allotment.item][reason] = None

    def _read_demand(self) -> None:
        old, new, date = self._old, self._new, self._new.plant.date_of
        for line in new.lines.values():
            before, name = self._lines.get(line), _customer_order(line)
            if line.row is None:
                continue
            if before is None:
                reason = f"{name} is new"
            elif before.due_day + self._shift != line.due_day:
                reason = f"{name} is now due on {date(line.due_day)}"
            elif line.quantity > before.quantity or (
                line.quantity < before.quantity and line.due_day >= 1
            ):
                reason = f"{name} is now for {amount(new.plant, line.item, line.quantity)}"
            elif before.row and before.row.priority != line.row.priority:
                reason = f"{name} has another priority"
            else:
                continue
            self._of_lines[line] = reason
            self._of_items[line.item][reason] = None
            self._note(new.below([line]), reason)
        kept = set(self._lines.values())
        for line in old.lines.values():
            if line.row and line not in kept and (line.ship_day or line.due_day) + self._shift >= 1:
                reason = f"{_customer_order(line)} is gone"
                self._of_items[line.item][reason] = None
                self._note(old.below([line]), reason)

    def _read_open_orders(self) -> None:
        new = self._new
        pinned = {pin.order for pin in new.plant.pins}  # for these the pin is the news
        for order in new.orders.values():
            if not order.open:
                continue
            what = (
                f'{"purchase" if order.bought else "open order"} {_quoted(order)}of "{order.item}"'
            )
            if (before := self._orders.get(order)) is None:
                self._note([order], f"the {what} is new")
            elif order.bought and before.ready_day + self._shift != order.ready_day:
                self._note([order, before], self.for_delivery(order))
            elif order.quantity != before.quantity:
                self._note(
                    [order],
                    f"the {what} is now for {amount(new.plant, order.item, order.quantity)}",
                )
            elif (
                behind := self._hours_left(order, 0) - self._hours_left(before, self._shift)
            ) > 0.05 and self._shift:
                self._note([order], f"the {what} is {behind:.1f} hours of work behind the plan")
            elif (
                not before.open
                and before.release_day + self._shift >= 1
                and order.name not in pinned
            ):
                self._note([order], f"the {what} was firmed")
        kept = set(self._orders.values())
        for order in self._old.orders.values():
            if order.open and order not in kept and order.ready_day + self._shift >= 1:
                self._note([order], f'the open order {_quoted(order)}of "{order.item}" is gone')

    @staticmethod
    def _hours_left(order: PlanOrder, shift: int) -> float:
        """Sum an order's hours of run from the new plan's day 1 on."""
        stretches = (s for work in order.operations for s in work.stretches if not s.is_setup)
        return sum(max(end - max(start, -24 * shift), 0) for start, end, _ in stretches)

    def _read_pins(self) -> None:
        old, new = self._old.plant.pins, self._new.plant.pins
        named = {o.name: o for o in self._new.orders.values() if o.name and not o.bought}
        pinned = {(pin.order, pin.step) for pin in new}
        for pin in (
            *(pin for pin in new if pin not in old),
            *(pin for pin in old if (pin.order, pin.step) not in pinned),
        ):
            if not (order := named.get(pin.order)):
                continue
            step = f'step {pin.step} of "{pin.order}"'
            if pin in new:
                machine = f' to "{pin.machine}"' if pin.machine else ""
                reason = f"{step} is pinned{machine}{f' on {pin.date}' if pin.date else ''}"
            elif any(work.step == pin.step for work in order.operations):
                reason = f"{step} is no longer pinned"
            else:
                continue
            self._note([order, *filter(None, [self._orders.get(order)])], reason)

    def _read_hours(self) -> None:
        old, new = self._old.plant, self._new.plant
        if (old.machines, old.calendar) == (new.machines, new.calendar) or self._shift > 0:
            return
        before, now = Calendar(old).hours[:, -self._shift :], Calendar(new).hours
        days = min(before.shape[1], now.shape[1])
        for machine, row in new.machine_rows.items():
            if machine not in old.machine_rows:
                for other in new.floor_machines:
                    if other.segment == new.floor_machines[row].segment:
                        self._of_machines[other.machine][f'machine "{machine}" is new'] = None
                continue
            differing = np.flatnonzero(before[old.machine_rows[machine], :days] != now[row, :days])
            if len(differing):
                reason = (
                    f'machine "{machine}" has other hours from {new.date_of(int(differing[0]) + 1)}'
                )
                self._of_machines[machine][reason] = None
        for machine in sorted(old.machine_rows.keys() - new.machine_rows.keys()):
            self._of_machines[machine][f'machine "{machine}" is gone'] = None

    def _read_stock(self) -> None:
        """Note each item whose stock is not what the old plan expected.

        What released orders still lack is set against stock, as it may be issued on any day.
        """
        old, new, shift = self._old, self._new, self._shift
        surplus = defaultdict(float, {item.item: item.on_hand for item in new.plant.items})
        for item in old.plant.items:
            surplus[item.item] -= item.on_hand

        def is_released(order: PlanOrder) -> bool:
            return order.release_day + shift < 1

        for order in old.orders.values() if shift else ():
            if order.ready_day + shift < 1:
                surplus[order.item] -= old.good_units(order)
        for use in old.allotments if shift else ():
            taker = use.taker
            if (
                is_released(taker)
                if isinstance(taker, PlanOrder)
                else old.taken_on(use) + shift < 1
            ):
                surplus[use.item] += use.quantity
        for order, before in self._orders.items() if shift else ():
            for use in order.supplies if is_released(before) else ():
                surplus[use.item] -= use.quantity
        for name, units in surplus.items():
            if abs(units) > 1e-6 and name in new.plant.item_rows and name in old.plant.item_rows:
                extent = f"{amount(new.plant, name, abs(units))} {'more' if units > 0 else 'less'}"
                self._of_items[name][f'the stock of "{name}" is {extent} than planned'] = None

    def _read_master_data(self) -> None:
        """Any other edit to an item, its BOM, its routing, its forecast or a machine."""
        old, new = self._old.plant, self._new.plant
        for item in new.items:
            if (row := old.item_rows.get(item.item)) is not None:
                for column in _differing(old.items[row], item, "on_hand", "name", "supplier"):
                    self._of_items[item.item][f'"{item.item}" has another {column}'] = None
        for line in _not_in_both(old.valid_bom, new.valid_bom):
            self._of_items[line.parent][f'"{line.parent}" has another BOM'] = None
        for step in _not_in_both(old.routings, new.routings):
            self._of_items[step.item][f'"{step.item}" has another routing'] = None
        # A later plan has other rows for the same forecast, as its first weeks are gone.
        for period in () if self._shift else _not_in_both(old.demand, new.demand):
            if period.date is None:
                self._of_items[period.item][f'"{period.item}" has another forecast'] = None
        for machine in new.floor_machines:
            if (row := old.machine_rows.get(name := machine.machine)) is not None:
                for column in _differing(old.floor_machines[row], machine):
                    if not column.startswith(("hours_", "workdays")):  # `_read_hours` has these
                        self._of_machines[name][f'machine "{name}" has another {column}'] = None


def _not_in_both(old: Sequence[T], new: Sequence[T]) -> list[T]:
    common = set(old).intersection(new)
    return [row for row in (*new, *old) if row not in common]


def _differing(old: object, new: object, *ignored: str) -> list[str]:
    return [
        key for key, value in vars(new).items() if key not in ignored and vars(old)[key] != value
    ]


def _customer_order(line: PlanLine) -> str:
    return (
        f'customer order "{line.customer_order}"'
        if line.customer_order
        else f'a line for "{line.item}"'
    )


def _quoted(order: PlanOrder) -> str:
    return f'"{order.name}" ' if order.name else ""


def _joined(reasons: Reasons) -> str:
    first = list(reasons)[:_MOST_REASONS]
    more = len(reasons) - len(first)
    return "; ".join([*first, f"and {more:,} more"] if more else first)
