"""How far a finite plan looks, and the hours that its demand lacks."""

from functools import cached_property

import numpy as np

from db.units import DAY
from planning.calendar import Floats
from planning.schedule.kernel.records import Array
from planning.schedule.network.lots import Lots
from planning.schedule.network.position import Position, owed_lines
from planning.schedule.network.problem import Problem
from planning.schedule.network.works import Works


def weekly_excess(
    problem: Problem, weeks: int, reserve: float = 0.0, sequence: Array = None
) -> Floats:
    """[segment, week]: the work of the first lots that falls due, less all hours with overtime.

    Work that has alternatives is shared among their machines by pace.
    """
    works, net, plant = problem.works, problem.net, problem.works.plant
    sequence = problem.first if sequence is None else sequence
    steps = sequence[net.nodes["line"][sequence["node"]] < 0]
    nodes = net.nodes[steps["node"]]
    counts = nodes["stop_option"] - nodes["first_option"]
    owner = np.repeat(np.arange(len(steps)), counts)
    options = net.options[
        np.repeat(nodes["first_option"] - np.cumsum(counts) + counts, counts)
        + np.arange(len(owner))
    ]
    units = steps["quantity"][owner] / options["good"]
    per_run = np.where(options["batch"], options["batch"], options["base"])
    run = np.where(
        options["fixed_run"] >= 0,
        options["fixed_run"],
        units / per_run * options["unit_ticks"] / options["pace"],
    )
    paces = 1 / (run + options["setup"] + 1)
    work = 1 / np.bincount(owner, paces, len(steps))[owner]
    segments = np.array(
        [plant.segment_rows[plant.floor_machines[row].segment] for row in works.machines], int
    )
    week = ((steps["target"][owner] - 1) // (7 * DAY)).clip(0)
    counted = (options["machine"] >= 0) & (week < weeks)
    excess = np.zeros((len(plant.segments), weeks))
    np.add.at(excess, (segments[options["machine"][counted]], week[counted]), work[counted])
    hours = problem.position.most[:-1, : 7 * weeks].reshape(len(segments), weeks, 7).sum(axis=2)
    np.add.at(excess, segments, -(1 - reserve) * hours)
    result: Floats = excess / (DAY / 24)
    return result


class Horizon:
    """The weeks of each plan: `horizon_weeks` beyond the longest lead time through the BOM."""

    def __init__(self, works: Works) -> None:
        self._works, settings = works, works.plant.settings
        self._length = settings.plan_weeks + works.planner.lead_weeks

    def weeks(self, week: int) -> range:
        """It ends no sooner than an overload that it would end in, or run straight into."""
        stop, more = week + self._length, self._works.plant.settings.horizon_weeks
        # The first plan must not depend on how long the run is.
        excess = self._excess(stop + more) if week == 1 else self._whole_excess
        further = excess[:, stop - 1 : stop - 1 + more].cumsum(axis=1)
        overloaded = np.flatnonzero((further > 1e-6).any(axis=0))
        return range(week, stop + (int(overloaded[-1]) + 1 if len(overloaded) else 0))

    @cached_property
    def _whole_excess(self) -> Floats:
        return self._excess(self._works.planner.calendar.weeks)

    def _excess(self, weeks: int) -> Floats:
        works, planner = self._works, self._works.planner
        weeks = min(weeks, planner.calendar.weeks)
        days = range(1, 7 * weeks + 1)
        owed = owed_lines(planner.lines, (), days, {})
        if not any(own.day > 7 * self._length for own in owed):
            return np.zeros((0, weeks))
        position = Position(works, days, planner.opening_state(), owed)
        return weekly_excess(
            Problem(position, Lots(position).first()), weeks, works.plant.settings.reserve
        )
