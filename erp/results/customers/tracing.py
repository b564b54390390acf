"""One customer order, followed down to the orders that served it and what held them up."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from db.errors import InputError
from erp.results.customers.causes import LateLine, cause_shares, late_lines
from erp.results.customers.lines import Part, ServedLine, find_parts, read_deliveries
from erp.results.delays import Cause
from erp.results.history import History
from erp.results.traces import Trace, orders_below
from erp.wording import did_you_mean


@dataclass(frozen=True)
class CustomerTrace(Trace):
    """A customer order's lines in a run, with the orders that served them and their delays."""

    customer_order: str
    lines: list[ServedLine]
    parts: dict[int, list[Part]]  # by line
    late: dict[int, LateLine]  # by line
    not_due: int  # its lines that fall after the simulated days
    shares: dict[int, float]  # of each order's units that serve it

    @property
    def causes(self) -> dict[Cause, float]:
        """Each cause's share of the delay of its late lines, the greatest first."""
        return cause_shares(self.late.values())

    def waited_for(self, line: int) -> list[int]:
        """The order of a late line's last units, the one that it waited for, and so on down."""
        last = self.parts[line][-1].order_id if line in self.late and self.parts[line] else None
        return self.history.chain(last) if last else []

    def as_dict(self) -> dict[str, Any]:
        """Give the trace as `ppc trace --customer-order NAME --json` prints it."""
        cause = next(iter(self.causes), None)
        return {
            "customer_order": self.customer_order,
            "late": bool(self.late),
            "cause": cause and cause._asdict(),
            "held_up_by": cause and str(cause),
            "lines": [self._line(line) for line in self.lines],
            "lines_not_due": self.not_due,
        } | super().as_dict()

    def _line(self, line: ServedLine) -> dict[str, Any]:
        on_time = line._asdict() | {"days_late": 0, "cause": None, "held_up_by": None}
        return (self.late[line.line].as_dict() if line.late else on_time) | {
            "parts": [part._asdict() for part in self.parts[line.line]],
            "waited_for": self.waited_for(line.line),
        }

    def _order(self, order_id: int) -> dict[str, Any]:
        return super()._order(order_id) | {"share": self.shares[order_id]}


def trace_customer_order(history: History, name: str) -> CustomerTrace:
    """Follow a customer order down. One that is unknown or not yet due is refused."""
    plant = history.plant
    rows = [row for row in plant.demand if row.customer_order == name]
    if not rows:
        known = {row.customer_order for row in plant.demand if row.customer_order}
        cure = "The table deliveries lists them." if known else "The plant's demand names none."
        raise InputError(f'there is no customer order "{name}".{did_you_mean(name, known)} {cure}')
    items = {row.item for row in rows}
    all_lines = [line for line in read_deliveries(history.database) if line.item in items]
    lines = [line for line in all_lines if line.customer_order == name]
    if not lines:
        raise InputError(
            f'customer order "{name}" is not due within the {history.last_day} simulated days, '
            f"which end on {plant.date_of(history.last_day)}. Run more days."
        )
    all_parts = find_parts(history, all_lines)
    parts = {line.line: all_parts[line.line] for line in lines}
    units = np.zeros(len(history.network.quantity))
    for own in parts.values():
        for part in own:
            units[part.order_id or 0] += part.quantity
    shares, links = orders_below(history, units)
    late = {x.delivery.line: x for x in late_lines(history, all_lines) if x.delivery.line in parts}
    not_due = sum(plant.day_of(row.date) > history.last_day for row in rows if row.date)
    return CustomerTrace(
        history, list(shares), links, [], name, lines, parts, late, not_due, shares
    )
