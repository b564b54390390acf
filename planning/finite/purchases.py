"""The lots of bought items. Nothing else depends on them, so they are sized last, and as needed."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, takewhile

from db.orders import Proposal
from db.units import UNIT
from planning.finite.backwards import BUFFER_SHARE
from planning.mrp import MAX_GRAINS, Netting
from planning.planner import Planner

_MOST_BUFFER_DAYS = 7


class Purchases:
    def __init__(self, planner: Planner, days: range, moved: Sequence[int] = ()) -> None:
        """`moved` has, for each day, the most days by which a lot that starts on it was moved.

        Where lots start sooner, the next plan may move other ones, and cannot buy sooner then.
        So the components for those weeks are bought early, by a share of the move.
        """
        self._planner, self._days = planner, days
        nearby = (moved[max(day - 7, 0) : day + 8] for day in range(len(moved) * any(moved)))
        self._buffers = [min(round(max(own) * BUFFER_SHARE), _MOST_BUFFER_DAYS) for own in nearby]

    def added_to(self, nettings: list[Netting], until: int) -> list[Netting]:
        """With all purchases that are released before the day `until`, and perhaps some more."""
        plant = self._planner.plant
        return [
            replace(n, proposals=self._proposals(n, until))
            if n.net and plant.items[n.item].item in plant.bought
            else n
            for n in nettings
        ]

    def _proposals(self, netting: Netting, until: int) -> list[Proposal]:
        item, mrp, today = netting.item, self._planner.mrp, self._days.start
        lead_time, buffers = mrp.lead_times[item], self._buffers
        mean = sum(quantity for _, quantity in netting.gross) / UNIT / len(self._days)
        last = lead_time.latest_due_day(until + _MOST_BUFFER_DAYS)
        lots = list(takewhile(lambda lot: lot[0] <= last, mrp.sizers[item].lots(netting.net, mean)))
        if (largest := max((quantity for _, quantity in lots), default=0)) > MAX_GRAINS:
            raise mrp.too_much(item, largest)
        starts = [lead_time[due_day][0] for due_day, _ in lots]
        if buffers and self._planner.bom.is_component(item):
            for place, (due_day, _) in enumerate(lots):
                buffer = buffers[min(max(due_day - today, 0), len(buffers) - 1)]
                starts[place] = max(starts[place] - buffer, min(starts[place], today))
            starts = [*accumulate(reversed(starts), min)][::-1]
        return [Proposal(item, *lot, day, day - 1) for lot, day in zip(lots, starts, strict=True)]
