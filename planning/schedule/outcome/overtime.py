"""The overtime of the chosen sequence: no more than keeps its service, on the cheapest machines."""

from collections import defaultdict

import numpy as np

from planning.schedule.kernel.decoding import decode
from planning.schedule.kernel.records import OPENING, Array
from planning.schedule.kernel.timing import trim_overtime
from planning.schedule.search import Candidate

# Up to this many machines are trimmed one by one, and more by their segments.
_SINGLE_MACHINES = 12


def shifts_for(candidate: Candidate) -> Array:
    """Each machine's hours by day. The network is left with the earliest times under them.

    Whichever machine is trimmed first gets the slack, so a few orders are tried.
    """
    search = candidate.search
    least, most = search.hours.least, search.hours.most
    net, works = search.net, search.problem.works
    rates = net.boundary["overtime_cost"] + 0.01

    def trimmed(groups: list[list[int]]) -> Array:
        hours = most.copy()
        decode(net, candidate.sequence, most, OPENING)
        for group in groups:
            net.boundary["trimmed"] = np.isin(np.arange(len(rates)), group)
            trim_overtime(net, candidate.sequence, hours, least, search.calendars[3])
        net.boundary["trimmed"] = True
        return hours

    def costs(hours: Array) -> Array:
        return (hours - least)[:-1].sum(axis=1) * rates

    able = np.flatnonzero((most != least)[:-1].any(axis=1)).tolist()
    at_once = trimmed([able])
    if not costs(at_once).any():
        return at_once
    groups: dict[object, list[int]] = defaultdict(list)
    for place in able:
        segment = works.plant.floor_machines[works.machines[place]].segment
        groups[place if len(able) <= _SINGLE_MACHINES else segment].append(place)
    steps = candidate.sequence[net.nodes["line"][candidate.sequence["node"]] < 0]
    work = np.bincount(net.options["machine"][steps["option"]] + 1, steps["run"], len(rates) + 1)
    loads = work[1:] / (least[:-1, -1] + 1)
    idlest = sorted(groups.values(), key=lambda group: loads[group].mean())
    dearest = sorted(idlest, key=lambda group: -rates[group[0]])
    orders = [[able], idlest, dearest, idlest[::-1]]
    return trimmed(min(orders, key=lambda order: costs(trimmed(order)).sum()))
