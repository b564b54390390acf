"""What a policy is shown and what it answers, as plain values under the user's identifiers.

A policy gets copies, so nothing that it does to them changes the run.
"""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from db.errors import InputError
from db.plant import Item


@dataclass(frozen=True)
class MasterSchedule:
    """What a planning model of your own returns: a plan for this week and those after it.

    Each list begins with this week. Quantities and hours that are left out are 0. The frozen weeks
    keep the plan before, whatever is given for them.

    Attributes:
        quantities: For each end product, the units to finish in each week, besides open orders.
        overtime_hours: For each segment, its hours of overtime in each week, within
            `Week.overtime_limit`.
        lead_time_days: For any item, a lead time that MRP plans with this week in place of the
            item's own.

    Examples:
        A model that makes each week's demand in that week:

        >>> def chase(week):
        ...     return erp.MasterSchedule(week.demand)
        >>> erp.run("starter", model=chase, days=14).plant.settings.model
        'custom'
    """

    quantities: Mapping[str, Sequence[float]]
    overtime_hours: Mapping[str, Sequence[float]] = field(default_factory=dict)
    lead_time_days: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Week:
    """What a planning model of your own is given as a week begins.

    Each list has a place for every week of the horizon, and this week comes first. The model
    returns a `MasterSchedule`.

    Attributes:
        number: The week of the run, from 1.
        start_date: The date of its first day.
        weeks: The length of the lists.
        frozen_weeks: How many of the first weeks keep the plan before, whatever the model returns.
            It is 0 in week 1.
        demand: For each end product, the units wanted in each week, as far as that is known now.
            Demand on a closed day counts on the working day before.
        open_orders: For each end product, the units that the plant's open orders bring in each
            week.
        planned_stock: For each end product, the stock that there would be now, had the floor kept
            to all plans.
        backlog: For each end product, the units that are overdue to customers.
        load_factors: For each end product and segment, the hours that one unit takes in its due
            week, in the week before, and so on.
        stock: For each item, the units on hand.
        released: For each item, the units of its unfinished orders by their due week. Overdue
            orders count in this week.
        safety_stock: For each item, its safety stock.
        holding_cost: For each item, the cost of keeping one unit for a week.
        lead_time_days: For each item, the lead time that the plant gives it.
        flow_days: For each item that has finished orders, the mean days that they took, counted as
            its lead time is.
        hours: For each segment, its regular hours in each week.
        overtime_limit: For each segment, its most hours of overtime in each week.
        overtime_cost: For each segment, the cost of an hour of overtime.
        work_left: For each segment, the hours that unfinished orders still need there.
        correction_factor: The setting of that name, which the model may use or ignore.
        plan_before: Last week's plan from this week on, so one week shorter. It is `None` in week
            1.
    """

    number: int
    start_date: dt.date
    weeks: int
    frozen_weeks: int

    demand: dict[str, list[float]]
    open_orders: dict[str, list[float]]
    planned_stock: dict[str, float]
    backlog: dict[str, float]
    load_factors: dict[str, dict[str, list[float]]]

    stock: dict[str, float]
    released: dict[str, list[float]]
    safety_stock: dict[str, float]
    holding_cost: dict[str, float]
    lead_time_days: dict[str, int]
    flow_days: dict[str, float]

    hours: dict[str, list[float]]
    overtime_limit: dict[str, list[float]]
    overtime_cost: dict[str, float]
    work_left: dict[str, float]

    correction_factor: float
    plan_before: MasterSchedule | None


class StockPosition(NamedTuple):
    """What a replenishment rule of your own is given each morning: one item's stock and orders.

    The rule also gets the day, and returns the quantity to order, or 0.

    Attributes:
        item: The item's identifier.
        on_hand: The units in stock.
        on_order: The good units that its unfinished orders will bring.
        overdue: The units that are overdue to customers.
        lacking: The units that released orders still need of it.
        position: `on_hand + on_order - overdue - lacking`.
        used: The units that customers and released orders have asked for since day 1.
        mean_daily_need: The mean need for each calendar day of the horizon, from the known demand
            through the BOM.
        demand: The customers' known demand for each day from today on. It is empty for an item that
            is only a component.
        lead_time_days: Its lead time: working days if it is made, and calendar days if it is
            bought.
        record: Its row of `items`.
    """

    item: str
    on_hand: float
    on_order: float
    overdue: float
    lacking: float
    position: float
    used: float
    mean_daily_need: float
    demand: tuple[float, ...]
    lead_time_days: int
    record: Item


class StepAhead(NamedTuple):
    """A step that a `ShopOrder` has yet to finish, with its planned times.

    Attributes:
        step: The step's number in `routings`.
        segment: The segment that does it.
        machines: All machines that can do it.
        hours: The hours of its whole setup and run, even if it has begun.
        wait_hours: The hours by the clock that the order rests after it.
    """

    step: int
    segment: str
    machines: tuple[str, ...]
    hours: float
    wait_hours: float


class ShopOrder(NamedTuple):
    """A production order in the pool or on the floor, as a release rule of your own sees it.

    Attributes:
        order_id: Its number in the table `orders`.
        item: The item that it makes.
        quantity: How many good units it is for.
        due_day: The day of the run on which it is due.
        since_hour: The hour of the run at which it joined the pool, or entered the floor.
        steps: The steps that it has yet to finish, the current one first.
        machine: The machine that is working on it, if any.
        resting: Whether it is in the wait after a step, and so in no queue.
    """

    order_id: int
    item: str
    quantity: float
    due_day: int
    since_hour: float
    steps: tuple[StepAhead, ...]
    machine: str | None = None
    resting: bool = False


class Floor(NamedTuple):
    """The shop floor at one instant, as a release rule of your own sees it.

    The rule is given the pool, the floor and the hour of the run, and returns the orders of the
    pool to let in. Free machines take their next operations only after that.

    Attributes:
        orders: The orders that have entered the floor and are not finished.
        machines: The names of all machines.
        freed: The machines on which an operation has just ended.
        is_review: Whether the hour is a multiple of the setting `release_hours`.

    Examples:
        A rule that keeps at most six orders on the floor:

        >>> def six_at_most(pool, floor, now):
        ...     return pool[: max(6 - len(floor.orders), 0)]
        >>> erp.run("starter", release=six_at_most, days=14).summary.flow.wip_orders <= 6
        True
    """

    orders: tuple[ShopOrder, ...]
    machines: tuple[str, ...]
    freed: tuple[str, ...]
    is_review: bool


MasterRule = Callable[[Week], MasterSchedule]
# Takes the day too, and gives the quantity to order.
ReplenishRule = Callable[[StockPosition, int], float]
# Takes the pool by due day and the hour of the run, and gives the orders to let in, first to last.
ReleaseRule = Callable[[Sequence[ShopOrder], Floor, float], Iterable[ShopOrder]]


class OwnPolicies(NamedTuple):
    """The functions that a user has given for the settings `model`, `replenish` and `release`."""

    model: MasterRule | None = None
    replenish: ReplenishRule | None = None
    release: ReleaseRule | None = None


class PolicyError(InputError):
    """A function of your own raised an error, or gave an answer that cannot be used.

    The message names the function and the day. Where it can be, the error is also an instance of
    the class that your function raised, so that your own `except` still catches it.
    """


def name_of(function: object) -> str:
    """A function's name, or that of a callable object's class."""
    named = getattr(function, "func", function)  # a `functools.partial` has none of its own
    return str(getattr(named, "__name__", type(named).__name__))


def bad_answer(setting: str, function: object, day: int, finding: str) -> PolicyError:
    """The error for an answer that cannot be used. `finding` goes on from "gave"."""
    return PolicyError(f'the {setting} function "{name_of(function)}" on day {day} gave {finding}')


def failure(setting: str, function: object, day: int, error: Exception) -> Exception:
    """The error to raise in place of one from a user's function.

    It is of the same class as well, so that a program which catches its own error still does.
    """
    message = (
        f'the {setting} function "{name_of(function)}" raised {type(error).__name__} on day '
        f"{day}: {error}"
    )
    try:
        both = type("PolicyError", (PolicyError, type(error)), {"__str__": lambda _: message})
        raised: Exception = both.__new__(both, *error.args)
    except TypeError:
        return PolicyError(message)
    raised.args = error.args
    vars(raised).update(vars(error))
    return raised


@contextmanager
def asking(setting: str, function: object, day: int) -> Iterator[None]:
    """Name the function and the day in any error that it raises."""
    try:
        yield
    except Exception as error:
        raise failure(setting, function, day, error) from error
