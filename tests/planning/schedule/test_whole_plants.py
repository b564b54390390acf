"""Service and cost with nothing set for the plant. Each bound is within 5% of today's figure."""

from statistics import median

import pytest

import erp
from benchmarks.generator import generated_plant
from tests.planning.schedule.test_cases import SHOPS


def figures(plant, **settings):
    """The share of units on time, and the cost of a week."""
    summary = erp.run(plant, model="finite", **settings).summary
    return summary.service.unit_fill_rate, summary.cost.total


@pytest.mark.parametrize(
    ("name", "least_on_time", "most_cost"),
    [("starter", 0.995, 30.5), pytest.param("reference", 0.995, 745, marks=pytest.mark.slow)],
)
def test_a_shipped_plant(name, least_on_time, most_cost):
    on_time, cost = figures(name)
    assert on_time >= least_on_time
    assert cost <= most_cost


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "least_on_time", "most_cost"), [("pharma", 0.995, 252_000), ("bikes", 0.995, 5_200)]
)
def test_a_real_plant(name, least_on_time, most_cost, outside_data):
    on_time, cost = figures(outside_data / "plants" / name)
    assert on_time >= least_on_time
    assert cost <= most_cost


# By seed, the cost in release 0.2. The seeds cover each kind of demand and each depth.
RELEASE_0_2 = {120: 84.7, 124: 718.7, 128: 1151.3, 129: 5972.5}


@pytest.mark.slow
def test_generated_plants_are_served_on_time_for_less_than_in_release_0_2():
    found = {seed: figures(generated_plant(seed)) for seed in RELEASE_0_2}
    assert min(on_time for on_time, _ in found.values()) >= 0.995
    assert all(found[seed][1] <= old for seed, old in RELEASE_0_2.items())
    assert median(found[seed][1] / old for seed, old in RELEASE_0_2.items()) <= 0.85


@pytest.mark.slow
def test_with_random_times_a_schedule_has_far_fewer_days_late_than_a_rule():
    """Release 0.2 had 482 on this seed."""
    run = erp.run(SHOPS / "shop-1000", time_cv=0.2, seed=0)
    sql = "SELECT total(max(coalesce(ship_day, ?) - due_day, 0)) FROM deliveries"
    assert run.database.query(sql, run.plant.settings.days + 1)[0][0] <= 134


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "on_time_in_0_2"), [({"time_cv": 0.5}, 0.964), ({"forecast_error": 0.3}, 0.693)]
)
def test_an_uncertain_plant_is_served_no_worse_than_by_release_0_2(settings, on_time_in_0_2):
    assert figures("reference", **settings)[0] >= on_time_in_0_2
