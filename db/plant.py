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
    """Everything besides master data that decides a run or a plan.

    A plant holds these as `Plant.settings`. To change one, give it by name to `load_plant`, `run`
    or `plan`, which check its value. The manual's page on settings has the ranges.

    Attributes:
        start_date: The date of day 1. `None` means the Monday on or before the first dated demand.
        days: How many calendar days to simulate.
        horizon_weeks: The weeks after the frozen ones that each plan decides anew.
        frozen_weeks: The first weeks of a plan, which keep the quantities and overtime of the plan
            before.
        correction_factor: The share of capacity that the paper's models may fill.
        model: The planning model: `static`, `fat`, `chance`, `finite` or `given`. It is `custom`
            where a function of yours plans.
        iterations: The most simulations that Algorithm 1 makes after its first. `None` means 60 for
            `fat` and 100 for `chance`.
        alpha: The share of capacity rows that the model `chance` may waive.
        chance_method: How `chance` chooses those rows: `discard` takes the dearest one at a time,
            and `exact` solves a mixed-integer program.
        mip_gap: The relative gap at which `exact` stops.
        mip_nodes: The number of nodes at which `exact` stops.
        solver: The solver of the master schedule, `highs` or `cbc`.
        dispatch: The rule by which a free machine chooses its next operation, such as `edd`.
        lot_rule: The lot rule of items that name none.
        lot_days: The calendar days that a `period` lot covers, for items that give none.
        backlog_feedback: Whether the work left on overdue orders is added to the week's overtime.
        pooling: Where a product's mean load factors stand in for those of a week: `none`, `small`
            or `all`.
        lead_time_days: The lead time of items that give none.
        demand_cv: The coefficient of variation with which demand that is not firm is drawn before
            the run.
        warmup_days: The first days, which all figures leave out. With `None`, service and cost
            cover all days, and the paper's figures find a warm-up of their own.
        seed: The number that decides all that is random.
        holding_rate: A year's holding cost as a share of `unit_cost`, for items with no
            `holding_cost`.
        reserve: The share of hours that the model `finite` keeps free where it can.
        forecast_error: The standard deviation of a week's true demand, as a share of its first
            forecast.
        forecast_bias: The share by which true demand exceeds the forecast on average.
        random_scrap: Whether each unit started is lost by chance, with its item's `scrap_rate`.
        late_share: The share of purchases that come late.
        late_days: The mean delay of a late purchase, in calendar days.
        forecast_weeks: The number of weekly updates in which a forecast's error comes to light.
        time_cv: The coefficient of variation of each operation's time.
        office_days: The weekdays on which purchases are placed and late lines ship. Monday is 0.
            `None` means the plant's working days under `finite`, and else every day.
        effort: A factor on how long the model `finite` searches for a better schedule.
        follow: Whether machines keep to the `schedule` or go by the dispatch `rule`. With `None`,
            `follows_schedule` says which is in force.
        replenish: When items are ordered, `mrp` or `reorder_point`. `Plant.replenish` gives the
            rule in force for one item.
        release: When a production order enters the floor: `immediate`, `conwip` or `workload`.
        wip_cap: Under `conwip`, the most orders on the floor.
        workload_norm: Under `workload`, the most hours of corrected load on each machine.
        release_hours: The hours by the clock between two reviews of the pool.
        allowance_hours: Under `workload`, the hours by the clock that each step is expected to
            queue.
        time_margin: How many standard deviations of time the model `finite` keeps in hand, where
            times are random or machines fail.
    """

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
    office_days: tuple[int, ...] | None = None
    effort: float = 1.0
    follow: str | None = None
    replenish: str = "mrp"
    release: str = "immediate"
    wip_cap: int | None = None
    workload_norm: float | None = None
    release_hours: float = 24.0
    allowance_hours: float = 24.0
    time_margin: float = 3.0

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
        """The most simulations that Algorithm 1 makes after its first, given or by default."""
        if self.iterations is not None:
            return self.iterations
        return 100 if self.model == "chance" else 60


@dataclass(frozen=True)
class Segment:
    """A group of machines whose capacity is planned as one: a row of `segments`.

    Attributes:
        segment: Its identifier.
        overtime_cost: The cost of one machine hour of overtime.
    """

    segment: str
    overtime_cost: float = 0.0


@dataclass(frozen=True)
class Machine:
    """A machine, or several that are alike: a row of `machines`.

    Attributes:
        machine: Its identifier.
        segment: The segment that it belongs to.
        hours_per_day: Its regular hours on a workday.
        max_overtime_hours_per_day: The most overtime that it may work in a day.
        workdays: The weekdays on which it works. Monday is 0.
        mtbf_hours: The mean working hours between two failures, or `None` if it never fails.
        mttr_hours: The mean working hours that a repair takes.
        count: How many alike machines the row stands for.
        efficiency: Its pace. At 0.8, every setup and run takes a quarter longer.
        hours_mon: Its regular hours on Mondays. `None` leaves them to `hours_per_day` and
            `workdays`.
        hours_tue: The same for Tuesdays.
        hours_wed: The same for Wednesdays.
        hours_thu: The same for Thursdays.
        hours_fri: The same for Fridays.
        hours_sat: The same for Saturdays.
        hours_sun: The same for Sundays.
    """

    machine: str
    segment: str
    hours_per_day: float
    max_overtime_hours_per_day: float = 0.0
    workdays: tuple[int, ...] = EVERY_DAY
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
        regular = (self.hours_per_day if day in self.workdays else 0 for day in EVERY_DAY)
        own = (getattr(self, f"hours_{name.lower()}") for name in WEEKDAY_NAMES)
        return tuple(
            float(usual if hours is None else hours)
            for usual, hours in zip(regular, own, strict=True)
        )

    @property
    def names(self) -> list[str]:
        """What the machines of this row are called on the floor and in results."""
        if self.count == 1:
            return [self.machine]
        return [f"{self.machine}#{number}" for number in range(1, self.count + 1)]


@dataclass(frozen=True)
class Item:
    """Something that the plant makes, buys or sells: a row of `items`.

    Quantities are in the item's own unit. `None` in a field that has a setting of the same name
    leaves it to that setting.

    Attributes:
        item: Its identifier.
        name: A description.
        holding_cost: The cost of keeping one unit for a week. It is `None` where it follows from
            `unit_cost`; `Plant.holding_cost` gives the value in force.
        lead_time_days: The time that planning allows an order: working days if it is made, and
            calendar days if it is bought.
        on_hand: The stock at the start of day 1. Below 0, it is a shortage.
        safety_stock: The stock that planning keeps beyond all needs.
        lot_rule: The rule that sizes its orders, such as `lot_for_lot` or `fixed`.
        lot_days: The calendar days that a `period` lot covers.
        lot_size: The size of a `fixed` lot.
        min_lot: The least quantity of an order.
        lot_multiple: Orders are rounded up to a multiple of this.
        setup_cost: The cost of one order.
        scrap_rate: The share of the units started or bought that is lost.
        phantom: Whether it gets no orders, so that its components go straight into its parents.
        divisible: Whether an order may hold a fraction of a unit.
        max_lot: The greatest quantity of an order. A greater lot becomes several orders.
        unit_cost: The value of one unit.
        unit: What it is counted in, such as `kg`.
        forecast_error: The standard deviation of a week's true demand, as a share of its forecast.
        forecast_bias: The share by which true demand exceeds the forecast on average.
        random_scrap: Whether each unit is lost by chance, and not as an exact share.
        late_share: The share of its purchases that come late.
        late_days: The mean delay of those, in calendar days.
        supplier: Who sells it, if it is bought.
        replenish: When it is ordered, `mrp` or `reorder_point`.
        reorder_point: Under that rule, the stock position at or below which it is ordered.
        order_up_to: The stock position that such an order restores.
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
    """How much of a component goes into a parent: a row of `bom`.

    Attributes:
        parent: The item that is made.
        component: The item that goes into it.
        quantity: How much of the component `base_quantity` units of the parent take.
        base_quantity: The number of the parent's units that `quantity` is for.
        unit: The unit of `quantity`, or `None` for the component's own.
        valid_from: The first date on which the line is valid, if there is one.
        valid_to: The last such date. A line counts for the whole run if it is valid on day 1, and
            otherwise not at all.
    """

    parent: str
    component: str
    quantity: float
    base_quantity: float = 1.0
    unit: str | None = None
    valid_from: dt.date | None = None
    valid_to: dt.date | None = None


@dataclass(frozen=True)
class RoutingStep:
    """One way to do one step of making an item: a row of `routings`.

    Rows with the same item and step are alternatives.

    Attributes:
        item: The item that is made.
        step: The step's number. Steps are worked in rising order.
        segment: The segment that does the work.
        unit_seconds: The run time for `base_quantity` units started, or for one batch.
        setup_seconds: The setup time for each order.
        machine: The machine that must do it, or `None` for any of the segment.
        base_quantity: The number of units that `unit_seconds` is for.
        batch_size: How many units are worked at once, as in an oven. Each batch begun takes
            `unit_seconds`.
        wait_hours: The hours by the clock that the order rests after the step, on no machine.
        family: Its family in `changeovers`. `None` makes the item a family of its own.
        crew: The crew of which the step needs one person, if any.
        crew_for: Whether that person is needed for `all` of the step, or only for its `setup`.
        time_cv: The coefficient of variation of its time. `None` leaves it to the setting.
    """

    item: str
    step: int
    segment: str
    unit_seconds: float
    setup_seconds: float = 0.0
    machine: str | None = None
    base_quantity: float = 1.0
    batch_size: float | None = None
    wait_hours: float = 0.0
    family: str | None = None
    crew: str | None = None
    crew_for: str = "all"
    time_cv: float | None = None


@dataclass(frozen=True)
class Changeover:
    """A setup time that depends on what a machine made before: a row of `changeovers`.

    Attributes:
        segment: The segment whose machines it applies to.
        from_family: The family that the machine has just made, or `*` for any.
        to_family: The family that it is to make next, or `*` for any.
        setup_seconds: The time of that setup, which replaces the step's own.
    """

    segment: str
    from_family: str
    to_family: str
    setup_seconds: float


@dataclass(frozen=True)
class Crew:
    """People whom several machines share: a row of `crews`.

    Attributes:
        crew: Its identifier.
        people: How many of them are at work at a time.
    """

    crew: str
    people: int


@dataclass(frozen=True)
class Demand:
    """What customers want of an item: a row of `demand`.

    It has exactly one of `date`, `week`, `calendar_week` and `month`. The quantity of a week or a
    month is spread over its working days.

    Attributes:
        item: The item that is wanted.
        quantity: How much of it.
        date: The day on which it is due.
        week: The week of the run in which it is due, from 1.
        customer_order: The name of the customer's order. A row that has one is firm, and consumes
            the forecast.
        customer: Who wants it.
        priority: The lowest number is served first, and `None` last.
        month: The first day of the month in which it is due.
        calendar_week: The Monday of the calendar week in which it is due.
        promised_date: The day that the customer was told. Service is still judged by `date`.
    """

    item: str
    quantity: float
    date: dt.date | None = None
    week: int | None = None
    customer_order: str | None = None
    customer: str | None = None
    priority: float | None = None
    month: dt.date | None = None
    calendar_week: dt.date | None = None
    promised_date: dt.date | None = None


@dataclass(frozen=True)
class CalendarEntry:
    """A day whose hours differ from the regular week: a row of `calendar`.

    A machine's entry outranks its segment's, which outranks one for the whole plant.

    Attributes:
        date: The day.
        hours: Each machine's regular hours on it. With 0 it is closed, and has no overtime either.
        segment: The segment that the entry applies to, if it is not for the whole plant.
        machine: The machine that it applies to, if it is for one alone.
    """

    date: dt.date
    hours: float
    segment: str | None = None
    machine: str | None = None


@dataclass(frozen=True)
class OpenOrder:
    """A production order or a purchase that is under way on day 1: a row of `open_orders`.

    At most one of `done_quantity` and `hours_left` is given, and a purchase has neither. A run
    writes the fields from `setup_hours_left` on into its next plant, which then goes on exactly as
    the run would have.

    Attributes:
        item: The item that it brings.
        quantity: How much of it.
        due_date: The day on which it is due.
        order: Its number in your ERP system. The lines of a purchase may share one.
        step: The first step that is not finished, or `"done"` if only the last wait is left. `None`
            means the item's first step.
        done_quantity: The good units that `step` has finished.
        hours_left: The machine hours that `step` still takes.
        machine: The machine on which `step` is being worked.
        wait_hours: The hours by the clock, from the start of day 1, until it can go on.
        start_date: The first day on which it may begin.
        issued: Whether its components have left the stock. Its rows in `open_needs` outrank this.
        gives_way: Whether it may be put off for more urgent work. With `None` it may until it has
            begun; `Plant.gives_way` gives the answer in force.
        setup_hours_left: The hours left of a setup that has begun. `hours_left` is then the run
            alone.
        hours_worked: The hours worked on `step` so far.
        queued_hours: How long it has been in its queue.
        set_aside: Whether it has given way to other work, so that it needs a new setup.
        alternative: Which of the step's rows in `routings` is being worked, from 1.
        draws: Where its random draws stand.
    """

    item: str
    quantity: float
    due_date: dt.date
    order: str | None = None
    step: int | str | None = None
    done_quantity: float | None = None
    hours_left: float | None = None
    machine: str | None = None
    wait_hours: float = 0.0
    start_date: dt.date | None = None
    issued: bool = True
    gives_way: bool | None = None
    setup_hours_left: float | None = None
    hours_worked: float | None = None
    queued_hours: float | None = None
    set_aside: bool | None = None
    alternative: int | None = None
    draws: str | None = None

    @property
    def is_within_step(self) -> bool:
        """Whether work on `step` has begun, so that it needs no new setup."""
        return self.step != DONE and (bool(self.done_quantity) or self.hours_left is not None)


@dataclass(frozen=True)
class OpenNeed:
    """A component that an open order still lacks: a row of `open_needs`.

    An order that has such rows lacks these and nothing else.

    Attributes:
        order: The order's number in `open_orders`.
        component: The item that it lacks.
        quantity: How much of it the whole order still needs.
    """

    order: str
    component: str
    quantity: float


@dataclass(frozen=True)
class MachineSetup:
    """What a machine is set up for on day 1: a row of `machine_setups`.

    Attributes:
        machine: The machine's name.
        family: The family that it made last, which decides its first changeover.
        draws: Where its random breakdowns stand. A run writes this into its next plant.
    """

    machine: str
    family: str | None = None
    draws: str | None = None


@dataclass(frozen=True)
class Pin:
    """A planner's decision on where or when an open order's step is worked: a row of `pins`.

    Only the model `finite` keeps pins.

    Attributes:
        order: The order's number in `open_orders`.
        step: The step's number.
        machine: The machine that is to do it, or `None` for any.
        date: The day on which it is to start, or `None` for any.
    """

    order: str
    step: int
    machine: str | None = None
    date: dt.date | None = None


@dataclass(frozen=True)
class GivenQuantity:
    """An entry in the master schedule of the model `given`: a row of `given_schedule`.

    Attributes:
        item: The end product.
        week: The week of the run, from 1.
        quantity: What is to be finished in that week, besides open orders.
    """

    item: str
    week: int
    quantity: float


@dataclass(frozen=True)
class Plant:
    """A factory and its demand, checked and ready to plan.

    Get one from `load_plant` or `build_plant`. It never changes: `load_plant(plant, settings)`
    gives a copy with other settings or cells. Each table is a tuple of records whose fields are the
    columns of the input. The order of `items` and `machines` breaks ties, so it is a part of the
    plant.

    Attributes:
        segments: The groups of machines whose capacity is planned as one.
        machines: The machines, with their hours.
        items: All that is made, bought or sold, with its stock, lead time and lot rule.
        routings: The steps that make each item, with their times.
        demand: The customers' orders and the forecasts.
        bom: The bill of materials.
        calendar: The days that differ from the regular week.
        open_orders: The production orders and purchases that are under way on day 1.
        settings: Everything else that decides a run.
        name: What screens and reports call the plant.
        changeovers: The setup times that depend on what a machine made before.
        crews: The people whom machines share.
        open_needs: The components that open orders still lack.
        machine_setups: What each machine is set up for on day 1.
        pins: The steps that a planner has fixed to a machine or a day.
        given_schedule: The master schedule of the model `given`.
    """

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
        """Turn a date into a day of the run.

        Args:
            date: Any date.

        Returns:
            The day's number. `start_date` is day 1, and earlier dates give 0 or less.
        """
        return (date - self.start_date).days + 1

    def date_of(self, day: int) -> dt.date:
        """Turn a day of the run, such as a `due_day` in a result, into a date.

        Args:
            day: The day's number. Day 1 is `start_date`.

        Returns:
            Its date.
        """
        return self.start_date + dt.timedelta(days=day - 1)

    @cached_property
    def item_rows(self) -> dict[str, int]:
        """Each item's place in `items`. Planning and the floor know items by it."""
        return {item.item: row for row, item in enumerate(self.items)}

    @cached_property
    def segment_rows(self) -> dict[str, int]:
        """Each segment's place in `segments`, by its identifier."""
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
        """The open orders by their `order_id`, which goes by their item's row and due date."""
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
        """Count the steps that an open order has finished.

        Args:
            order: A row of `open_orders`.
        """
        numbers = [step.step for step in self.steps.get(order.item, ())]
        if isinstance(order.step, int):
            return numbers.index(order.step)
        return len(numbers) if order.step == DONE else 0

    def has_begun(self, order: OpenOrder) -> bool:
        """Say whether any work has been done on an open order.

        Args:
            order: A row of `open_orders`.
        """
        return order.is_within_step or order.step == DONE or self.steps_done(order) > 0

    def gives_way(self, order: OpenOrder) -> bool:
        """Say whether a plan may put an open order off for more urgent work.

        Args:
            order: A row of `open_orders`.
        """
        return not self.has_begun(order) if order.gives_way is None else order.gives_way

    @cached_property
    def valid_bom(self) -> tuple[BomLine, ...]:
        """The lines of `bom` that count, which are those that are valid on `start_date`."""
        day = self.start_date
        return tuple(b for b in self.bom if (b.valid_from or day) <= day <= (b.valid_to or day))

    def quantity_per_unit(self, line: BomLine) -> Fraction:
        """Work out how much of a component, in its own unit, one unit of its parent takes.

        Args:
            line: A row of `bom`.
        """
        quantity = as_meant(line.quantity)
        if line.base_quantity != 1:
            quantity /= Fraction(str(line.base_quantity))
        if line.unit and (row := self.item_rows.get(line.component)) is not None:
            quantity *= conversion(line.unit, self.items[row].unit) or 1
        return quantity

    @cached_property
    def bought(self) -> frozenset[str]:
        """The identifiers of the bought items, which are those with neither routing nor BOM."""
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
        """Work out what an order adds to stock.

        A production order names its good units, while a purchase names all that it buys, scrap
        included.

        Args:
            item: The item's place in `items`.
            quantity: The order's quantity in grains, of which 10^12 make a unit. So is the result.
        """
        share = self.usable_shares.get(item)
        return quantity if share is None else quantity * share.numerator // share.denominator

    @cached_property
    def whole_starts(self) -> dict[int, tuple[int, int]]:
        """The good share of each made item that is started in whole units, by the item's row.

        Each share is a numerator and a denominator.
        """
        return {
            row: (1 - as_meant(rate)).as_integer_ratio()
            for row, rate in self.random_scrap_rates.items()
            if self.items[row].item not in self.bought and not self.items[row].divisible
        }

    def started(self, item: int, quantity: Grains) -> Grains:
        """Work out how much an order starts or buys, scrap included.

        Args:
            item: The item's place in `items`.
            quantity: The order's quantity in grains. So is the result.
        """
        if share := self.whole_starts.get(item):
            return -(-quantity * share[1] // (share[0] * UNIT)) * UNIT
        if item in self.usable_shares:
            return quantity
        return int(quantity / (1 - as_meant(self.items[item].scrap_rate)))

    def exploded(self, item: int, quantity: Grains) -> Grains:
        """Work out for how many good units a production order takes components.

        That is more than its quantity if its start is rounded up to whole units.

        Args:
            item: The item's place in `items`.
            quantity: The order's quantity in grains. So is the result.
        """
        if share := self.whole_starts.get(item):
            return self.started(item, quantity) * share[0] // share[1]
        return quantity

    def each_exploded(self, item: int, lots: list[tuple[int, Grains]]) -> list[tuple[int, Grains]]:
        """Apply `exploded` to many lots of one item at once.

        Args:
            item: The item's place in `items`.
            lots: The day of each lot, and its quantity in grains.
        """
        if not (share := self.whole_starts.get(item)):
            return lots
        good, of = share[0] * UNIT, share[1]
        return [(day, -(-quantity * of // good) * good // of) for day, quantity in lots]

    def lead_time_days(self, item: Item) -> int:
        """Give the lead time in force for an item.

        Args:
            item: A row of `items`.

        Returns:
            Working days for a made item, and at least 1. Calendar days for a bought one, and 0 for
            a phantom.
        """
        if item.phantom:
            return 0
        days = self.settings.lead_time_days if item.lead_time_days is None else item.lead_time_days
        return days if item.item in self.bought else max(days, 1)

    def holding_cost(self, item: Item) -> float:
        """Give the cost of keeping one unit of an item for a week.

        Args:
            item: A row of `items`. If it has no `holding_cost`, that follows from its `unit_cost`.
        """
        if item.holding_cost is not None:
            return item.holding_cost
        return (item.unit_cost or 0.0) * self.settings.holding_rate / 52

    def lot_rule(self, item: Item) -> str:
        """Give the name of the lot rule in force for an item: its own, or else the setting.

        Args:
            item: A row of `items`.
        """
        return item.lot_rule or self.settings.lot_rule

    def replenish(self, item: Item) -> str:
        """Give the name of the rule in force that decides when an item is ordered.

        It is `mrp` for a phantom, under the model `finite`, and where `reorder_point` finds no
        point.

        Args:
            item: A row of `items`.
        """
        rule = item.replenish or self.settings.replenish
        has_no_point = rule == "reorder_point" and item.reorder_point is None
        return "mrp" if has_no_point or item.phantom or self.settings.model == "finite" else rule

    def lot_days(self, item: Item) -> int:
        """Give the calendar days that a `period` lot of an item covers: its own, or the setting.

        Args:
            item: A row of `items`.
        """
        return item.lot_days or self.settings.lot_days

    def own(self, record: Item | RoutingStep, name: str) -> float:
        """Give a record's value in a column of uncertainty, or else the setting of that name.

        Args:
            record: A row of `items` or `routings`.
            name: The column, such as `late_share` or `time_cv`.
        """
        value = getattr(record, name)
        return float(getattr(self.settings, name) if value is None else value)

    @cached_property
    def forecast_errors(self) -> dict[int, tuple[float, float]]:
        """The error and the bias of each item whose forecast may err, by the item's row."""
        forecast = {row.item for row in self.demand if row.customer_order is None and row.quantity}
        shares = {
            row: (self.own(item, "forecast_error"), self.own(item, "forecast_bias"))
            for row, item in enumerate(self.items)
            if item.item in forecast
        }
        return {row: pair for row, pair in shares.items() if any(pair)}

    @cached_property
    def random_scrap_rates(self) -> dict[int, float]:
        """The `scrap_rate` of each item that loses its units by chance, by the item's row."""
        return {
            row: item.scrap_rate
            for row, item in enumerate(self.items)
            if item.scrap_rate and not item.phantom and self.own(item, "random_scrap")
        }

    @cached_property
    def late_purchases(self) -> dict[int, tuple[float, float]]:
        """The `late_share` and `late_days` of each bought item that may come late, by its row."""
        return {
            row: (share, self.own(item, "late_days"))
            for row, item in enumerate(self.items)
            if item.item in self.bought and (share := self.own(item, "late_share"))
        }

    @cached_property
    def has_random_times(self) -> bool:
        """Whether any operation's time is drawn by chance."""
        return any(self.own(step, "time_cv") for step in self.routings)

    @cached_property
    def has_random_orders(self) -> bool:
        """Whether an order's times, yield or delivery day may differ from its plan."""
        return bool(self.has_random_times or self.random_scrap_rates or self.late_purchases)

    @property
    def is_uncertain(self) -> bool:
        """Whether demand or orders may turn out otherwise than planning expects."""
        return bool(self.forecast_errors) or self.has_random_orders

    @property
    def has_breakdowns(self) -> bool:
        """Whether any machine may fail."""
        return any(machine.mtbf_hours for machine in self.machines)

    @cached_property
    def has_surprises(self) -> bool:
        """Whether anything may go otherwise than planned. Drawn demand is known in advance."""
        return self.is_uncertain or self.has_breakdowns

    @property
    def is_random(self) -> bool:
        """Whether another seed can give another run."""
        return bool(
            (self.settings.demand_cv and any(row.customer_order is None for row in self.demand))
            or self.has_breakdowns
            or any(error for error, _ in self.forecast_errors.values())
            or self.has_random_orders
        )

    def with_seed(self, seed: int) -> "Plant":
        """Make a copy of the plant that has another seed.

        Args:
            seed: The copy's setting `seed`.
        """
        return replace(self, settings=replace(self.settings, seed=seed))

    def without_randomness(self) -> "Plant":
        """Make a copy of the plant in which nothing is random.

        Its forecasts come true, and its orders go as planned. A machine that would break down has a
        lower efficiency instead.
        """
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
