"""Service and cost with nothing set for the plant. Work in progress is left out of the cost."""

import pytest

import erp


def check(plant, least_on_time, most_cost):
    figures = erp.run(plant, model="finite").as_dict()
    assert figures["service"]["unit_fill_rate"] >= least_on_time
    assert figures["cost"]["total"] - figures["cost"]["wip"] <= most_cost


def test_the_reference_plant():
    check("reference", 0.995, 21_000)


def test_the_starter_plant():
    check("starter", 0.99, 140)


def test_the_tablet_plant(outside_data):
    check(outside_data / "plants/pharma", 0.85, 110_000)


@pytest.mark.slow
def test_the_bicycle_plant(outside_data):
    check(outside_data / "plants/bikes", 0.95, 8_000)
