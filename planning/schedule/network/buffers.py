"""Time in hand against random times and breakdowns: the days by which a line is aimed early."""

import numpy as np

from planning.schedule.kernel.records import Array
from planning.schedule.network.problem import Problem

# A plan can answer a delay only after this week and the frozen one.
_EXPOSED_DAYS = 14


def aims(problem: Problem, deviations: float) -> Array:
    """By line, the day for which it is planned where hours allow.

    That is so many standard deviations before it is due. They are those of two weeks' work on the
    most erratic machine that the item or any of its components needs.
    """
    works, net, position = problem.works, problem.net, problem.position
    steps = problem.first[problem.first["node"] < problem.first_line]
    options, nodes = net.options[steps["option"]], net.nodes[steps["node"]]
    days = (steps["run"] + options["setup"]) * options["days_per_tick"]
    variances = (options["time_cv"] * days) ** 2 + options["repair_variance"] * days
    if not variances.any():
        return net.lines["due"]
    machines, ways = options["machine"] + 1, nodes["stop_option"] - nodes["first_option"]
    exposed = min(_EXPOSED_DAYS / len(position.days), 1)
    by_machine = np.bincount(machines, variances / ways) * exposed
    by_item = np.zeros(len(works.items))
    np.maximum.at(by_item, nodes["item"], np.maximum(variances, by_machine[machines]))
    for item in reversed(works.planner.bom.top_down):
        by_item[item] = max([by_item[item], *(by_item[part] for part, _ in works.parts[item])])
    early = np.rint(deviations * np.sqrt(by_item)).clip(None, _EXPOSED_DAYS).astype(np.int64)
    early = early[net.nodes["item"][problem.first_line :]]
    working, due = np.flatnonzero(net.dates["days_per_tick"]), net.lines["due"]
    place = np.searchsorted(working, due, side="right") - 1 - early
    return np.where(early > 0, np.minimum(working[place.clip(0)], due), due)
