"""A firm's past records, as the guide in docs/uncertainty.md reads them, from known figures."""

import numpy as np
import pandas as pd

FORECASTS = {"007": (0.2, 0.1), "B": (0.3, -0.05)}  # error and bias
FORECAST_WEEKS = 4
TIMES = {("007", 10): (0.25, 1.0), ("007", 20): (0.6, 1.3)}  # cv and mean
SCRAP = {"007": 0.04, "B": 0.2}
PURCHASES = {"007": (0.3, 4), "B": (0.6, 40), "punctual": (0, 1)}  # share late and mean days
COUNT = 2000


def write_records(folder):
    random = np.random.default_rng(1)
    for name, tables in {
        "forecasts": _forecasts(random),
        "operations": _operations(random),
        "yields": _yields(random),
        "purchases": _purchases(random),
    }.items():
        shuffled = pd.concat(map(pd.DataFrame, tables)).sample(frac=1, random_state=1)
        shuffled.to_csv(folder / f"{name}.csv", index=False)


def _forecasts(random):
    """Some weeks have no forecast and no demand."""
    for item, (error, bias) in FORECASTS.items():
        first = random.choice([0, 60, 100, 140], COUNT)
        size = FORECAST_WEEKS, COUNT
        updates = first * random.normal(bias / FORECAST_WEEKS, error / FORECAST_WEEKS**0.5, size)
        demand = first + updates.sum(axis=0)
        for ahead in range(6):
            forecast = demand - updates[: ahead + 1].sum(axis=0)
            week = {"item": item, "week": range(COUNT), "weeks_ahead": ahead}
            yield week | {"forecast": forecast.round(), "demand": demand.round()}


def _operations(random):
    """Lognormal, as records need not follow ppc's gamma."""
    for (item, step), (cv, mean) in TIMES.items():
        planned, variance = random.choice([0, 0.5, 2, 8], COUNT), np.log1p(cv**2)
        actual = planned * mean * random.lognormal(-variance / 2, variance**0.5, COUNT)
        yield {"item": item, "step": step, "planned_hours": planned, "actual_hours": actual}


def _yields(random):
    started = random.integers(0, 100, COUNT)
    for item, rate in SCRAP.items():
        yield {"item": item, "started": started, "good": random.binomial(started, 1 - rate)}
    yield {"item": "whole lots", "started": started, "good": started * (random.random(COUNT) > 0.1)}


def _purchases(random):
    """The records end on day 100, when many of the slow supplier's purchases are still open."""
    start = np.datetime64("2026-01-01")
    for item, (share, mean_days) in PURCHASES.items():
        promised, is_late = random.integers(0, 120, COUNT), random.random(COUNT) < share
        delays = np.where(
            is_late, random.geometric(1 / mean_days, COUNT), -random.integers(0, 3, COUNT)
        )
        received = np.where(
            promised + delays <= 100, start + promised + delays, np.datetime64("NaT")
        )
        yield {"item": item, "promised": start + promised, "received": received}
