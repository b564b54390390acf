"""Regenerative material requirements planning, level by level."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from operator import itemgetter, sub
from typing import NamedTuple

from db.errors import InputError
from db.limits import MAX_EXPLODED_QUANTITY
from db.orders import Ledger, Line, Proposal, Release
from db.plant import CUSTOM_RULE, Plant
from db.units import UNIT, Grains, grains
from planning.bom import Bom
from planning.calendar import Calendar
from planning.daily_schedule import DailySchedule, SpareStock
from planning.demand import DailyQuantities
from planning.explosion import NO_LIMIT, Netting, Want, by_lead_time, explode
from planning.lead_times import LeadTime, lead_times
from planning.lot_sizing import LOT_RULES, LotRule, eoq, fixed, lot_for_lot, period
from planning.netting import Dated, lot_sizers
from planning.policies.reorder_points import projected_lots

MAX_GRAINS = grains(MAX_EXPLODED_QUANTITY)
_ITEM_AND_DUE_DAY = itemgetter(0, 1)


@dataclass(frozen=True)
class MrpHorizon:
    """What MRP plans for, by item row: the daily MPS, and `spare_stock` of the spare parts."""

    schedules: dict[int, DailySchedule]
    spare_stock: dict[int, SpareStock]
    last_day: int


class LackedPart(NamedTuple):
    """A component that an open order has yet to be issued."""

    order_id: int
    item: int
    quantity: Grains
    due_day: int
    start_day: int  # of the order: its own, or else by its lead time

    @property
    def want(self) -> Want:
        """The same need, as the explosion takes it."""
        return Want(self.item, self.due_day, self.quantity, self.start_day - 1)


class Mrp:
    """Nets a master schedule down the BOM, and releases the orders whose day has come."""

    def __init__(self, bom: Bom, calendar: Calendar, rules: Mapping[str, LotRule]) -> None:
        plant = self.plant = bom.plant
        self._bom = bom
        self.lead_times = lead_times(plant, calendar)
        self._components = bom.ratios
        self.sizers = lot_sizers(plant, rules)
        self._phantoms = {row for row, item in enumerate(plant.items) if item.phantom}
        self._free_stock = [
            max(grains(item.on_hand), 0)
            if item.phantom
            else grains(item.on_hand) - grains(item.safety_stock)
            for item in plant.items
        ]
        self._receipts: list[list[Dated]] = [[] for _ in plant.items]
        for order in self.open_orders():
            receipt = order.due_day, plant.usable(order.item, order.quantity)
            self._receipts[order.item].append(receipt)
        self._expected = {item for item, receipts in enumerate(self._receipts) if receipts}
        self.open_needs = self._open_needs(calendar)
        self._unbooked = [need for need in self.open_needs if need.item not in self._phantoms]
        lacked = {need.item for need in self.open_needs}
        # The items that are ordered by their stock position each morning, and not by netting.
        self.by_stock = {r for r, item in enumerate(plant.items) if plant.replenish(item) != "mrp"}
        netted = (row for row in plant.product_rows if row not in self.by_stock)
        self.spare_parts = [row for row in netted if bom.is_component(row) or row in lacked]

        # With the same schedule, these rules leave the rest of a plan as it is when its first
        # orders are released. One pass then gives what each day of the week would give.
        settled = set(LOT_RULES.values()) - {eoq}
        self.changes_daily = bool(self.spare_parts or plant.random_scrap_rates) or any(
            sizer.rule not in settled for sizer in self.sizers
        )
        self.changes_daily |= any(self._components[item] for item in self.by_stock)

    def with_lead_times(self, offsets: list[LeadTime]) -> "Mrp":
        """A copy that plans new orders with other lead times."""
        other = copy(self)
        other.lead_times = offsets
        vars(other).pop("_reaches_like", None)
        return other

    @cached_property
    def _reaches_like(self) -> dict[int, int]:
        """For each item, the first from the bottom whose `_reach` is the same on every day."""
        firsts: dict[object, int] = {}
        alike: dict[int, int] = {}
        for item in reversed(self._bom.top_down):
            sizer, below = self.sizers[item], frozenset(alike[c[0]] for c in self._components[item])
            own = id(self.lead_times[item]), id(sizer.rule), sizer.lot_days, item in self._phantoms
            alike[item] = firsts.setdefault((own, below), item)
        return alike

    def open_orders(self) -> list[Release]:
        """The plant's open orders, numbered from 1."""
        plant, releases = self.plant, []
        for number, order in enumerate(plant.numbered_open_orders, 1):
            item, due_day = plant.item_rows[order.item], plant.day_of(order.due_date)
            day = min(self.lead_times[item][due_day][0], 0)
            releases.append(Release(number, item, grains(order.quantity), day, due_day, day, ()))
        return releases

    def _open_needs(self, calendar: Calendar) -> list[LackedPart]:
        """What the open orders lack, the earliest first. Phantoms' stock is put by for them."""
        plant = self.plant
        listed: dict[str | None, Counter[int]] = defaultdict(Counter)
        for row in plant.open_needs:
            listed[row.order][plant.item_rows[row.component]] += grains(row.quantity)
        lacking = []
        for order, record in zip(self.open_orders(), plant.numbered_open_orders, strict=True):
            if record.item not in plant.bought and (record.order in listed or not record.issued):
                start_day = self.lead_times[order.item][order.due_day][0]
                if record.start_date:
                    start_day = plant.day_of(record.start_date)
                elif plant.has_begun(record):
                    start_day = 1
                lacking.append((max(start_day, 1), order.due_day, order, record.order))
        needs, taken = [], Ledger.empty(len(plant.items))
        for start_day, _, order, name in sorted(lacking, key=itemgetter(0, 1, 2)):
            if name in listed:
                parts = list(listed[name].items())
            else:
                parts = self._parts(order.item, order.quantity, taken)
            day = calendar.of(order.item).shift(start_day - 1, 0)
            needs += [
                LackedPart(order.order_id, *part, day, start_day) for part in parts if part[1]
            ]
        for phantom in self._phantoms:
            self._free_stock[phantom] -= taken.required[phantom]
        return needs

    def release_day(self, order: Proposal, today: int) -> int:
        """The day on which a proposal can be released: its own, or else the first from today."""
        day = order.planned_release_day
        return day if day >= today else self.lead_times[order.item].first_release_day(today)

    def propose(
        self, today: int, horizon: MrpHorizon, ledger: Ledger, until: int = NO_LIMIT
    ) -> list[Proposal]:
        """The orders to release from today to the day `until`."""
        return [p for netting in self.net(today, horizon, ledger, until) for p in netting.proposals]

    def net(
        self,
        today: int,
        horizon: MrpHorizon,
        ledger: Ledger,
        until: int = NO_LIMIT,
        *,
        again: bool = False,
    ) -> Iterator[Netting]:
        """Net each item after its parents, for the proposals to release by the day `until`.

        With no `until`, reorder points are projected too. `again` follows today's `release`.
        """
        last_need, last_release = self._reach(until, horizon.last_day)
        span = horizon.last_day - today + 1

        def supply_of(item: int, gross: DailyQuantities) -> tuple[list[Dated], Grains, list[Dated]]:
            lead_time = self.lead_times[item]
            if item in self.by_stock:
                if until < NO_LIMIT or self.plant.replenish(self.plant.items[item]) == CUSTOM_RULE:
                    return [], 0, []
                return self._above_reorder_point(item, gross, today, horizon, ledger)
            if item in horizon.schedules:
                own, available = self._product_needs(
                    item, gross, range(today, last_need[item] + 1), horizon, ledger
                )
                gross.clear()  # the lot rule weighs these needs, and not the parents'
                gross.update(own)
                late: list[Dated] = []
            else:
                available = self._free_stock[item] + ledger.ordered[item] - ledger.required[item]
                late = self._receipts[item]
                if late:
                    available, late = _split(available, late, lead_time.earliest_due_day(today))
            if available < 0:  # below safety stock
                gross[today if lead_time.days else today - 1] += 0
            days = sorted(gross.items())
            del days[bisect_left(days, (last_need[item] + 1,)) :]
            return days, available, late

        def lots_of(item: int, net: list[Dated], gross: DailyQuantities) -> Iterator[Dated]:
            if item in self.by_stock:
                return projected_lots(self.plant, item, self.lead_times[item], today, net)
            sizer = self.sizers[item]
            return sizer.lots(net, sum(gross.values()) / UNIT / span if sizer.weighs else 0.0)

        def starts_of(item: int, lots: Iterable[Dated]) -> list[tuple[int, Grains, int, int]]:
            lead_time, last_day, starts = self.lead_times[item], last_release[item], []
            for due_day, quantity in lots:
                release_day, parts_day = lead_time[due_day]
                if release_day > last_day:
                    break
                if quantity > MAX_GRAINS:
                    raise self.too_much(item, quantity)
                starts.append((due_day, quantity, release_day, parts_day))
            return starts

        first_day = today + 1 if again else today
        wanted = [need.want for need in self._unbooked if need.start_day >= first_day]
        return explode(self._bom, wanted, supply_of, lots_of, starts_of, until, self._expected)

    def _above_reorder_point(
        self, row: int, gross: DailyQuantities, today: int, horizon: MrpHorizon, ledger: Ledger
    ) -> tuple[list[Dated], Grains, list[Dated]]:
        """An item's needs, its customers' included, and how far its position is above its point."""
        plant, item = self.plant, self.plant.items[row]
        position = grains(item.on_hand) + ledger.ordered[row] - ledger.required[row]
        position += sum(quantity for _, quantity in self._receipts[row])
        gross[today - 1] += 0
        if row in horizon.schedules:
            wanted = horizon.schedules[row].demand.wanted
            position -= wanted[today - 1]
            for day in range(today, horizon.last_day + 1):
                gross[day] += wanted[day] - wanted[day - 1]
            for line in plant.demand if today == 1 else ():
                if line.item == item.item and line.date and line.date < plant.start_date:
                    gross[0] += (overdue := min(grains(line.quantity), gross[1]))
                    gross[1] -= overdue
        needs = [(day, q) for day, q in sorted(gross.items()) if q or day < today]
        return needs, position - grains(item.reorder_point or 0) - 1, []

    def competing_needs(self, lines: Iterable[Line], wanted: Iterable[Want]) -> Iterator[Netting]:
        """A pass for the demand itself and `wanted`, from the opening stock and open orders."""

        def supply_of(item: int, gross: DailyQuantities) -> tuple[list[Dated], Grains, list[Dated]]:
            return sorted(gross.items()), self._free_stock[item], self._receipts[item]

        demand = (Want(line.item, line.due_day, line.quantity, line.due_day) for line in lines)
        return explode(
            self._bom,
            chain(demand, wanted),
            supply_of,
            lambda item, net, _: net,
            by_lead_time(self.lead_times),
        )

    def _product_needs(
        self, item: int, parents: DailyQuantities, days: range, horizon: MrpHorizon, ledger: Ledger
    ) -> tuple[DailyQuantities, Grains]:
        """The MPS is netted against what was ordered for it.

        Parents take the product's own stock first. What its customers will miss of that is a need
        on their day.
        """
        schedule, today = horizon.schedules[item], days.start
        totals = schedule.totals(today - 1, max(today, days.stop) - 1)
        available = ledger.ordered[item] - totals[0]
        gross: DailyQuantities = defaultdict(int)
        if item in horizon.spare_stock:
            soonest = self._first_lending_day(item, today, horizon) - schedule.first_day
            first = min(today, horizon.last_day) - schedule.first_day
            lendable = horizon.spare_stock[item].lendable(first, soonest)
            taken = ledger.required[item]
            covered = max(taken - lendable[0], 0)
            available -= covered
            for day in sorted({*parents, *range(today, horizon.last_day + 1)}):
                taken += parents.get(day, 0)
                lacking = taken - lendable[min(max(day - today, 0), len(lendable) - 1)] - covered
                if lacking > 0:
                    gross[day] = lacking
                    covered += lacking
        for day, quantity in enumerate(map(sub, totals[1:], totals), today):
            if quantity:
                gross[day] += quantity
        return gross, available

    def _first_lending_day(self, item: int, today: int, horizon: MrpHorizon) -> int:
        return min(self.lead_times[item].earliest_due_day(today), horizon.last_day)

    def _reach(self, until: int, last_day: int) -> tuple[list[int], list[int]]:
        """For each item, the last day of the needs and of the releases that matter by `until`."""
        last_need = [NO_LIMIT] * len(self.plant.items)
        last_release = last_need.copy()
        if until >= last_day:
            return last_need, last_release
        for item in reversed(self._bom.top_down):
            if (alike := self._reaches_like[item]) != item:
                last_need[item], last_release[item] = last_need[alike], last_release[alike]
                continue
            needed_below = max([last_need[c[0]] for c in self._components[item]], default=until - 1)
            rule = self.sizers[item].rule
            if item in self._phantoms or needed_below >= last_day:
                last_need[item] = needed_below
                continue
            last_release[item] = max(self.lead_times[item].next_day(needed_below), until)
            if not self._components[item]:
                last_release[item] = until
            if rule in (lot_for_lot, fixed, period):
                looks_ahead = self.sizers[item].lot_days - 1 if rule is period else 0
                due_day = self.lead_times[item].latest_due_day(last_release[item])
                last_need[item] = due_day + looks_ahead
        return [day if day < last_day else NO_LIMIT for day in last_need], last_release

    def release(
        self,
        today: int,
        due: list[Proposal],
        horizon: MrpHorizon,
        ledger: Ledger,
        last_order_id: int,
    ) -> list[Release]:
        """The morning's releases. The ledger also gets what open orders take today."""
        releases = self.book(today, due, ledger, last_order_id)
        for lacked in self._unbooked:
            if lacked.start_day == today:
                ledger.required[lacked.item] += lacked.quantity
        for item, spare in horizon.spare_stock.items():
            offset = (
                self._first_lending_day(item, today, horizon) - horizon.schedules[item].first_day
            )
            ledger.lent[item] = max(
                ledger.lent[item], min(ledger.required[item], spare.for_good[offset])
            )
        return releases

    def book(
        self, today: int, due: list[Proposal], ledger: Ledger, last_order_id: int
    ) -> list[Release]:
        """Number the orders whose day has come, and book them in the ledger."""
        due = sorted(due, key=_ITEM_AND_DUE_DAY)
        ordered, required, phantoms = ledger.ordered, ledger.required, self._phantoms
        parts_of, lossy = self._bom.parts_of, self.plant.usable_shares
        # A phantom's stock goes to the earliest needs, as it did in netting.
        places = (
            sorted(range(len(due)), key=lambda n: due[n].components_due_day) if phantoms else ()
        )
        parts = {n: self._parts(due[n].item, due[n].quantity, ledger) for n in places}
        releases = []
        for place, (item, due_day, quantity, planned_day, _) in enumerate(due):
            ordered[item] += self.plant.usable(item, quantity) if item in lossy else quantity
            components = parts[place] if phantoms else parts_of(item, quantity)
            for part, need in components:
                if part not in phantoms:
                    required[part] += need
            last_order_id += 1
            fields = last_order_id, item, quantity, today, due_day, planned_day, components
            releases.append(tuple.__new__(Release, fields))  # in half the time of its constructor
        return releases

    def _parts(self, item: int, quantity: Grains, ledger: Ledger) -> list[tuple[int, Grains]]:
        """An order's components. What it takes of phantoms' stock is booked."""
        if not self._bom.phantoms_in[item]:
            return self._bom.parts_of(item, quantity)
        spare = Counter(
            {p: self._free_stock[p] - ledger.required[p] for p in self._bom.phantoms_in[item]}
        )
        parts = self._bom.parts_of(item, quantity, spare)
        for phantom, left in spare.items():
            ledger.required[phantom] = self._free_stock[phantom] - left
        return parts

    def too_much(self, item: int, quantity: Grains) -> InputError:
        """Make the error for an order whose quantity would pass the limit."""
        return InputError(
            f'item "{self.plant.items[item].item}" would need an order of {quantity / UNIT:.3g}, '
            f"past the limit of {MAX_EXPLODED_QUANTITY:g}. Check the BOM's quantities."
        )


def component_needs(plant: Plant, item: int, orders: list[Proposal]) -> list[Dated]:
    """For how many good units of the item these orders need components, and when."""
    return plant.each_exploded(item, [(p.components_due_day, p.quantity) for p in orders])


def _split(available: Grains, receipts: list[Dated], day: int) -> tuple[Grains, list[Dated]]:
    """Receipts that are due by `day` count as available; the others stay dated."""
    in_time = sum(quantity for due_day, quantity in receipts if due_day <= day)
    return available + in_time, [receipt for receipt in receipts if receipt[0] > day]
