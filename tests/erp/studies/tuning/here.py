"""Tunings whose runs are made in the test's process, with no Dask between."""

from db.plant import Machine
from tests.clusters import one_job
from tests.plants import dated, small_plant, step

SHORT = {"days": 14, "horizon_weeks": 2, "frozen_weeks": 0}


runs_here = one_job


def daily(item, quantity, first, last):
    return [dated(item, quantity, day) for day in range(first, last + 1)]


def shop(name="A", demand=None, settings=(), **columns):
    """One bought product, of which 10 are sold each day. It comes at once."""
    items = {name: {"holding_cost": 1, "lead_time_days": 0} | columns}
    demand = demand or daily(name, 10, 1, 14)
    return small_plant(demand=demand, items=items, routings=[], **SHORT | dict(settings))


def drying_shop(**settings):
    """B dries for three days, but is planned with one. So A, made of it, is late."""
    return small_plant(
        "A>B*1",
        daily("A", 10, 8, 14),
        items={name: {"holding_cost": 1, "lead_time_days": 1} for name in "AB"},
        routings=[step("A", 0.01), step("B", 0.01, wait_hours=72)],
        machines=[Machine("M", "S", 8, 0)],
        **SHORT | settings,
    )
