"""The chosen sequence as lots with exact quantities, planned times and overtime."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from db.floor_state import Order
from db.schedule import Operation
from db.units import DAY, UNIT, Grains, Ticks, grains
from planning.schedule.kernel.margins import set_times
from planning.schedule.kernel.ordering import set_runs
from planning.schedule.kernel.records import Array
from planning.schedule.outcome.overtime import shifts_for
from planning.schedule.search import Candidate


@dataclass(slots=True, eq=False)
class TimedLot:
    """A made order of a solution. Its ticks count from the plan's first morning."""

    node: int  # its first
    steps: int
    item: int
    start: Ticks  # by when it needs its components
    finish: Ticks
    release_day: int
    due_day: int
    planned_release_day: int
    quantity: Grains
    order: Order | None = None  # if it has been released


class Solution:
    """A candidate with its overtime and its times. `Supplies` adds its purchases and its pegs."""

    def __init__(self, candidate: Candidate, hours: Array = None) -> None:
        """With `hours`, the network has been decoded under them."""
        search, self.candidate = candidate.search, candidate
        self.problem, net = search.problem, search.net
        self.position, self.works = self.problem.position, self.problem.works
        sequence = self.sequence = candidate.sequence
        quantities = self._exact_quantities()
        self.hours = shifts_for(candidate) if hours is None else hours
        set_times(net, sequence, self.hours, self.position.regular, search.hours.margins)
        self.score, self.times, self.slack = net.score.copy(), net.times.copy(), net.slack.copy()
        numbers = sequence["node"]
        counts = self.times["stop_peg"][numbers] - self.times["first_peg"][numbers]
        self.users = np.repeat(numbers, counts)  # of the pegs
        self.pegs = net.pegs[: len(self.users)].copy()
        self.options, self.runs = np.full(len(net.nodes), -1), np.zeros(len(net.nodes), np.int64)
        steps = sequence[numbers < self.problem.first_line]
        self.options[steps["node"]], self.runs[steps["node"]] = steps["option"], steps["run"]
        self.lots = self._lots(quantities)

    def _exact_quantities(self) -> dict[int, Grains]:
        """By first node. A lot that the search has changed is rounded to what it stands for."""
        problem, sequence, nodes = self.problem, self.sequence, self.problem.net.nodes
        numbers = sequence["node"]
        firsts = sequence[nodes["first"][numbers] & (numbers < problem.first_line)]
        exact, rounded = dict[int, Grains](), dict[int, float]()
        for node, units in zip(firsts["node"].tolist(), firsts["quantity"].tolist(), strict=True):
            known = problem.orders.get(node) or problem.lots.get(node)
            if known and known.quantity / UNIT == units:
                exact[node] = known.quantity
                continue
            exact[node] = grains(units if units.is_integer() else float(f"{units:.14g}"))
            if exact[node] / UNIT != units:
                rounded |= dict.fromkeys(range(node, node + nodes[node].steps), exact[node] / UNIT)
        if rounded:
            places = np.flatnonzero(np.isin(numbers, list(rounded)))
            sequence["quantity"][places] = [rounded[n] for n in numbers[places].tolist()]
            set_runs(problem.net, sequence)
        return exact

    def _lots(self, quantities: dict[int, Grains]) -> dict[int, TimedLot]:
        """By first node, in the order of the sequence."""
        problem, today, slack = self.problem, self.position.today, self.slack
        firsts = np.array(list(quantities), np.int64)
        steps, items = problem.net.nodes["steps"][firsts], problem.net.nodes["item"][firsts]
        starts, finishes = slack["start"][firsts], slack["done"][firsts + steps - 1]
        planned, due = slack["release"][firsts], slack["due"][firsts]
        release = self._release_days(firsts, planned, np.minimum(starts // DAY, due))
        columns = (
            firsts,
            steps,
            items,
            starts,
            finishes,
            release + today,
            due + today,
            planned + today,
        )
        lots = dict(
            zip(
                quantities,
                map(TimedLot, *(c.tolist() for c in columns), quantities.values()),
                strict=True,
            )
        )
        for node, days in problem.kept_days.items():
            if lot := lots.get(node):
                lot.release_day, lot.due_day, lot.planned_release_day = days
        for node, order in problem.orders.items():
            lot = lots[node]
            lot.order, lot.release_day, lot.due_day = order, order.release_day, order.due_day
            lot.planned_release_day = order.planned_release_day
        return lots

    def _release_days(self, firsts: Array, planned: Array, last: Array) -> Array:
        """By its lead time, but not while an order could only wait for its material."""
        pegs, slack, dates = self.pegs, self.slack, self.position.dates
        is_held = (slack["start"] == self.times["start"])[self.users]
        made = np.where(is_held, slack["done"][pegs["source"].clip(0)], 0)
        material = np.zeros(len(slack), np.int64)
        np.maximum.at(material, self.users, np.where(pegs["source"] >= 0, made, pegs["time"]))
        days = np.maximum(planned, material[firsts] // DAY)
        working = np.append(np.flatnonzero(dates["days_per_tick"]), np.iinfo(np.int32).max)
        days = np.where(days > planned, working[np.searchsorted(working, days)], days)
        return np.minimum(days, last).clip(0)

    @cached_property
    def steps(self) -> list[tuple[int, int, Ticks, Ticks, Ticks, Ticks]]:
        """By node: its machine's place or -1, its way, and its start, setup, run and end."""
        options, slack = self.problem.net.options, self.slack
        ends = slack["done"] - options["wait"][self.options]
        machines, ways = options["machine"][self.options], options["way"][self.options]
        columns = machines, ways, slack["start"], self.times["setup"], self.runs, ends
        return list(zip(*(column.tolist() for column in columns), strict=True))

    @cached_property
    def places(self) -> list[int]:
        """By node, its place in the sequence."""
        places = np.zeros(len(self.slack), np.int64)
        places[self.sequence["node"]] = np.arange(len(self.sequence))
        result: list[int] = places.tolist()
        return result

    @cached_property
    def unmanned_lots(self) -> list[TimedLot]:
        """The lots with a step that needs no machine, in the order of the sequence."""
        is_step = self.options >= 0
        flags = is_step & (self.problem.net.options["machine"][self.options] < 0)
        counts = [0, *np.cumsum(flags).tolist()]
        return [lot for n, lot in self.lots.items() if counts[n + lot.steps] > counts[n]]

    def operations(self, lot: TimedLot) -> list[Operation]:
        """A lot's steps on machines, in the run's own time."""
        now, machines = self.position.now, self.works.machines
        first, nodes = (
            len(self.works.routings[lot.item]) - lot.steps,
            slice(lot.node, lot.node + lot.steps),
        )
        steps = enumerate(zip(self.steps[nodes], self.places[nodes], strict=True), first)
        return [
            Operation(place, machines[machine], way, start + now, setup, run, end + now, turn)
            for place, ((machine, way, start, setup, run, end), turn) in steps
            if machine >= 0
        ]

    @cached_property
    def overtime(self) -> dict[tuple[int, int], Ticks]:
        """The ticks of overtime, by day and machine."""
        extra, today = (self.hours - self.position.regular)[:-1, :-1].T, self.position.today
        days, places = np.nonzero(extra)
        found = zip(days.tolist(), places.tolist(), extra[days, places].tolist(), strict=True)
        return {(day + today, self.works.machines[place]): ticks for day, place, ticks in found}
