"""Time in hand against random times and breakdowns, placed where the delay arises."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from db.units import DAY, HOUR
from planning.schedule.kernel.records import Array
from planning.schedule.network.problem import Problem

# A plan can answer a delay only after this week and the frozen one.
_EXPOSED_DAYS = 14
# The share of a margin that may buy overtime. The rest is made up in good weeks and used in bad
# ones, so that not every small delay is paid for.
_GUARDED = 0.75
_MOST_ROOM = 0.15


class _StepTimes(NamedTuple):
    """Of each step of the first lots. Times are in working days."""

    item: Array
    machine: Array  # its first option's, counted from 1; or 0
    ways: Array  # how many options it has
    days: Array
    variance: Array


def set_margins(problem: Problem, deviations: float) -> None:
    """Aim lines and lots early by so many standard deviations of their own machines' work.

    A component gets only what the margins above it do not cover. So an erratic machine makes its
    own parts early, and not the end product, which is dearer to hold.
    """
    net, steps = problem.net, _steps(problem)
    spread = _spread_days(problem, steps)
    if not spread.any():
        return
    working, due = np.flatnonzero(net.dates["days_per_tick"]), net.lines["due"]
    place = np.searchsorted(working, due, side="right") - 1
    for of_lines, of_items, share in (("aim", "early", 1.0), ("guard", "guard", _GUARDED)):
        days = np.rint(share * deviations * spread).clip(None, _EXPOSED_DAYS).astype(np.int64)
        early = days[net.nodes["item"][problem.first_line :]]
        sooner = np.minimum(working[(place - early).clip(0)], due)
        net.lines[of_lines] = np.where(early > 0, sooner, due)
        net.items[of_items] = _uncovered(problem, days) * DAY
    if len(due):
        price = _price_of_a_day(problem, steps)
        net.lines["guard_price"] = price / max(len(due) * _exposed(problem), 1)


def _price_of_a_day(problem: Problem, steps: _StepTimes) -> float:
    """What it costs in overtime to gain a day's work on all machines that may have overtime."""
    position = problem.position
    rates = problem.net.boundary["overtime_cost"] + 0.01
    able = (position.most != position.regular)[:-1].any(axis=1)
    prices = np.append(0, able * rates * position.regular[:-1].max(axis=1) / HOUR)
    working_days = np.count_nonzero(position.dates["days_per_tick"][: len(position.days)])
    return float((prices[steps.machine] * steps.days).sum() / max(working_days, 1))


def room_for_chance(problem: Problem, deviations: float) -> float:
    """The share by which to stretch all work, so that a full machine can make up for a bad week.

    It goes by how much two weeks' load of the fullest machine may vary. A plant with idle hours
    hardly feels it. A full one joins more lots and works further ahead.
    """
    load, variance = _by_machine(problem, _steps(problem))
    if not load[1:].any():
        return 0.0
    fullest = 1 + load[1:].argmax()
    relative = variance[fullest] / load[fullest] ** 2 + _forecast_variance(problem)
    return min(_GUARDED * deviations * math.sqrt(relative), _MOST_ROOM)


def _steps(problem: Problem) -> _StepTimes:
    net = problem.net
    steps = problem.first[problem.first["node"] < problem.first_line]
    options, nodes = net.options[steps["option"]], net.nodes[steps["node"]]
    days = (steps["run"] + options["setup"]) * options["days_per_tick"]
    variances = (options["time_cv"] * days) ** 2 + options["repair_variance"] * days
    ways = nodes["stop_option"] - nodes["first_option"]
    return _StepTimes(nodes["item"], options["machine"] + 1, ways, days, variances)


def _exposed(problem: Problem) -> float:
    return min(_EXPOSED_DAYS / len(problem.position.days), 1)


def _by_machine(problem: Problem, steps: _StepTimes) -> tuple[Array, Array]:
    """The mean and the variance of two weeks' work."""
    exposed = _exposed(problem)
    return (
        np.bincount(steps.machine, steps.days / steps.ways) * exposed,
        np.bincount(steps.machine, steps.variance / steps.ways) * exposed,
    )


def _forecast_variance(problem: Problem) -> float:
    """That of two weeks' demand, as a share of its square. Each week errs by itself."""
    errors, forecast = problem.works.plant.forecast_errors, Counter[int]()
    for owed in problem.position.owed:
        if owed.line.customer_order is None and owed.line.item in errors:
            forecast[owed.line.item] += owed.quantity
    total = sum(owed.quantity for owed in problem.position.owed)
    weekly = sum(
        (errors[item][0] * units / total) ** 2 for item, units in forecast.items() if units
    )
    return weekly * 7 / _EXPOSED_DAYS


def _spread_days(problem: Problem, steps: _StepTimes) -> Array:
    """By item, the standard deviation of two weeks' work on its most erratic machine."""
    _, by_machine = _by_machine(problem, steps)
    by_item = np.zeros(len(problem.net.items))
    np.maximum.at(by_item, steps.item, np.maximum(steps.variance, by_machine[steps.machine]))
    return np.sqrt(by_item)


def _uncovered(problem: Problem, days: Array) -> Array:
    """By component, the days that it needs beyond those of the items that it goes into."""
    works, needed = problem.works, days.tolist()
    above: dict[int, int] = {}  # the least margin on any way up to a customer
    own = np.zeros_like(days)
    for item in works.planner.bom.top_down:
        covered = above.get(item, needed[item])
        own[item] = max(needed[item] - covered, 0)
        total = needed[item] if item in works.sold else max(needed[item], covered)
        for part, _ in () if works.plant.items[item].phantom else works.parts[item]:
            above[part] = min(above.get(part, total), total)
    return own
