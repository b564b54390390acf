"""Between two plans, order again what scrap has left the week's plan short of."""

from collections import Counter
from collections.abc import Iterable, Iterator

from db.orders import Proposal, Release
from db.units import UNIT, Grains
from planning.mrp import Netting
from planning.netting import Dated, net_requirements
from planning.planner import Planner


class Shortfalls:
    """Such an order starts by its lead time. The next plan finds it on the floor, as load."""

    def __init__(
        self, planner: Planner, nettings: list[Netting], receipts: list[list[Dated]]
    ) -> None:
        """`receipts` are the open orders that a netting does not count as available."""
        self._planner, self._nettings, self._receipts = planner, nettings, receipts
        self._gained: Counter[int] = Counter()  # by item: its supply now, less that of the plan

    def book(self, differences: Iterable[tuple[int, Grains]]) -> None:
        for item, quantity in differences:
            self._gained[item] += quantity

    def book_release(self, release: Release) -> None:
        """Of an order that `orders` gave. Its components may now be short in their turn."""
        self._gained[release.item] += self._planner.plant.usable(release.item, release.quantity)
        self.book((part, -quantity) for part, quantity in release.components)

    def orders(self, today: int) -> Iterator[Proposal]:
        """Parents first. Book the release of each before asking for the next."""
        for item in self._planner.bom.top_down if self._gained else ():
            if self._gained[item] < 0 and not self._planner.plant.items[item].phantom:
                yield from self._orders_of(item, today)

    def _orders_of(self, item: int, today: int) -> Iterator[Proposal]:
        """Planned lots serve the needs from their due days on, or at once if they are released."""
        mrp, usable, netting = self._planner.mrp, self._planner.plant.usable, self._nettings[item]
        lead_time = mrp.lead_times[item]
        last_day = lead_time.latest_due_day(today)
        supply = [
            (0 if p.planned_release_day <= today else p.due_day, usable(item, p.quantity))
            for p in netting.proposals
            if min(p.due_day, p.planned_release_day) <= last_day
        ]
        gross = [need for need in netting.gross if need[0] <= last_day]
        if not gross or gross[0][0] > today:  # it may be short of what was owed before the plan
            gross.insert(0, (today, 0))
        available = netting.available + self._gained[item]
        net = net_requirements(gross, available, sorted([*supply, *self._receipts[item]]))
        if net:
            days = max(netting.gross[-1][0] - today + 1 if netting.gross else 1, 7)
            mean = sum(quantity for _, quantity in netting.gross) / UNIT / days
            first = [(net[0][0], sum(quantity for _, quantity in net))]
            for due_day, quantity in mrp.sizers[item].lots(first, max(mean, 0)):
                yield Proposal(item, due_day, quantity, *lead_time[due_day])
