"""A week's lots, released orders and lines, laid out as the kernel's network."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from db.floor_state import Order
from db.units import DAY, UNIT, Grains
from planning.schedule.kernel import records as kinds
from planning.schedule.kernel.dispatching import Desk
from planning.schedule.kernel.moves import Bench
from planning.schedule.kernel.records import NEVER, OPENING, UNBOUND, Array, Network
from planning.schedule.network.lots import FirstLot
from planning.schedule.network.position import Position
from planning.schedule.network.works import option_row

# An item has room for so many more lots than it begins with, beside one for each machine.
# A problem of few lots can afford more.
_SPARE_OF_FEW, _SPARE_OF_MANY, _FEW_LOTS = 8, 4, 60


class Problem:
    """The network of one set of first lots, and a first sequence, which follows MRP's days.

    Nodes are numbered in three blocks: the lots that may change, by item, with spare ones; the
    released orders and other rigid lots; and the lines.
    """

    def __init__(self, position: Position, lots: Sequence[FirstLot]) -> None:
        self.position, works = position, position.works
        self.works, self.items = works, works.items.copy()
        self.parts = self._with_phantom_stock(lots)  # by a lot's place: the needs of a rigid one
        self.lots: dict[int, FirstLot] = {}  # by first node
        self.orders: dict[int, Order] = {}  # the same
        self.own_parts: dict[int, list[tuple[int, Grains]]] = {}  # the same, if not by the BOM
        self.pins: dict[int, int] = {}  # by node, the row of `pins`
        self.kept_days: dict[int, list[int]] = {}  # by first node: release, due, planned release
        self._options: list[tuple[Any, ...]] = []
        self._needs = [(part, -1, each) for parts in works.parts for part, each in parts]
        self._first_needs = np.cumsum([0, *map(len, works.parts)])
        self._needs += [(item, -1, 1.0) for item in range(len(self.items))]

        blocks = self._free_lots(lots)
        size = len(blocks[0][0])
        blocks += self._rigid_lots(lots, size)
        blocks.append(self._lines())
        nodes, entries, keys = (np.concatenate(own) for own in zip(*blocks, strict=True))
        nodes, entries = nodes.view(kinds.NODE), entries.view(kinds.ENTRY)
        entries["node"], entries["option"] = np.arange(len(nodes)), nodes["first_option"]
        self.first_line = len(nodes) - len(position.owed)
        self.keys = np.where(nodes["begun"], -1e18, keys)
        self.net = self._network(nodes, entries)
        in_use = np.flatnonzero(entries["quantity"] > 0)
        self.first = entries[in_use[np.argsort(self.keys[in_use], kind="stable")]]
        self.begun = int(nodes["begun"].sum())

    def _with_phantom_stock(self, lots: Sequence[FirstLot]) -> dict[int, list[tuple[int, Grains]]]:
        """A phantom's stock goes to the earliest needs, as it did in netting."""
        position, works = self.position, self.works
        spare = Counter(
            {row: position.stock[row] for row, item in enumerate(works.plant.items) if item.phantom}
        )
        for _, item, quantity in position.floor.shortages:
            spare[item] -= quantity
        spare, parts = +spare, {}
        by_day = sorted(
            enumerate(lots), key=lambda own: (own[1].parts_day, works.by_name[own[1].item])
        )
        for place, lot in by_day if spare else ():
            before = spare.total()
            needs = works.planner.bom.parts_of(lot.item, lot.quantity, spare)
            if spare.total() != before:
                parts[place] = needs
        return parts

    def _blank(self, items: Array, firsts: Array) -> tuple[Array, Array]:
        """Nodes and entries for lots of these items, from these steps on; and each node's lot."""
        works = self.works
        counts = works.first_steps[items + 1] - works.first_steps[items] - firsts
        lot = np.repeat(np.arange(len(items)), counts)
        place = np.arange(len(lot)) - np.repeat(np.cumsum(counts) - counts, counts)
        nodes, item = np.zeros(len(lot), kinds.NODE), items[lot]
        step = works.first_steps[item] + firsts[lot] + place
        nodes["item"], nodes["line"], nodes["pin"], nodes["steps"] = item, -1, UNBOUND, counts[lot]
        nodes["first"], nodes["last"] = place == 0, place == counts[lot] - 1
        nodes["first_option"], nodes["stop_option"] = works.first_options[[step, step + 1]]
        nodes["first_need"] = self._first_needs[item]
        nodes["stop_need"] = self._first_needs[item + nodes["first"]]
        return nodes, lot

    def _proposed(
        self, lots: Sequence[FirstLot | None], items: Array, start: int
    ) -> tuple[Array, Array, Array]:
        """The block of these lots, in which None is a spare one."""
        nodes, lot = self._blank(items, np.zeros_like(items))
        facts = [
            (0, 0, 0) if o is None else (o.quantity / UNIT, o.due_day, o.parts_day) for o in lots
        ]
        quantities, due, parts = np.array(facts, float).reshape(-1, 3)[lot].T
        entries = np.zeros(len(nodes), kinds.ENTRY)
        entries["quantity"] = quantities
        entries["target"] = (due + 1 - self.position.today).astype(np.int64) * DAY
        stocked = items[np.flatnonzero([bool(own and own.for_stock) for own in lots])]
        nodes["goal"] = np.isin(nodes["item"], stocked) * kinds.SAFETY_STOCK
        firsts = np.flatnonzero(nodes["first"]) + start
        self.lots |= {node: own for node, own in zip(firsts.tolist(), lots, strict=True) if own}
        return nodes, entries, parts + 0.5

    def _free_lots(self, lots: Sequence[FirstLot]) -> list[tuple[Array, Array, Array]]:
        works, items = self.works, self.items
        by_item: dict[int, list[FirstLot]] = defaultdict(list)
        for place, lot in enumerate(lots):
            if place not in self.parts:
                by_item[lot.item].append(lot)
        rows = np.array(sorted(by_item, key=works.by_name.__getitem__), np.int64)
        counts = np.array([len(by_item[row]) for row in rows.tolist()], np.int64)
        totals = np.array(
            [sum(lot.quantity for lot in by_item[row]) / UNIT for row in rows.tolist()]
        )
        splits = (items["piece"][rows] > 0) & (totals >= 2 * items["least"][rows])
        steps = np.diff(works.first_steps)[rows]
        options = np.diff(works.first_options[works.first_steps])[rows]
        each = _SPARE_OF_FEW if len(lots) <= _FEW_LOTS else _SPARE_OF_MANY
        spare = splits * (each + -(-options // steps.clip(1)))
        stops = np.cumsum((counts + spare) * steps)
        items["first_lot"][rows], items["stop_lot"][rows] = stops - (counts + spare) * steps, stops
        items["first_spare"][rows] = stops - spare * steps
        slots = [
            slot
            for row, more in zip(rows.tolist(), spare.tolist(), strict=True)
            for slot in (*by_item[row], *[None] * more)
        ]
        return [self._proposed(slots, np.repeat(rows, counts + spare), 0)]

    def _rigid_lots(self, lots: Sequence[FirstLot], start: int) -> list[tuple[Array, Array, Array]]:
        position, works = self.position, self.works
        own = [lots[place] for place in self.parts]
        block = self._proposed(own, np.array([lot.item for lot in own], np.int64), start)
        block[0]["rigid"] = True
        for node, lot, parts in zip(
            np.flatnonzero(block[0]["first"]), own, self.parts.values(), strict=True
        ):
            self._set_needs(block[0][node], start + int(node), lot.quantity, parts)
        start += len(block[0])

        orders = position.orders
        items = np.array([order.item for order in orders], np.int64)
        steps = np.diff(works.first_steps)[items]
        done = np.array([order.steps_done for order in orders], np.int64)
        nodes, lot = self._blank(items, np.minimum(done, steps - 1))
        entries = np.zeros(len(nodes), kinds.ENTRY)
        entries["quantity"] = np.array([order.quantity / UNIT for order in orders])[lot]
        due = np.array([order.due_day for order in orders], np.int64)
        entries["target"] = (due[lot] + 1 - position.today) * DAY
        nodes["rigid"], nodes["goal"] = True, kinds.OPEN_ORDER
        pins = defaultdict(list)
        for row, pin in enumerate(works.plant.pins):
            pins[pin.order].append(row)
        for first, order in zip(np.flatnonzero(nodes["first"]).tolist(), orders, strict=True):
            self.orders[start + first] = order
            parts = position.lacking.get(order.order_id, [])
            self._set_needs(nodes[first], start + first, order.quantity, parts)
            self._set_progress(nodes[first], order)
            for row in pins.get(position.names.get(order.order_id) or "", ()):
                steps_left = works.routings[order.item][order.steps_done :]
                for place, step in enumerate(steps_left):
                    if step[0].row.step == works.plant.pins[row].step:
                        self._pin(nodes[first + place], row)
                        self.pins[start + first + place] = row
        leads = works.planner.mrp.lead_times
        days = np.array([leads[order.item][order.due_day][1] for order in orders], float)
        return [block, (nodes, entries, days[lot] + 0.25)]

    def _set_needs(
        self, node: Array, number: int, quantity: Grains, parts: list[tuple[int, Grains]]
    ) -> None:
        self.own_parts[number] = parts
        units = self.works.plant.exploded(int(node["item"]), quantity)
        node.first_need = len(self._needs)
        for part, need in sorted(parts, key=lambda own: self.works.by_name[own[0]]):
            self._needs.append((part, -1, need / units))
        node.stop_need = len(self._needs)

    def _own_options(self, node: Array, rows: list[tuple[Any, ...]]) -> None:
        node.first_option = len(self.works.options) + len(self._options)
        self._options += rows
        node.stop_option = node.first_option + len(rows)

    def _options_of(self, node: Array) -> list[dict[str, Any]]:
        known = len(self.works.options)
        rows = [
            self.works.options[place].item() if place < known else self._options[place - known]
            for place in range(node.first_option, node.stop_option)
        ]
        return [dict(zip(kinds.OPTION.names or (), row, strict=True)) for row in rows]

    def _set_progress(self, node: Array, order: Order) -> None:
        """Fit a released order's first node to how far it has got."""
        position, works = self.position, self.works
        start = max((max(order.start_day, order.issue_day) - 1) * DAY, order.wait_until or 0)
        node.earliest = min(max(start - position.now, 0), NEVER)
        node.after_wait = start == order.wait_until
        steps = works.routings[order.item]
        if order.steps_done >= len(steps) and (steps or order.ready_tick is not None):
            self._own_options(node, [option_row()])
            node.begun = not node.earliest and node.first_need == node.stop_need
        elif order.machine is not None:
            step = steps[order.steps_done]
            options = []
            if order.run_left is not None or works.options[node.first_option].machine >= 0:
                options = [works.option(step[order.way], order.way, order.machine)]
            for option in options if order.run_left is not None else ():
                option["fixed_run"] = min(order.run_left or 0, NEVER)
                in_hand = not (order.set_aside or order.gives_way)
                if order.setup_left is not None and (in_hand or order.paused):
                    option |= {"setup": order.setup_left, "changeovers": -1}
                elif order.setup_left is not None:
                    option["begun_setup"] = order.setup_left
                node.begun = in_hand and not node.earliest and node.first_need == node.stop_need
            if options:
                self._own_options(node, [option_row(**option) for option in options])

    def _pin(self, node: Array, row: int) -> None:
        works = self.works
        pin = works.plant.pins[row]
        if pin.machine:
            places = {works.places[own] for own in works.plant.machines_named[pin.machine]}
            if options := [o for o in self._options_of(node) if o["machine"] in places]:
                self._own_options(node, [option_row(**option) for option in options])
        if pin.date and not node.begun:
            morning = (works.plant.day_of(pin.date) - self.position.today) * DAY
            node.earliest, node.pin = max(node.earliest, morning), morning + DAY - 1

    def _lines(self) -> tuple[Array, Array, Array]:
        owed = self.position.owed
        nodes, entries = np.zeros(len(owed), kinds.NODE), np.zeros(len(owed), kinds.ENTRY)
        nodes["item"], nodes["line"] = [own.line.item for own in owed], np.arange(len(owed))
        nodes["first"], nodes["rigid"], nodes["pin"], nodes["steps"] = True, True, UNBOUND, 1
        nodes["first_need"] = self._first_needs[-1] + nodes["item"]
        nodes["stop_need"] = nodes["first_need"] + 1
        entries["quantity"] = [own.quantity / UNIT for own in owed]
        return nodes, entries, np.maximum([own.day for own in owed], self.position.today) + 0.0

    def _network(self, nodes: Array, entries: Array) -> Network:
        position, works, items = self.position, self.works, self.items
        needs = np.array(self._needs, kinds.NEED)
        counts = nodes["stop_need"] - nodes["first_need"]
        places = np.repeat(nodes["first_need"] - np.cumsum(counts) + counts, counts)
        places += np.arange(len(places), dtype=places.dtype)
        quantities = np.repeat(entries["quantity"], counts) * needs["per_unit"][places]
        flows = np.bincount(needs["item"][places], quantities, len(items))
        users = np.bincount(needs["item"][places], minlength=len(items))
        stock = np.array(position.stock, object).astype(float) / UNIT
        lasts = np.flatnonzero(nodes["last"])
        slots = np.bincount(nodes["item"][lasts], minlength=len(items))
        made = np.bincount(nodes["item"][lasts], entries["quantity"][lasts], len(items))
        items["dust"] = 5e-13 * (flows + made + abs(stock)) + 2e-12 * (users + 2)

        bought, leads = np.flatnonzero(works.bought), works.planner.mrp.lead_times
        days = {id(leads[row]): leads[row].earliest_due_day(position.today) for row in bought}
        items["new_by"][bought] = [
            (days[id(leads[row])] + 1 - position.today) * DAY for row in bought
        ]
        items["ample"][bought] = (items["new_by"] <= 0)[bought] | (stock >= 1.5 * flows)[bought]
        items["queued"] = (slots > 1) | (stock != 0) | (made < flows - items["dust"])
        only = np.full(len(items), -1, np.int32)
        only[nodes["item"][lasts]] = lasts
        needs["source"] = np.where(items["queued"], -1, only)[needs["item"]]

        room = slots + 1
        for item, purchases in position.purchases.items():
            room[item] += len(purchases)
        queues, supplies = (
            np.zeros((3, len(items)), kinds.QUEUE),
            np.zeros((3, room.sum()), kinds.SUPPLY),
        )
        queue, supply = queues[OPENING], supplies[OPENING]
        queue["payer"] = -1
        queue["head"] = np.cumsum(room) - room
        queue["tail"], queue["debt"] = queue["head"] + (stock > 0), (-stock).clip(0)
        supply["quantity"][queue["head"]], supply["source"] = stock, kinds.STOCK
        for item, purchases in position.purchases.items():
            for time, quantity, _ in purchases:
                own = supply[queue[item].tail]
                own.time, own.quantity, own.source = time, quantity / UNIT, kinds.OPEN_PURCHASE
                queue[item].tail += 1

        machines = np.zeros((3, len(works.machines)), kinds.MACHINE)
        people = np.zeros((3, works.crews[-1]), kinds.PERSON)
        machines["last"] = machines["family"] = people["last"] = -1
        for row, family in position.floor.families.items():
            segment = works.plant.floor_machines[row].segment
            machines["family"][OPENING, works.places[row]] = works.family(segment, family)
        times, boundary = (
            np.zeros(len(nodes), kinds.TIMES),
            np.zeros(len(works.machines), kinds.BOUNDARY),
        )
        times["limit"], boundary["overtime_cost"] = UNBOUND, works.overtime_costs
        nodes["keep"] = -UNBOUND
        size = 5 + kinds.PER_RANK * len(position.ranks)
        return Network(
            nodes,
            np.concatenate([works.options, np.array(self._options, kinds.OPTION)]).view(
                kinds.OPTION
            ),
            needs,
            items,
            position.lines.copy(),
            position.dates.copy(),
            works.releases[:, position.today - 1 :] - np.int32(position.today - 1),
            works.changeovers,
            works.crews,
            machines,
            people,
            queues,
            supplies,
            np.zeros(len(places) + users[stock < 0].sum() + room.sum() + 1, kinds.PEG),
            times,
            np.zeros(len(nodes), kinds.SLACK),
            boundary,
            np.zeros(size),
            np.zeros(size),
            np.zeros(3, np.int64),
        )

    def desk(self) -> Desk:
        """Make the arrays in which the kernel's dispatcher works."""
        net, machines = self.net, len(self.works.machines)
        uses = np.zeros(len(net.options) + 1, np.int64)
        np.add.at(uses, net.nodes["first_option"], 1)
        np.add.at(uses, net.nodes["stop_option"], -1)
        room = np.bincount(net.options["machine"] + 1, np.cumsum(uses)[:-1], machines + 1)[1:]
        room = room.astype(np.int64)
        return Desk(
            np.zeros(len(net.nodes) + 1, kinds.EVENT),
            np.zeros(room.sum(), kinds.WAITING),
            np.cumsum(room) - room,
            np.zeros(machines, np.int64),
            np.zeros(machines),
            np.zeros(len(net.pegs) + len(net.nodes), np.int32),
            np.zeros(len(net.nodes) + 1, np.int64),
        )

    def bench(self) -> Bench:
        """Make the arrays in which the kernel's search works."""
        net = self.net
        return Bench(
            np.zeros(len(net.nodes), kinds.ENTRY),
            np.zeros(len(net.nodes), kinds.ENTRY),
            np.zeros(len(net.nodes), kinds.ENTRY),
            np.zeros(len(net.nodes), kinds.ENTRY),
            np.zeros(3, np.int64),
            np.zeros(len(net.nodes), np.int32),
            np.zeros(len(net.nodes), kinds.KEPT),
            np.zeros(len(net.pegs), kinds.PEG),
            np.zeros(len(net.nodes), np.int32),
            np.zeros((3, len(net.score))),
            np.zeros(2),
        )

    def sorted(self, sequence: Array, keys: Array) -> Array:
        """A sequence by these keys, one for each of its places. Begun steps stay first."""
        keys = np.where(self.net.nodes["begun"][sequence["node"]], keys.min(initial=0) - 1, keys)
        return sequence[np.argsort(keys, kind="stable")]
