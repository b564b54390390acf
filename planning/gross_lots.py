"""The lots that demand would cause with no stock, no open orders and no limit on hours."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from db.orders import Line
from db.units import UNIT, Grains, round_up, week_of
from planning.bom import Bom
from planning.calendar import Calendar, WorkingDays, spread
from planning.demand import DailyQuantities
from planning.lead_times import lead_times
from planning.lines import piece_of
from planning.lot_sizing import LOT_RULES, lot_for_lot
from planning.netting import Dated, lot_sizers


def gross_lots(
    bom: Bom, calendar: Calendar, lines: Iterable[Line], days: int
) -> Iterator[tuple[int, list[Dated]]]:
    """Each item that has a routing, with its lots by due day. The demand spans that many `days`."""
    plant = bom.plant
    rules = defaultdict(lambda: lot_for_lot, LOT_RULES)  # a user's function is not known here
    sizers, offsets = lot_sizers(plant, rules), lead_times(plant, calendar)
    needs: list[DailyQuantities] = [defaultdict(int) for _ in plant.items]
    for line in lines:
        needs[line.item][calendar.of(line.item).planning_day(line.due_day)] += line.quantity
    if plant.settings.model != "finite":
        for row in plant.product_rows:
            needs[row] = _as_scheduled(needs[row], calendar.of(row), piece_of(plant.items[row]))

    for row in bom.top_down:
        item = plant.items[row]
        if item.item in plant.bought:
            continue
        lots = sorted(need for need in needs[row].items() if need[1])
        if not item.phantom:
            lots = list(sizers[row].lots(lots, sum(needs[row].values()) / UNIT / days))
        if item.item in plant.steps:
            yield row, lots
        for part, each in bom.components[row]:
            if plant.items[part].item not in plant.bought:
                top, bottom = each.as_integer_ratio()
                for day, quantity in lots:
                    needs[part][offsets[row][day][1]] += quantity * top // bottom


def _as_scheduled(demand: DailyQuantities, calendar: WorkingDays, piece: Grains) -> DailyQuantities:
    """The paper's models spread a week's quantity over its days, never later than demand."""
    weekly: dict[int, Grains] = defaultdict(int)
    for day, quantity in demand.items():
        weekly[week_of(day)] += quantity
    scheduled: DailyQuantities = defaultdict(int)
    for week, total in weekly.items():
        days = calendar.days_of_week(week)
        wanted = before = 0
        for day, even in zip(days, spread(total, len(days), piece), strict=False):
            wanted += demand.get(day, 0)
            due = even if even >= wanted else min(round_up(wanted, piece), total)
            if due > before:
                scheduled[day], before = due - before, due
    return scheduled
