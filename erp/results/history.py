"""What happened in a run's simulated days. Each part is worked out when it is first asked for."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

from db.errors import InputError
from db.plant import Plant
from db.storage.database import Database
from db.storage.floor import read_floor_log
from db.storage.master_data import read_job
from db.units import week_of
from erp.results.delays import Cause, Delay, Places, find_delays
from erp.results.timelines import Timeline, read_timelines
from erp.results.usage import Usage, of_machines, read_crew_usage, read_usage

if TYPE_CHECKING:
    from erp.measurement.network import OrderNetwork

LATENESS_COLUMNS = {
    "order_id": "INTEGER",
    "kind": "VARCHAR",
    "item": "VARCHAR",
    "end_product": "BOOLEAN",
    "quantity": "FLOAT",
    "release_day": "INTEGER",
    "due_day": "INTEGER",
    "finish_day": "INTEGER",
    "status": "VARCHAR",
    "late": "BOOLEAN",
    "late_release_hours": "FLOAT",
    "material_hours": "FLOAT",
    "queue_hours": "FLOAT",
    "work_hours": "FLOAT",
    "pause_hours": "FLOAT",
    "lead_time_hours": "FLOAT",
    "lateness_hours": "FLOAT",
    "waited_for": "INTEGER",
    "held_up_by": "VARCHAR",
    "crew_hours": "FLOAT",
    "wait_hours": "FLOAT",
    "pool_hours": "FLOAT",
    "name": "VARCHAR",
}


class History:
    """The simulated days of a stored run: its orders' times, their delays and its machines' use.

    If the run is under way, make and read this inside one `database.transaction()`.
    """

    def __init__(self, database: Database, plant: Plant) -> None:
        self.database, self.plant = database, plant
        self.job = read_job(database)
        if self.job.kind != "run":
            raise InputError(
                f"{database.path or 'this'} is a {self.job.kind}, which holds no simulation of "
                "orders. Make one with ppc run."
            )
        self.last_day = min(7 * self.job.weeks_done, plant.settings.days)
        self.weeks = week_of(self.last_day)
        self.products = frozenset(item.item for item in plant.end_products)
        self._usage_of: dict[Cause, Usage] = {}

    @cached_property
    def timelines(self) -> dict[int, Timeline]:
        """Where each order spent its time, by the order's number."""
        return read_timelines(self.database, self.plant, self.last_day)

    @cached_property
    def network(self) -> "OrderNetwork":
        """Which orders' units went into which other orders and weeks of the master schedule."""
        from erp.measurement.network import order_network  # SciPy is slow to import

        return order_network(read_floor_log(self.database, self.plant, work=False), self.plant)

    @cached_property
    def delays(self) -> dict[int, Delay]:
        """The causes of each late order's delay, by the order's number."""
        if not any(order.late for order in self.timelines.values()):
            return {}
        return find_delays(self.places, self.timelines, self.network)

    @cached_property
    def usage(self) -> list[Usage]:
        """The hours of each segment, followed by those of its machines."""
        return read_usage(self.database, self.plant, self.last_day)

    @cached_property
    def crew_usage(self) -> list[Usage]:
        """The hours of each crew."""
        return read_crew_usage(self.database, self.plant, self.usage)

    @cached_property
    def places(self) -> Places:
        """Which machine, segment or crew answers for each step."""
        return Places(self.plant, self.usage_of)

    def usage_of(self, place: Cause) -> Usage:
        """Give the hours of the segment, machine or crew that a cause names."""
        if place not in self._usage_of:
            if place.kind == "machine":
                usage = of_machines(self.plant, self.usage, place.name)
            elif place.kind == "crew":
                usage = next(u for u in self.crew_usage if u.crew == place.name)
            else:
                usage = next(u for u in self.usage if u.segment == place.name)
            self._usage_of[place] = usage
        return self._usage_of[place]

    def usable_share(self, item: str) -> float:
        """Give the share of an order's quantity that is good. A purchase names its scrap too."""
        return float(self.plant.usable_shares.get(self.plant.item_rows[item], 1))

    def chain(self, order_id: int) -> list[int]:
        """The order, the component's order that it waited for longest, and so on down."""
        chain = [order_id]
        while (delay := self.delays.get(chain[-1])) and delay.waited_for:
            chain.append(delay.waited_for)
        return chain

    def lateness(self, order_id: int) -> dict[str, Any]:
        """The order's row of the table `lateness`."""
        order, delay = self.timelines[order_id], self.delays.get(order_id)
        found = {
            "end_product": order.item in self.products,
            "waited_for": delay and delay.waited_for,
            "held_up_by": delay and str(delay.cause),
        }
        return {c: found[c] if c in found else getattr(order, c) for c in LATENESS_COLUMNS}
