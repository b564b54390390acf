"""Why a line is late: the chain of work, waits and purchases that sets its day."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from db.schedule import Link, MissedPin
from db.units import DAY, HOUR
from planning.schedule.kernel import records as kinds
from planning.schedule.kernel.decoding import decode
from planning.schedule.kernel.records import OPENING
from planning.schedule.network.position import with_weekly_sums
from planning.schedule.outcome.solution import TimedLot
from planning.schedule.outcome.supplies import Supplies

# A chain keeps this many links: those nearest to its line, and its first.
_MOST_LINKS = 40
# What more hours means, where that is tried.
MORE_HOURS = 2


class Holdup(NamedTuple):
    """What takes the most time on a chain.

    `kind` is `segment`, `machine` or `crew`; or with an item's name `wait`, `subcontractor`,
    `purchase` or `open_order`; or `overdue_demand`.
    """

    kind: str
    name: str = ""


class Chains:
    """Follows each node of a solution back to what it waited for last, with all overtime worked."""

    def __init__(self, supplies: Supplies) -> None:
        self._supplies, solution = supplies, supplies.solution
        self._solution, self._works = solution, solution.works
        search = solution.candidate.search
        net = self._net = search.net
        self._hours = search.hours.most
        decode(net, solution.sequence, self._hours, OPENING)
        self._done = net.times["done"].copy()
        self._blockers, self._causes = net.times["blocker"].tolist(), net.times["cause"].tolist()
        self._holds_machine = set(
            net.times["blocker"][net.times["cause"] == kinds.BY_MACHINE].tolist()
        )
        self._roots = net.pegs[net.times["blocking_peg"].clip(0, len(net.pegs) - 1)][
            ["item", "source"]
        ].tolist()
        self._lots: dict[int, TimedLot] = {
            lot.node + step: lot for lot in solution.lots.values() for step in range(lot.steps)
        }
        self._lines: dict[int, int] = {}  # by line number: the node of its last part
        for node, owed in enumerate(solution.position.owed, solution.problem.first_line):
            if self._done[node] >= self._done[self._lines.get(owed.line.number, node)]:
                self._lines[owed.line.number] = node
        self._shares: dict[int, Counter[Holdup]] = {}
        self._run_starts: dict[
            int, int
        ] = {}  # by node: the first of the work before it on its machine
        times, waits = self._done.tolist(), net.options["wait"][solution.options].tolist()
        for node in solution.sequence["node"].tolist():
            blocker = self._blockers[node]
            on_machine = self._causes[node] == kinds.BY_MACHINE
            self._run_starts[node] = self._run_starts[blocker] if on_machine else node
            if blocker < 0:
                since = (
                    max(int(net.times[node].start), 0)
                    if self._causes[node] == kinds.BY_START
                    else 0
                )
                shares = Counter({self._root(node): since or self._arrival(node)})
                ready = since or self._arrival(node)
            else:
                shares, ready = self._shares[blocker].copy(), times[blocker]
                if self._causes[node] in (kinds.BY_MACHINE, kinds.BY_CREW) and waits[blocker]:
                    shares[Holdup("wait", self._name(blocker))] -= waits[blocker]
                    ready -= waits[blocker]
                if self._causes[node] == kinds.BY_CREW:  # the work elsewhere only held its person
                    for place in [own for own in shares if own.kind in ("segment", "machine")]:
                        shares[self._place(node)] += shares.pop(place)
            if node in self._lots:
                shares[self._place(node)] += times[node] - waits[node] - ready
                if waits[node]:
                    shares[Holdup("wait", self._name(node))] += waits[node]
            self._shares[node] = shares

    def _name(self, node: int) -> str:
        return self._works.plant.items[self._lots[node].item].item

    def _arrival(self, node: int) -> int:
        if self._causes[node] != kinds.BY_MATERIAL:
            return 0
        return int(self._net.pegs[self._net.times[node].blocking_peg].time)

    def _root(self, node: int) -> Holdup:
        """What the first node of a chain waits for."""
        items = self._works.plant.items
        if self._causes[node] == kinds.BY_MATERIAL:
            item, source = self._roots[node]
            return Holdup(
                "open_order" if source == kinds.OPEN_PURCHASE else "purchase", items[item].item
            )
        order = self._lots[node].order if node in self._lots else None
        if not (order and self._net.nodes[node].earliest):
            return self._place(node) if node in self._lots else Holdup("overdue_demand")
        if order.wait_until and self._net.nodes[node].first:
            return Holdup(
                "wait" if self._works.routings[order.item] else "subcontractor", self._name(node)
            )
        return Holdup("open_order", self._name(node))

    def _place(self, node: int) -> Holdup:
        """Where a node is worked. A machine is named if its step cannot use all of a segment."""
        works, lot = self._works, self._lots[node]
        machine, way = self._solution.steps[node][:2]
        if machine < 0:
            return Holdup("wait" if works.routings[lot.item] else "subcontractor", self._name(node))
        row = works.routings[lot.item][node - lot.node - lot.steps][way].row
        if row.crew and (self._causes[node] == kinds.BY_CREW or self._lacks_people(node)):
            return Holdup("crew", row.crew)
        return (
            Holdup("machine", row.machine)
            if row.machine in works.lone_machines
            else Holdup("segment", row.segment)
        )

    def _lacks_people(self, node: int) -> bool:
        """Whether its crew, which stays for the run, cannot man all machines that may do it."""
        net = self._net
        option, own = net.options[self._solution.options[node]], net.nodes[node]
        machines = set(net.options["machine"][own.first_option : own.stop_option].tolist())
        people = net.crews[option.crew + 1] - net.crews[option.crew]
        waits = self._causes[node] == kinds.BY_MACHINE or node in self._holds_machine
        return bool(waits and people < len(machines) and not option.crew_sets_up_only)

    def limit(self, line: int) -> Holdup:
        """What a late line, given by its number, is late for."""
        node = self._lines[line]
        owed = self._solution.position.owed[node - self._solution.problem.first_line]
        if self._done[node] <= DAY and owed.line.due_day < self._solution.position.today:
            return Holdup("overdue_demand")
        return self._shares[node].most_common(1)[0][0]

    def links(self, line: int) -> list[Link]:
        """The chain of a line, the earliest link first."""
        return self._links_to(self._lines[line])

    def _links_to(self, node: int) -> list[Link]:
        solution, links, kind = self._solution, list[Link](), "work"
        now = solution.position.now
        while (blocker := self._blockers[node]) >= 0:
            cause, lot = self._causes[node], self._lots[blocker]
            kind = {kinds.BY_MACHINE: "queue", kinds.BY_CREW: "crew"}.get(cause, kind)
            node = self._run_starts[blocker] if cause == kinds.BY_MACHINE else blocker
            if len(links) >= _MOST_LINKS:
                continue
            machine, _, start, _, _, end = solution.steps[blocker]
            routing, done = self._works.routings[lot.item], int(solution.slack[blocker].done)
            head = (
                lot.item,
                self._supplies.order_id(lot),
                routing[blocker - lot.node - lot.steps][0].row.step if routing else None,
            )
            if done > end and cause in (kinds.BY_STEP, kinds.BY_MATERIAL):
                links.append(Link("wait", *head, None, now + end, now + done))
            if machine >= 0:
                links.append(
                    Link(
                        kind,
                        *head,
                        self._works.machines[machine],
                        now + solution.steps[node][2],
                        now + end,
                    )
                )
            elif end > start:
                links.append(Link("subcontract", *head, None, now + start, now + end))
        if self._causes[node] == kinds.BY_MATERIAL:
            item = self._roots[node][0]
            suppliers = [own for part, own, _ in self._supplies.pegs_of[node] if part == item]
            last = max(suppliers, key=self._supplies.arrival, default=None)
            links.append(
                Link(
                    "purchase",
                    item,
                    self._supplies.order_id(last),
                    None,
                    None,
                    now,
                    now + self._supplies.arrival(last),
                )
            )
        elif node in self._lots and (earliest := int(self._net.nodes[node].earliest)):
            lot, root = self._lots[node], self._root(node).kind
            kind = {"wait": "wait", "subcontractor": "subcontract"}.get(root, "start")
            if lot.order:
                links.append(
                    Link(
                        kind,
                        lot.item,
                        self._supplies.order_id(lot),
                        None,
                        None,
                        now,
                        now + earliest,
                    )
                )
        return links[::-1]

    def missed_pins(self) -> list[MissedPin]:
        """The pins that the schedule does not keep, each with what its step waits for."""
        solution, plant, missed = self._solution, self._works.plant, []
        for node, row in sorted(solution.problem.pins.items(), key=lambda own: own[1]):
            pin, (machine, _, start, *_) = plant.pins[row], solution.steps[node]
            day = start // DAY + solution.position.today
            on = self._works.machines[machine] if machine >= 0 else None
            elsewhere = (
                pin.machine and on is not None and on not in plant.machines_named[pin.machine]
            )
            begun = solution.problem.orders.get(node)
            has_begun = bool(begun and begun.run_left is not None)
            if elsewhere or (
                pin.date
                and day != plant.day_of(pin.date)
                and not (has_begun and plant.day_of(pin.date) < day)
            ):
                links = [] if elsewhere or self._net.nodes[node].begun else self._links_to(node)
                missed.append(MissedPin(row, day, on, has_begun, links[-1] if links else None))
        return missed

    def helped_by(self, limit: Holdup, lines: Sequence[int]) -> int:
        """How many of these lines the same sequence would ship sooner, with that limit eased.

        Machines get `MORE_HOURS` on each working day and a crew one more person. Anything else
        takes no time.
        """
        net, works, hours = self._net, self._works, self._hours
        plant = works.plant
        if limit.kind in ("segment", "machine"):
            rows = (
                plant.machines_named[limit.name]
                if limit.kind == "machine"
                else [row for row, m in enumerate(plant.floor_machines) if m.segment == limit.name]
            )
            hours, places = hours[:, :-1].copy(), [works.places[row] for row in rows]
            hours[places] = np.minimum(hours[places] + (hours[places] > 0) * MORE_HOURS * HOUR, DAY)
            hours = with_weekly_sums(hours)
        elif limit.kind == "crew":
            crew = [own.crew for own in plant.crews].index(limit.name)
            people = np.zeros((3, net.people.shape[1] + 1), kinds.PERSON)
            people["last"] = -1
            net = net._replace(
                people=people, crews=net.crews + (np.arange(len(net.crews)) > crew).astype(np.int32)
            )
        elif limit.name:
            item = plant.item_rows[limit.name]
            net = net._replace(
                items=net.items.copy(), nodes=net.nodes.copy(), options=net.options.copy()
            )
            net.items["ample"][item] = works.bought[item]
            net.nodes["earliest"][net.nodes["item"] == item] = 0
            steps = self._solution.sequence[
                (net.nodes["item"] == item)[self._solution.sequence["node"]]
            ]
            if limit.kind in ("wait", "subcontractor"):
                options = steps["option"][net.nodes["line"][steps["node"]] < 0]
                net.options["wait"][options] = 0
                net.options["calendar"][options] = net.options["machine"][options]
        decode(net, self._solution.sequence, hours, OPENING)
        position, nodes = self._solution.position, [self._lines[line] for line in lines]
        due = [
            position.owed[node - self._solution.problem.first_line].line.due_day for node in nodes
        ]
        return sum(
            (position.ship_day(day, new) or np.inf) < (position.ship_day(day, old) or np.inf)
            for day, new, old in zip(
                due, net.times["done"][nodes].tolist(), self._done[nodes].tolist(), strict=True
            )
        )
