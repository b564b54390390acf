"""Seeded plants that each have one source of risk, and the obvious buffer against it."""

import datetime as dt
from collections.abc import Callable, Iterable, Sequence
from random import Random
from statistics import fmean
from typing import Any, NamedTuple

import erp
from db.plant import Plant
from erp.studies.batches.tasks import RunTask, Simulator

RISKS = ("late part", "scrap", "failing machine", "erring forecast")

_START, _FIRST_WEEK, _WEEKS = dt.date(2027, 3, 1), 4, 8
_PILOT_SEEDS_FROM = 9_000


class RiskyPlant(NamedTuple):
    risk: str
    plant: Plant
    service: float
    buffered: str  # the item whose safety stock is the obvious buffer
    most: int  # a stock that is surely enough


def risky_plant(seed: int, **settings: Any) -> RiskyPlant:
    """Product A is assembled from a made part and a bought one. Some plants also sell a product B.

    Demand is weekly, or comes as one customer's order a week.
    """
    draw, risk = Random(seed), RISKS[seed % len(RISKS)]
    weekly, parts = draw.choice([20, 35, 50, 80, 120]), draw.choice([1, 2, 4])
    if risk == "scrap":  # on small orders, starts that are rounded up are buffer enough
        weekly *= 10
    value = draw.uniform(1, 6)
    items: dict[str, dict[str, Any]] = {
        "A": {"holding_cost": value, "lead_time_days": draw.choice([1, 2])},
        "part": {"holding_cost": value * draw.uniform(0.1, 0.3) / parts, "lead_time_days": 2},
        "blank": {"holding_cost": value * draw.uniform(0.03, 0.1) / parts, "lead_time_days": 3},
        "bought": {"holding_cost": value * draw.uniform(0.02, 0.2), "lead_time_days": 5},
    }
    bom = [("A", "part", parts), ("A", "bought", 1), ("part", "blank", 1)]
    hours = {"A": draw.uniform(5, 8) / weekly, "part": draw.uniform(8, 14) / weekly / parts}
    lathe: dict[str, Any] = {"machine": "lathe"}
    as_orders = risk != "erring forecast" and draw.random() < 0.5
    demand = _demand("A", weekly, draw, as_orders=as_orders)
    if draw.random() < 0.4:
        items["B"] = {"holding_cost": value * draw.uniform(0.5, 1.5), "lead_time_days": 1}
        if risk == "late part":
            bom.append(("B", "bought", 1))
        hours["B"] = draw.uniform(2, 4) / weekly
        demand += _demand("B", weekly // 2, draw, as_orders=False)

    if risk == "late part":
        buffered = draw.choice(["bought", "blank"])
        items[buffered] |= {"late_share": draw.uniform(0.25, 0.5), "late_days": draw.uniform(3, 6)}
    elif risk == "scrap":
        buffered = draw.choice(["part", "A"])
        items[buffered]["lead_time_days"] = 1  # a day in hand would be a buffer already
        items[buffered] |= {"scrap_rate": draw.uniform(0.2, 0.4), "random_scrap": True}
    elif risk == "failing machine":
        buffered = "part"
        lathe |= {"mtbf_hours": draw.uniform(25, 50), "mttr_hours": draw.uniform(10, 16)}
    else:
        buffered = "A"
        items["A"]["forecast_error"] = draw.uniform(0.2, 0.4)
    shift = {"hours_per_day": 8, "workdays": "Mon-Fri"}
    plant = erp.build_plant(
        items=[{"item": name} | cells for name, cells in items.items()],
        bom=[{"parent": p, "component": c, "quantity": q} for p, c, q in bom],
        machines=[lathe | shift, {"machine": "bench"} | shift],
        routings=[
            {"item": i, "step": 1, "machine": "lathe" if i == "part" else "bench", "unit_hours": h}
            for i, h in hours.items()
        ],
        demand=demand,
        settings={"start_date": _START, "days": 7 * _WEEKS, "horizon_weeks": 4, "frozen_weeks": 2}
        | settings,
        name=f"risky-{seed}",
    )
    # The lowest usual service that the plant clearly misses as it stands.
    missed = 1 - judged(plant, {}, range(_PILOT_SEEDS_FROM, _PILOT_SEEDS_FROM + 20))[0]
    service = next((s for s in (0.95, 0.98, 0.99) if missed > 2 * (1 - s)), 0.995)
    return RiskyPlant(risk, plant, service, buffered, 4 * weekly * parts)


def _demand(item: str, weekly: int, draw: Random, *, as_orders: bool) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = []
    for week in range(_FIRST_WEEK, _WEEKS + 5):
        row = {"item": item, "quantity": round(weekly * draw.uniform(0.85, 1.15))}
        due = {"date": _START + dt.timedelta(7 * week - 3), "customer_order": f"SO-{week}"}
        rows.append(row | (due if as_orders else {"week": week}))
    return rows


def judged(plant: Plant, changes: dict[str, Any], seeds: Iterable[int]) -> tuple[float, float]:
    """The means of the worst product's fill rate and of the cost."""
    changed = erp.load_plant(plant, changes)
    simulator, rates, costs = Simulator(changed), [], []
    for seed in seeds:
        summary = (
            simulator.simulate(RunTask(changed.with_seed(seed).settings)).iterations[0].summary
        )
        assert summary.service
        assert summary.cost
        rates.append(summary.service.worst_fill_rate or 0.0)
        costs.append(summary.cost.total)
    return fmean(rates), fmean(costs)


def best_obvious_buffer(case: RiskyPlant, seeds: Sequence[int]) -> tuple[int, float]:
    """The least stock, to 2%, that meets the service on these very seeds, and the plant's cost."""

    def with_stock(stock: int, some: Sequence[int]) -> tuple[float, float]:
        return judged(case.plant, {f"items.{case.buffered}.safety_stock": stock}, some)

    # From below, as building a great stock would itself make orders late.
    rough = max(case.most // 200, 1)
    while rough < case.most and with_stock(rough, seeds[:20])[0] < case.service:
        rough = int(1.4 * rough) + 1
    known: dict[int, tuple[float, float]] = {}

    def meets(stock: int) -> bool:
        if stock not in known:
            known[stock] = with_stock(stock, seeds)
        return known[stock][0] >= case.service

    low, high = int(rough * 0.7), rough
    while low >= 0 and meets(low):
        low, high = int(low * 0.7) - 1, low
    while high < case.most and not meets(high):
        low, high = high, int(high * 1.4) + 1
    stock = _least(meets, low, high)
    return stock, known[stock][1] if meets(stock) else float("inf")


def _least(meets: Callable[[int], bool], low: int, high: int) -> int:
    while high - low > max(1, high / 50):
        middle = (low + high) // 2
        low, high = (low, middle) if meets(middle) else (middle, high)
    return high
