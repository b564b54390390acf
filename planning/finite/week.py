"""A finite plan as the weekly loop uses it: each morning's releases."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from operator import attrgetter

from db.orders import Ledger, Proposal, Release
from db.plans import Hold, MasterPlan
from db.units import Grains
from planning.finite.schedule import Schedule
from planning.finite.shortfalls import Shortfalls
from planning.mrp import Horizon, Mrp, Netting
from planning.netting import Dated
from planning.planner import Planner


def by_release_day(nettings: Iterable[Netting], days: range) -> dict[int, list[Proposal]]:
    by_day: dict[int, list[Proposal]] = defaultdict(list)
    first, stop = days.start, days.stop
    for netting in nettings:
        for proposal in netting.proposals:
            if (day := proposal.planned_release_day) >= stop:
                break
            by_day[day if day > first else first].append(proposal)
    return by_day


def release(
    mrp: Mrp, day: int, due: list[Proposal], ledger: Ledger, last_order_id: int
) -> list[Release]:
    """Components go to orders by their numbers, so the first that is due is numbered first."""
    releases = mrp.release(day, due, Horizon({}, {}, day), ledger, last_order_id)
    releases.sort(key=attrgetter("due_day"))
    return [Release(number, *order[1:]) for number, order in enumerate(releases, last_order_id + 1)]


class FinitePlan:
    def __init__(
        self,
        planner: Planner,
        master: MasterPlan,
        ledger: Ledger,
        schedule: Schedule,
        nettings_until: Callable[[int], list[Netting]],
        receipts: list[list[Dated]],
        holds: Mapping[int, Hold],
    ) -> None:
        """`nettings_until` has at least the orders that are released before the given day."""
        self.master, self.ledger, self.holds = master, ledger, holds
        self._planner, self._schedule, self._nettings_until = planner, schedule, nettings_until
        self._today = 7 * master.week - 6
        nettings = nettings_until(self._today + 7)
        self._shortfalls = Shortfalls(planner, nettings, receipts)
        self._by_day = by_release_day(nettings, range(self._today, self._today + 7))

    def release(self, day: int, last_order_id: int) -> list[Release]:
        due = self._shortfalls.added_to(self._by_day[day], day)
        releases = release(self._planner.mrp, day, due, self.ledger, last_order_id)
        products = self._planner.plant.product_rows
        for item, total in zip(products, self._schedule.due_by(day), strict=True):
            self.ledger.scheduled[item] = total
        return releases

    def book_yields(self, differences: Sequence[tuple[int, Grains]]) -> None:
        self.ledger.correct(differences)
        self._shortfalls.book(differences)

    def nettings(self, day: int) -> Iterator[Netting]:
        nettings = self._nettings_until(7 * max(self.master.quantities) + 1)
        for n in map(nettings.__getitem__, self._planner.bom.top_down):
            coming = [p for p in n.proposals if max(p.planned_release_day, self._today) >= day]
            yield Netting(n.item, n.gross, n.available, n.net, coming)
