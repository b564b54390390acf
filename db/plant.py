"""A plant: master data and settings, as frozen records whose fields are the input's columns."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from db.measures import conversion
from db.units import UNIT, Grains, as_meant

EVERY_DAY = (0, 1, 2, 3, 4, 5, 6)
WEEKDAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
DEFAULT_START = dt.date(2024, 1, 1)

# A rule that a user passes as a function is recorded in the settings under this name.
CUSTOM_RULE = "custom"
FUNCTION_SETTINGS = ("model", "replenish", "release", "dispatch", "lot_rule")
# An open order's `step` when all its work is finished, and only its last wait is left.
DONE = "done"
# The columns of an open order that describe the work on its `step`.
STEP_PROGRESS = (
    "done_quantity", "hours_left", "machine", "setup_hours_left", "hours_worked", "alternative",
)  # fmt: skip

LEAST_EFFICIENCY = 0.01
UNCERTAINTY = (
    "forecast_error", "forecast_weeks", "forecast_bias", "time_cv", "random_scrap", "late_share",
    "late_days",
)  # fmt: skip


@dataclass(frozen=True)
class Settings:
    """Everything besides master data that decides a run. docs/settings.md explains each."""

    start_date: dt.date | None = None
    days: int = 200
    horizon_weeks: int = 12
    frozen_weeks: int = 1
    correction_factor: float = 0.8
    model: str = "static"
    iterations: int | None = None
    alpha: float = 0.02
    chance_method: str = "discard"
    mip_gap: float = 0.05
    mip_nodes: int = 1000
    solver: str = "highs"
    dispatch: str = "edd"
    lot_rule: str = "lot_for_lot"
    lot_days: int = 7
    backlog_feedback: bool = False
    pooling: str = "small"
    lead_time_days: int = 1
    demand_cv: float = 0.0
    warmup_days: int | None = None
    seed: int = 0
    holding_rate: float = 0.2
    reserve: float = 0.02
    forecast_error: float = 0.0
    forecast_bias: float = 0.0
    random_scrap: bool = False
    late_share: float = 0.0
    late_days: float = 1.0
    forecast_weeks: int = 1
    time_cv: float = 0.0
    office_days: tuple[int, ...] | None = None  # Monday is 0; unset, it depends on the model
    effort: float = 1.0
    follow: str | None = None  # "schedule" or "rule"; ask `follows_schedule` for what is in force
    replenish: str = "mrp"  # ask `Plant.replenish` for what is in force
    release: str = "immediate"
    wip_cap: int | None = None
    workload_norm: float | None = None
    release_hours: float = 24.0
    allowance_hours: float = 24.0

    @property
    def has_pool(self) -> bool:
        """Whether a release rule decides when an order enters the floor."""
        return self.release != "immediate" and self.model != "finite"

    @property
    def follows_schedule(self) -> bool:
        """Whether the floor keeps to the planned sequence, and not to the dispatch rule."""
        if self.model != "finite":
            return False
        return self.dispatch == "edd" if self.follow is None else self.follow == "schedule"

    @property
    def weeks(self) -> int:
        """The weeks that a run touches. The last may be a part week."""
        return -(-self.days // 7)

    @property
    def plan_weeks(self) -> int:
        """The weeks that one master schedule covers, frozen and free."""
        return self.frozen_weeks + self.horizon_weeks

    @property
    def uses_scenarios(self) -> bool:
        """Whether the model plans with measured load factors, which Algorithm 1 gives."""
        return self.model in ("fat", "chance")

    @property
    def iteration_limit(self) -> int:
        if self.iterations is not None:
            return self.iterations
        return 100 if self.model == "chance" else 60


@dataclass(frozen=True)
class Segment:
    segment: str
    overtime_cost: float = 0.0


@dataclass(frozen=True)
class Machine:
    machine: str
    segment: str
    hours_per_day: float
    max_overtime_hours_per_day: float = 0.0
    workdays: tuple[int, ...] = EVERY_DAY  # Monday is 0
    mtbf_hours: float | None = None
    mttr_hours: float | None = None
    count: int = 1
    efficiency: float = 1.0
    hours_mon: float | None = None
    hours_tue: float | None = None
    hours_wed: float | None = None
    hours_thu: float | None = None
    hours_fri: float | None = None
    hours_sat: float | None = None
    hours_sun: float | None = None

    @property
    def weekday_hours(self) -> tuple[float, ...]:
        """Regular hours from Monday to Sunday. A weekday's own hours outrank `workdays`."""
        own = (getattr(self, f"hours_{name.lower()}") for name in WEEKDAY_NAMES)
        return tuple(
            float(self.hours_per_day * (day in self.workdays) if hours is None else hours)
            for day, hours in enumerate(own)
        )

    @property
    def names(self) -> list[str]:
        """What the machines of this row are called on the floor and in results."""
        if self.count == 1:
            return [self.machine]
        return [f"{self.machine}#{number}" for number in range(1, self.count + 1)]


@dataclass(frozen=True)
class Item:
    """`None` in a field that has a setting of the same name leaves it to that setting.

    `holding_cost` is `None` only beside a `unit_cost`. Ask `Plant.holding_cost` for its value.
    """

    item: str
    name: str = ""
    holding_cost: float | None = 0.0
    lead_time_days: int | None = None
    on_hand: float = 0.0
    safety_stock: float = 0.0
    lot_rule: str | None = None
    lot_days: int | None = None
    lot_size: float | None = None
    min_lot: float | None = None
    lot_multiple: float | None = None
    setup_cost: float = 0.0
    scrap_rate: float = 0.0
    phantom: bool = False
    divisible: bool = False
    max_lot: float | None = None
    unit_cost: float | None = None
    unit: str | None = None
    forecast_error: float | None = None
    forecast_bias: float | None = None
    random_scrap: bool | None = None
    late_share: float | None = None
    late_days: float | None = None
    supplier: str | None = None
    replenish: str | None = None
    reorder_point: float | None = None
    order_up_to: float | None = None


@dataclass(frozen=True)
class BomLine:
    parent: str
    component: str
    quantity: float
    base_quantity: float = 1.0
    unit: str | None = None
    valid_from: dt.date | None = None
    valid_to: dt.date | None = None


@dataclass(frozen=True)
class RoutingStep:
    """Rows with the same item and step are alternatives. `db.routing` gives their times."""

    item: str
    step: int
    segment: str
    unit_seconds: float
    setup_seconds: float = 0.0
    machine: str | None = None  # any machine of the segment
    base_quantity: float = 1.0
    batch_size: float | None = None
    wait_hours: float = 0.0
    family: str | None = None  # the item
    crew: str | None = None
    crew_for: str = "all"  # or "setup"
    time_cv: float | None = None  # the setting


@dataclass(frozen=True)
class Changeover:
    """The setup time after one family and before another. `*` is any family."""

    segment: str
    from_family: str
    to_family: str
    setup_seconds: float


@dataclass(frozen=True)
class Crew:
    crew: str
    people: int


@dataclass(frozen=True)
class Demand:
    """Has one of `date`, `week`, `calendar_week` and `month`. A `customer_order` makes it firm."""

    item: str
    quantity: float
    date: dt.date | None = None
    week: int | None = None  # of the run
    customer_order: str | None = None
    customer: str | None = None
    priority: float | None = None  # lowest first, and none last
    month: dt.date | None = None  # its first day
    calendar_week: dt.date | None = None  # its Monday; written as 2027-W03 in `week`
    promised_date: dt.date | None = None  # what the customer was told; service is judged by `date`


@dataclass(frozen=True)
class CalendarEntry:
    """One day's hours for a machine, else a segment, else the plant. The narrowest entry wins."""

    date: dt.date
    hours: float
    segment: str | None = None
    machine: str | None = None


@dataclass(frozen=True)
class OpenOrder:
    """A production order or a purchase that is under way on day 1, and how far it has got.

    At most one of `done_quantity` and `hours_left` is given. A purchase has no progress.
    """

    item: str
    quantity: float
    due_date: dt.date
    order: str | None = None  # its number in the ERP system, which a purchase's lines share
    step: int | str | None = None  # the first unfinished one, or `DONE`; unset, the item's first
    done_quantity: float | None = None  # the good units that `step` has finished
    hours_left: float | None = None  # the machine hours that `step` still takes
    machine: str | None = None  # where `step` is worked; a key of `Plant.machines_named`
    wait_hours: float = 0.0  # by the clock, from the start of day 1 until it can go on
    start_date: dt.date | None = None  # it does not begin sooner
    issued: bool = True  # whether its components have left the stock; `open_needs` outrank this
    gives_way: bool | None = None  # ask `Plant.gives_way` for what is in force
    # The rest lets a plant that a run has written go on exactly as that run would have.
    setup_hours_left: float | None = None  # of a begun `step`; `hours_left` is then the run alone
    hours_worked: float | None = None  # on `step` so far
    queued_hours: float | None = None  # how long it has been in its queue
    set_aside: bool | None = None
    alternative: int | None = None  # which of `step`'s rows in `routings`, from 1
    draws: str | None = None  # where its random draws stand

    @property
    def is_within_step(self) -> bool:
        """Whether work on `step` has begun, so that it needs no new setup."""
        return self.step != DONE and (bool(self.done_quantity) or self.hours_left is not None)


@dataclass(frozen=True)
class OpenNeed:
    """A component that an open order still lacks. An order's rows are all that it lacks."""

    order: str
    component: str
    quantity: float


@dataclass(frozen=True)
class MachineSetup:
    """The family that a machine is set up for on day 1."""

    machine: str  # a key of `Plant.machines_named`
    family: str | None = None
    draws: str | None = None  # where its breakdowns stand, as a run has written it


@dataclass(frozen=True)
class Pin:
    """A planner's decision that fixes an open order's step to a machine, a start day or both."""

    order: str
    step: int
    machine: str | None = None  # a key of `Plant.machines_named`
    date: dt.date | None = None


@dataclass(frozen=True)
class GivenQuantity:
    """How much of an end product the master schedule has due in a week, under the model `given`."""

    item: str
    week: int
    quantity: float


@dataclass(frozen=True)
class Plant:
    """The order of `items` and `machines` breaks ties, so it is a part of the plant."""

    segments: tuple[Segment, ...]
    machines: tuple[Machine, ...]
    items: tuple[Item, ...]
    routings: tuple[RoutingStep, ...]
    demand: tuple[Demand, ...]
    bom: tuple[BomLine, ...] = ()
    calendar: tuple[CalendarEntry, ...] = ()
    open_orders: tuple[OpenOrder, ...] = ()
    settings: Settings = field(default_factory=Settings)
    name: str = "plant"
    changeovers: tuple[Changeover, ...] = ()
    crews: tuple[Crew, ...] = ()
    open_needs: tuple[OpenNeed, ...] = ()
    machine_setups: tuple[MachineSetup, ...] = ()
    pins: tuple[Pin, ...] = ()
    given_schedule: tuple[GivenQuantity, ...] = ()

    @cached_property
    def start_date(self) -> dt.date:
        """The date of day 1."""
        if self.settings.start_date is not None:
            return self.settings.start_date
        dates = (row.date or row.calendar_week or row.month for row in self.demand)
        first = min(filter(None, dates), default=DEFAULT_START)
        return first - dt.timedelta(days=first.weekday())

    def day_of(self, date: dt.date) -> int:
        return (date - self.start_date).days + 1

    def date_of(self, day: int) -> dt.date:
        return self.start_date + dt.timedelta(days=day - 1)

    @cached_property
    def item_rows(self) -> dict[str, int]:
        """Each item's place in `items`. Planning and the floor know items by it."""
        return {item.item: row for row, item in enumerate(self.items)}

    @cached_property
    def segment_rows(self) -> dict[str, int]:
        return {segment.segment: row for row, segment in enumerate(self.segments)}

    @cached_property
    def floor_machines(self) -> tuple[Machine, ...]:
        """One record for each single machine, so a row with a `count` gives several."""
        return tuple(
            replace(machine, machine=name, count=1)
            for machine in self.machines
            for name in machine.names
        )

    @cached_property
    def machine_rows(self) -> dict[str, int]:
        """Each single machine's place in `floor_machines`."""
        return {machine.machine: row for row, machine in enumerate(self.floor_machines)}

    @cached_property
    def machines_named(self) -> dict[str, tuple[int, ...]]:
        """The places in `floor_machines` that a name in `routings` or `calendar` stands for."""
        rows = self.machine_rows
        groups = {m.machine: tuple(rows[name] for name in m.names) for m in self.machines}
        return {name: (row,) for name, row in rows.items()} | groups

    @cached_property
    def end_products(self) -> tuple[Item, ...]:
        """The items with demand, in the order of `items`."""
        wanted = {row.item for row in self.demand}
        return tuple(item for item in self.items if item.item in wanted)

    @cached_property
    def product_rows(self) -> tuple[int, ...]:
        """The end products' places in `items`."""
        return tuple(self.item_rows[item.item] for item in self.end_products)

    @cached_property
    def steps(self) -> dict[str, tuple[RoutingStep, ...]]:
        """The routing of each item that has one, with the first alternative of each step."""
        return {item: tuple(rows[0] for rows in s) for item, s in self.alternatives.items()}

    @cached_property
    def alternatives(self) -> dict[str, tuple[tuple[RoutingStep, ...], ...]]:
        """Each item's steps in working order, with all their rows. A phantom's are never worked."""
        phantoms = {item.item for item in self.items if item.phantom}
        routings: dict[str, dict[int, list[RoutingStep]]] = defaultdict(dict)
        for step in sorted(self.routings, key=lambda step: step.step):
            if step.item not in phantoms:
                routings[step.item].setdefault(step.step, []).append(step)
        return {item: tuple(map(tuple, steps.values())) for item, steps in routings.items()}

    @cached_property
    def numbered_open_orders(self) -> tuple[OpenOrder, ...]:
        """The open orders by their `order_id`, from 1: by their item's row, then by due date."""
        rows = self.item_rows
        return tuple(sorted(self.open_orders, key=lambda order: (rows[order.item], order.due_date)))

    @cached_property
    def open_order_rows(self) -> dict[str, int]:
        """The place in `open_orders` of each production order that has a number."""
        return {
            order.order: row
            for row, order in enumerate(self.open_orders)
            if order.order and order.item not in self.bought
        }

    def steps_done(self, order: OpenOrder) -> int:
        """How many steps an open order has finished, which is its `step`'s place in `steps`."""
        numbers = [step.step for step in self.steps.get(order.item, ())]
        if isinstance(order.step, int):
            return numbers.index(order.step)
        return len(numbers) if order.step == DONE else 0

    def has_begun(self, order: OpenOrder) -> bool:
        """Whether any work has been done on an open order."""
        return order.is_within_step or order.step == DONE or self.steps_done(order) > 0

    def gives_way(self, order: OpenOrder) -> bool:
        """Whether a plan may put an open order off for more urgent work."""
        return not self.has_begun(order) if order.gives_way is None else order.gives_way

    @cached_property
    def valid_bom(self) -> tuple[BomLine, ...]:
        """The lines that count: those that are valid on `start_date`."""
        day = self.start_date
        return tuple(b for b in self.bom if (b.valid_from or day) <= day <= (b.valid_to or day))

    def quantity_per_unit(self, line: BomLine) -> Fraction:
        """How much of the component, in its own unit, one unit of the parent takes."""
        quantity = as_meant(line.quantity)
        if line.base_quantity != 1:
            quantity /= Fraction(str(line.base_quantity))
        if line.unit and (row := self.item_rows.get(line.component)) is not None:
            quantity *= conversion(line.unit, self.items[row].unit) or 1
        return quantity

    @cached_property
    def bought(self) -> frozenset[str]:
        """The items with neither routing nor BOM."""
        made = {step.item for step in self.routings} | {line.parent for line in self.valid_bom}
        return frozenset(item.item for item in self.items if item.item not in made)

    @cached_property
    def usable_shares(self) -> dict[int, Fraction]:
        """For each bought item with scrap, by its row, the share of a purchase that is good."""
        return {
            row: 1 - as_meant(item.scrap_rate)
            for row, item in enumerate(self.items)
            if item.scrap_rate and item.item in self.bought
        }

    def usable(self, item: int, quantity: Grains) -> Grains:
        """What an order adds to stock. A made one names good units, a purchase all it buys."""
        share = self.usable_shares.get(item)
        return quantity if share is None else quantity * share.numerator // share.denominator

    @cached_property
    def whole_starts(self) -> dict[int, tuple[int, int]]:
        """By row, each made item that is started in whole units: so many of so many are good."""
        return {
            row: (1 - as_meant(rate)).as_integer_ratio()
            for row, rate in self.random_scrap_rates.items()
            if self.items[row].item not in self.bought and not self.items[row].divisible
        }

    def started(self, item: int, quantity: Grains) -> Grains:
        """What an order starts or buys, scrap included."""
        if share := self.whole_starts.get(item):
            return -(-quantity * share[1] // (share[0] * UNIT)) * UNIT
        if item in self.usable_shares:
            return quantity
        return int(quantity / (1 - as_meant(self.items[item].scrap_rate)))

    def exploded(self, item: int, quantity: Grains) -> Grains:
        """The good units that a made order takes components for: more, if its start is rounded."""
        if share := self.whole_starts.get(item):
            return self.started(item, quantity) * share[0] // share[1]
        return quantity

    def each_exploded(self, item: int, lots: list[tuple[int, Grains]]) -> list[tuple[int, Grains]]:
        """The same for many lots, each with its day."""
        if not (share := self.whole_starts.get(item)):
            return lots
        good, of = share[0] * UNIT, share[1]
        return [(day, -(-quantity * of // good) * good // of) for day, quantity in lots]

    def lead_time_days(self, item: Item) -> int:
        """Working days for a made item, calendar days for a bought one, none for a phantom."""
        if item.phantom:
            return 0
        days = self.settings.lead_time_days if item.lead_time_days is None else item.lead_time_days
        return days if item.item in self.bought else max(days, 1)

    def holding_cost(self, item: Item) -> float:
        """Money for one unit and week."""
        if item.holding_cost is not None:
            return item.holding_cost
        return (item.unit_cost or 0.0) * self.settings.holding_rate / 52

    def lot_rule(self, item: Item) -> str:
        return item.lot_rule or self.settings.lot_rule

    def replenish(self, item: Item) -> str:
        """The rule by which an item is ordered. One that has no reorder point is left to MRP."""
        rule = item.replenish or self.settings.replenish
        has_no_point = rule == "reorder_point" and item.reorder_point is None
        return "mrp" if has_no_point or item.phantom or self.settings.model == "finite" else rule

    def lot_days(self, item: Item) -> int:
        return item.lot_days or self.settings.lot_days

    def own(self, record: Item | RoutingStep, name: str) -> float:
        """A record's value in a column of uncertainty, or else the setting of that name."""
        value = getattr(record, name)
        return float(getattr(self.settings, name) if value is None else value)

    @cached_property
    def forecast_errors(self) -> dict[int, tuple[float, float]]:
        """The error and the bias of each item, by its row, that has a forecast which may err."""
        forecast = {row.item for row in self.demand if row.customer_order is None and row.quantity}
        shares = {
            row: (self.own(item, "forecast_error"), self.own(item, "forecast_bias"))
            for row, item in enumerate(self.items)
            if item.item in forecast
        }
        return {row: pair for row, pair in shares.items() if any(pair)}

    @cached_property
    def random_scrap_rates(self) -> dict[int, float]:
        """By row, the `scrap_rate` of each item that loses its units by chance."""
        return {
            row: item.scrap_rate
            for row, item in enumerate(self.items)
            if item.scrap_rate and not item.phantom and self.own(item, "random_scrap")
        }

    @cached_property
    def late_purchases(self) -> dict[int, tuple[float, float]]:
        """By row, the share and the mean days of each bought item that may come late."""
        return {
            row: (share, self.own(item, "late_days"))
            for row, item in enumerate(self.items)
            if item.item in self.bought and (share := self.own(item, "late_share"))
        }

    @cached_property
    def has_random_orders(self) -> bool:
        """Whether an order's times, yield or delivery day may differ from its plan."""
        timed = any(self.own(step, "time_cv") for step in self.routings)
        return bool(timed or self.random_scrap_rates or self.late_purchases)

    @property
    def is_uncertain(self) -> bool:
        """Whether demand or orders may turn out otherwise than planning expects."""
        return bool(self.forecast_errors) or self.has_random_orders

    @property
    def is_random(self) -> bool:
        """Whether another seed can give another run."""
        return bool(
            (self.settings.demand_cv and any(row.customer_order is None for row in self.demand))
            or any(machine.mtbf_hours for machine in self.machines)
            or any(error for error, _ in self.forecast_errors.values())
            or self.has_random_orders
        )

    def with_seed(self, seed: int) -> "Plant":
        return replace(self, settings=replace(self.settings, seed=seed))

    def without_randomness(self) -> "Plant":
        """Forecasts come true and orders go as planned. Breakdowns count as lower efficiency."""
        usual = Settings()
        off = {name: getattr(usual, name) for name in ("demand_cv", *UNCERTAINTY)}
        unset: dict[str, Any] = {name: None for name in UNCERTAINTY if hasattr(Item, name)}
        return replace(
            self,
            settings=replace(self.settings, **off),
            items=tuple(replace(item, **unset) for item in self.items),
            routings=tuple(replace(step, time_cv=None) for step in self.routings),
            machines=tuple(_never_failing(machine) for machine in self.machines),
        )


def _never_failing(machine: Machine) -> Machine:
    if not (machine.mtbf_hours and machine.mttr_hours):
        return machine
    pace = machine.efficiency / (1 + machine.mttr_hours / machine.mtbf_hours)
    return replace(
        machine, efficiency=max(pace, LEAST_EFFICIENCY), mtbf_hours=None, mttr_hours=None
    )
