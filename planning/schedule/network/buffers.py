"""Time in hand against random times and breakdowns, placed where the delay arises."""

import numpy as np

from db.units import DAY
from planning.schedule.kernel.records import Array
from planning.schedule.network.problem import Problem

# A plan can answer a delay only after this week and the frozen one.
_EXPOSED_DAYS = 14
# The share of a margin that may buy overtime. The rest is made up in good weeks and used in bad
# ones. Were all of it guarded, every bad week would be paid for, and every good one wasted.
_GUARDED = 0.5


def set_margins(problem: Problem, deviations: float) -> None:
    """Aim lines and lots early by so many standard deviations of their own machines' work.

    A component gets only what the margins above it do not cover. So an erratic machine makes its
    own parts early, and not the end product, which is dearer to hold.
    """
    net, spread = problem.net, _spread_days(problem)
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


def _spread_days(problem: Problem) -> Array:
    """By item, the standard deviation of two weeks' work on its most erratic machine."""
    net = problem.net
    steps = problem.first[problem.first["node"] < problem.first_line]
    options, nodes = net.options[steps["option"]], net.nodes[steps["node"]]
    days = (steps["run"] + options["setup"]) * options["days_per_tick"]
    variances = (options["time_cv"] * days) ** 2 + options["repair_variance"] * days
    machines, ways = options["machine"] + 1, nodes["stop_option"] - nodes["first_option"]
    exposed = min(_EXPOSED_DAYS / len(problem.position.days), 1)
    by_machine = np.bincount(machines, variances / ways) * exposed
    by_item = np.zeros(len(net.items))
    np.maximum.at(by_item, nodes["item"], np.maximum(variances, by_machine[machines]))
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
