"""From the rows of `demand` to its lines: periods spread over days, and forecasts consumed."""

import datetime as dt
import random
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from db.orders import Line
from db.plant import Demand, Item, Plant
from db.units import UNIT, Grains, grains
from planning.calendar import Calendar, WorkingDays, spread


class Period(NamedTuple):
    """A dated row, or all the rows by week or month that differ only in their quantity."""

    line: Line  # the first day's, with the quantity of the whole period
    days: tuple[int, ...]  # its working days, or its one date
    span: range  # all of its days

    def totals(self, piece: Grains) -> tuple[Grains, ...]:
        """How much is due by each of its days."""
        return spread(self.line.quantity, len(self.days), piece)

    def lines(self, piece: Grains) -> Iterator[Line]:
        """Give its lines: one if it is dated, and else one for each day that gets a quantity."""
        if self.line.dated:
            if self.line.quantity:
                yield self.line
            return
        number, item, _, _, *rest = self.line
        before = 0
        for place, (day, total) in enumerate(zip(self.days, self.totals(piece), strict=True)):
            if total > before:
                fields = number + place, item, day, total - before, *rest
                yield tuple.__new__(Line, fields)  # in half the time of its constructor
            before = total


@dataclass(frozen=True)
class DemandBook:
    """A plant's demand. `consumed` and `dropped` are by item row."""

    periods: list[Period]
    consumed: dict[int, Grains] = field(default_factory=dict)  # of forecasts, by firm rows
    dropped: dict[int, Grains] = field(default_factory=dict)  # of forecasts, before day 1
    promised: dict[int, int] = field(default_factory=dict)  # by line: its `promised_date`'s day


def piece_of(item: Item) -> Grains:
    """The least quantity that the master schedule deals in."""
    return UNIT // 10**6 if item.divisible else UNIT


def lines_of(plant: Plant, periods: list[Period]) -> list[Line]:
    """List the lines of all these periods, in whole units unless an item is divisible."""
    pieces = [piece_of(item) for item in plant.items]
    return [line for period in periods for line in period.lines(pieces[period.line.item])]


def demand_book(plant: Plant, calendar: Calendar) -> DemandBook:
    """Turn a plant's rows of demand into periods, with firm rows consuming the forecasts.

    Periods that begin past the calendar's end are left out. Each day has a line number.
    """
    periods: list[Period] = []
    places: dict[object, int] = {}
    promised: dict[int, int] = {}
    number, rows = 1, plant.item_rows
    for row, quantity in zip(plant.demand, drawn_quantities(plant), strict=True):
        item, span = rows[row.item], span_of(plant, row)
        names = row.customer_order, row.customer, row.priority
        if row.date is None:
            if span.start > 7 * calendar.weeks:
                continue
            place = places.setdefault((item, span, names), len(periods))
            if place < len(periods):
                periods[place] = _with(periods[place], periods[place].line.quantity + quantity)
                continue
        days = (span.start,) if row.date else _working_days(calendar.of(item), span)
        line = Line(number, item, days[0], quantity, *names, row.date is not None)
        periods.append(Period(line, days, span))
        if row.promised_date and row.customer_order is not None:
            promised |= dict.fromkeys(
                range(number, number + len(days)), plant.day_of(row.promised_date)
            )
        number += len(days)
    book = DemandBook(periods, promised=promised)
    _drop_the_past(plant, book)
    _consume(plant, book)
    return book


def span_of(plant: Plant, row: Demand) -> range:
    """The days of the row's date, week or month."""
    if row.date:
        return range(day := plant.day_of(row.date), day + 1)
    if row.month:
        following = (row.month.replace(day=28) + dt.timedelta(days=4)).replace(day=1)
        return range(plant.day_of(row.month), plant.day_of(following))
    first = plant.day_of(row.calendar_week) if row.calendar_week else 7 * (row.week or 1) - 6
    return range(first, first + 7)


def _working_days(calendar: WorkingDays, span: range) -> tuple[int, ...]:
    """Give a span's working days. One that has none is due on its last day."""
    days = []
    day = calendar.shift(span.start - 1, 1)
    while day < span.stop:
        days.append(day)
        day = calendar.shift(day, 1)
    return tuple(days) or (span[-1],)


def _with(period: Period, quantity: Grains) -> Period:
    return period._replace(line=period.line._replace(quantity=quantity))


def _is_forecast(period: Period) -> bool:
    return not period.line.dated and period.line.customer_order is None


def _drop_the_past(plant: Plant, book: DemandBook) -> None:
    """Drop each forecast's share before day 1, which was sold or missed. A firm row's is owed."""
    for place, period in enumerate(book.periods):
        if _is_forecast(period) and (past := bisect_left(period.days, 1)):
            line, days, span = period
            gone = spread(line.quantity, len(days), piece_of(plant.items[line.item]))[past - 1]
            book.dropped[line.item] = book.dropped.get(line.item, 0) + gone
            rest = Period(line, days[past:] or days[-1:], range(1, span.stop))
            book.periods[place] = _with(rest, line.quantity - gone)


def _consume(plant: Plant, book: DemandBook) -> None:
    """Let each firm unit consume one of a forecast: its own customer's first, then the shortest."""
    periods = book.periods
    firm = [period for period in periods if period.line.customer_order is not None]
    items = {period.line.item for period in firm}
    forecasts: dict[tuple[int, int], list[int]] = defaultdict(list)
    for place, period in enumerate(periods):
        if period.line.item in items and _is_forecast(period):
            for day in period.span:
                forecasts[period.line.item, day].append(place)
    for line in lines_of(plant, firm if forecasts else []):
        left = line.quantity
        for *_, place in sorted(
            (periods[p].line.customer != line.customer, len(periods[p].span), p)
            for p in forecasts.get((line.item, line.due_day), ())
        ):
            if taken := min(left, periods[place].line.quantity):
                periods[place] = _with(periods[place], periods[place].line.quantity - taken)
                book.consumed[line.item] = book.consumed.get(line.item, 0) + taken
                left -= taken


def drawn_quantities(plant: Plant) -> Iterator[Grains]:
    """Each row's quantity under `demand_cv`.

    A gamma distribution keeps the mean and the variation, and never goes below zero.
    Each row has a random stream of its own, so other rows and other settings leave it alone.
    A firm row is exact.
    """
    cv, seed = plant.settings.demand_cv, plant.settings.seed
    seen: Counter[str] = Counter()
    for row in plant.demand:
        if cv < 1e-9 or row.customer_order is not None:
            yield grains(row.quantity)
            continue
        key = f"{seed}/demand/{row.item}/{row.date or row.week or row.calendar_week or row.month}"
        seen[key] += 1
        factor = random.Random(f"{key}/{seen[key]}").gammavariate(cv**-2, cv**2)
        piece = piece_of(plant.items[plant.item_rows[row.item]])
        yield round(grains(row.quantity) * factor / piece) * piece
