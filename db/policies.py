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
    """A plan for this week and those after it. What it leaves out is 0, or stays as it is."""

    quantities: Mapping[str, Sequence[float]]  # by end product: what is due, besides open orders
    overtime_hours: Mapping[str, Sequence[float]] = field(default_factory=dict)  # by segment
    lead_time_days: Mapping[str, float] = field(
        default_factory=dict
    )  # by item, for this week's MRP


@dataclass(frozen=True)
class Week:
    """All that a planning model knows as a week begins.

    Each list has a place for every week of the horizon, and this week comes first.
    """

    number: int  # from 1
    start_date: dt.date
    weeks: int  # the length of the lists
    frozen_weeks: int  # the first weeks, which keep the plan before whatever is answered

    # By end product.
    demand: dict[str, list[float]]  # as it is known now; a closed day's counts on the day before
    open_orders: dict[str, list[float]]  # what the plant's open orders bring
    planned_stock: dict[str, float]  # what there would be now, had the floor kept to all plans
    backlog: dict[str, float]  # overdue to customers
    load_factors: dict[str, dict[str, list[float]]]  # hours a unit, by segment and weeks before due

    # By item.
    stock: dict[str, float]
    released: dict[str, list[float]]  # unfinished orders by due week; overdue ones count in this
    safety_stock: dict[str, float]
    holding_cost: dict[str, float]  # for one unit and week
    lead_time_days: dict[str, int]  # the plant's own
    flow_days: dict[str, float]  # the mean lead time that finished orders took, where there are any

    # By segment.
    hours: dict[str, list[float]]  # regular
    overtime_limit: dict[str, list[float]]
    overtime_cost: dict[str, float]
    work_left: dict[str, float]  # the hours that unfinished orders still need

    correction_factor: float
    plan_before: MasterSchedule | None  # from this week on, so one week shorter; None in week 1


class StockPosition(NamedTuple):
    """One item's stock and orders, in the morning."""

    item: str
    on_hand: float
    on_order: float  # the good units that its unfinished orders will bring
    overdue: float  # to customers
    lacking: float  # what released orders still need of it
    position: float  # on_hand + on_order - overdue - lacking
    used: float  # what customers and released orders have asked for since day 1
    mean_daily_need: float  # for each calendar day of the horizon, by the demand that is known
    demand: tuple[float, ...]  # the customers' known demand, for each day from today on
    lead_time_days: int
    record: Item  # its row of `items`


class StepAhead(NamedTuple):
    """A step that an order has yet to finish, with its planned times."""

    step: int
    segment: str
    machines: tuple[str, ...]  # all that can do it
    hours: float  # the whole setup and run, even if it has begun
    wait_hours: float  # after it


class ShopOrder(NamedTuple):
    """A production order in the pool or on the floor."""

    order_id: int
    item: str
    quantity: float
    due_day: int
    since_hour: float  # when it joined the pool, or entered the floor
    steps: tuple[StepAhead, ...]  # the current one first
    machine: str | None = None  # the one that is working on it
    resting: bool = False  # it is in the wait after a step, and in no queue


class Floor(NamedTuple):
    """The floor at one instant, before its free machines take their next operations."""

    orders: tuple[ShopOrder, ...]  # those that have entered it and are not finished
    machines: tuple[str, ...]
    freed: tuple[str, ...]  # the machines on which an operation has just ended
    is_review: bool  # whether the hour is a multiple of `release_hours`


MasterRule = Callable[[Week], MasterSchedule]
# Takes the day too, and gives the quantity to order.
ReplenishRule = Callable[[StockPosition, int], float]
# Takes the pool by due day and the hour of the run, and gives the orders to let in, first to last.
ReleaseRule = Callable[[Sequence[ShopOrder], Floor, float], Iterable[ShopOrder]]


class OwnPolicies(NamedTuple):
    """A user's functions for the settings of these names."""

    model: MasterRule | None = None
    replenish: ReplenishRule | None = None
    release: ReleaseRule | None = None


class PolicyError(InputError):
    """A user's function raised an error, or gave an answer that cannot be used."""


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
