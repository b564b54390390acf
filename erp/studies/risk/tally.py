"""From the samples of a risk's runs to its odds. Lines are counted one run at a time."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from db.odds import DayBand, Odds, OrderOdds, ProductOdds
from db.orders import Line
from db.plant import Plant
from db.storage.database import Database
from db.units import UNIT
from erp.studies.risk import sample
from erp.studies.risk.estimates import days_late_within, percentiles, spread, wilson_interval
from planning.planner import Planner


def tally(database: Database, plant: Plant, runs: list[int]) -> Odds:
    """Count the odds from the samples of these runs, which must be done."""
    if not runs:
        return Odds([], [], [])
    return Odds(
        list(_orders(database, plant, runs)),
        list(_products(database, plant, runs)),
        list(_days(database, plant, runs)),
    )


def _dated_lines(plant: Plant) -> dict[int, Line]:
    """Give the plant's dated lines by number, with the quantities that the user gave."""
    as_given = replace(plant, settings=replace(plant.settings, demand_cv=0.0))
    return {line.number: line for line in Planner(as_given).lines if line.dated}


def _orders(database: Database, plant: Plant, runs: list[int]) -> Iterator[OrderOdds]:
    lines = _dated_lines(plant)
    lateness: dict[int, Counter[int | None]] = defaultdict(Counter)
    causes: dict[int, Counter[str]] = defaultdict(Counter)
    incomplete: Counter[tuple[str | None, str | None]] = Counter()
    for outcomes in sample.line_outcomes(database, runs):
        late_orders = set()
        for number, days, cause in outcomes:
            lateness[number][days] += 1
            if cause:
                causes[number][cause] += 1
                late_orders.add((lines[number].customer_order, lines[number].customer))
        incomplete.update(late_orders)

    is_random = plant.is_random
    for number, runs_by_days in sorted(lateness.items()):
        line, on_time, wanted = lines[number], runs_by_days[0], runs_by_days.total()
        probability = on_time / wanted
        # What was overdue on day 1 is late for certain, however few the runs.
        is_certain = not is_random or line.due_day < 1
        low, high = (probability, probability) if is_certain else wilson_interval(on_time, wanted)
        p50, p90 = (days_late_within(runs_by_days, per_cent) for per_cent in (50, 90))
        whole = (len(runs) - incomplete[line.customer_order, line.customer]) / len(runs)
        own = causes[number]
        yield OrderOdds(
            number,
            line.customer_order,
            line.customer,
            plant.items[line.item].item,
            line.quantity / UNIT,
            line.due_day,
            probability,
            low,
            high,
            None if p50 is None else line.due_day + p50,
            None if p90 is None else line.due_day + p90,
            max(sorted(own), key=own.__getitem__, default=None),
            None if line.customer_order is None else whole,
        )


def _products(database: Database, plant: Plant, runs: list[int]) -> Iterator[ProductOdds]:
    products = plant.end_products
    found = np.empty((len(runs), len(products), 2))
    for place, outcome in enumerate(sample.product_outcomes(database, runs)):
        found[place] = outcome  # None becomes NaN
    for product, (demand, rates) in zip(products, found.transpose(1, 2, 0), strict=True):
        known = rates[~np.isnan(rates)].tolist()
        rate = spread(known, most=1.0) if known else ()
        yield ProductOdds(product.item, float(demand.mean()), *rate)


def _days(database: Database, plant: Plant, runs: list[int]) -> Iterator[DayBand]:
    found = np.empty((len(runs), 2, plant.settings.days))
    for place, item in enumerate(sample.banded_items(plant)):
        for run, outcome in enumerate(sample.daily_outcomes(database, runs, place)):
            found[run] = outcome
        for day, (stock, backlog) in enumerate(percentiles(found).T.tolist(), 1):
            yield DayBand(item, day, *stock, *backlog)
