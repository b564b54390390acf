"""Between two plans, order again what scrap has left the week's plan short of."""

from collections import Counter
from collections.abc import Iterable

from db.orders import Proposal
from db.units import UNIT, Grains
from planning.mrp import Netting
from planning.netting import Dated, net_requirements
from planning.planner import Planner


class Shortfalls:
    """Nothing is loaded again. The next plan finds these orders on the floor."""

    def __init__(
        self, planner: Planner, nettings: list[Netting], receipts: list[list[Dated]]
    ) -> None:
        """`receipts` are the open orders that a netting does not count as available."""
        self._planner, self._nettings, self._receipts = planner, nettings, receipts
        self._gained: Counter[int] = Counter()  # by item: its supply now, less that of the plan

    def book(self, differences: Iterable[tuple[int, Grains]]) -> None:
        for item, quantity in differences:
            self._gained[item] += quantity

    def added_to(self, planned: list[Proposal], today: int) -> list[Proposal]:
        """Today's orders. What is short joins a lot that is due soon enough, to save a setup."""
        if not self._gained:
            return planned
        orders, mrp = planned.copy(), self._planner.mrp
        for item in self._planner.bom.top_down:
            if self._gained[item] >= 0 or not (net := self._net(item, today)):
                continue
            lead_time, due_day, quantity = mrp.lead_times[item], net[0][0], sum(q for _, q in net)
            if mrp.plant.items[item].phantom:
                self._change(item, quantity, 1)
                continue
            days = lead_time[due_day]
            latest = max(due_day, lead_time.earliest_due_day(today))
            if lot := next((p for p in orders if p.item == item and p.due_day <= latest), None):
                orders.remove(lot)
                self._change(item, lot.quantity, -1)
                quantity += mrp.plant.usable(item, lot.quantity)
                due_day, days = lot.due_day, lot[3:]
            for _, size in mrp.sizers[item].lots([(due_day, quantity)], self._mean_need(item)):
                orders.append(Proposal(item, due_day, size, *days))
                self._change(item, size, 1)
        return orders

    def _net(self, item: int, today: int) -> list[Dated]:
        """What must be ordered by today. A released lot counts at once, others when due."""
        mrp, netting = self._planner.mrp, self._nettings[item]
        if mrp.plant.items[item].phantom:
            return [(today, -self._gained[item])]
        last_day = mrp.lead_times[item].latest_due_day(today)
        supply = [
            (0 if p.planned_release_day <= today else p.due_day, mrp.plant.usable(item, p.quantity))
            for p in netting.proposals
            if p.planned_release_day <= last_day
        ]
        # A need that has passed is met, or is due today.
        gross = [(max(day, today), quantity) for day, quantity in netting.gross if day <= last_day]
        passed = sum(quantity for day, quantity in gross if day == today)
        gross = [(today, passed), *(need for need in gross if need[0] > today)]
        available = netting.available + self._gained[item]
        return net_requirements(gross, available, sorted([*supply, *self._receipts[item]]))

    def _change(self, item: int, quantity: Grains, sign: int) -> None:
        """Book one lot more or less than the plan has, with its components."""
        plant = self._planner.plant
        self._gained[item] += sign * plant.usable(item, quantity)
        for part, each in self._planner.bom.components[item]:
            need = plant.exploded(item, quantity) * each.numerator // each.denominator
            self._gained[part] -= sign * need

    def _mean_need(self, item: int) -> float:
        total = sum(quantity for _, quantity in self._nettings[item].gross)
        weeks = self._planner.plant.settings.plan_weeks + self._planner.lead_weeks
        return max(total, 0) / UNIT / (7 * weeks)
