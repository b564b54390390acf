"""The recipes of docs/uncertainty.md find the figures from which records were made."""

from contextlib import chdir

import pandas as pd
import pytest

import erp
from tests import records
from tests.plants import small_plant, weekly
from tests.test_docs import ROOT, blocks

RECIPES = [
    block
    for kind, block in blocks(ROOT / "docs/uncertainty.md")
    if kind == "python" and "erp." not in block
]


def follow(recipes, folder):
    names = {}
    with chdir(folder):
        for recipe in recipes:
            exec(recipe, names)
    return names


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    records.write_records(folder := tmp_path_factory.mktemp("records"))
    return follow(RECIPES, folder)


def test_forecasts_give_their_error_bias_and_updates(found):
    for item, (error, bias) in records.FORECASTS.items():
        assert found["forecasts"].forecast_error[item] == pytest.approx(error, rel=0.06)
        assert found["forecasts"].forecast_bias[item] == pytest.approx(bias, abs=0.025)
    assert found["forecast_weeks"] == records.FORECAST_WEEKS


def test_booked_hours_give_their_variation_apart_from_a_wrong_mean(found):
    for step, figures in records.TIMES.items():
        assert tuple(found["times"].loc[step]) == pytest.approx(figures, rel=0.1)


def test_yields_give_the_scrap_rate_and_tell_of_lots_that_fail_whole(found):
    for item, rate in records.SCRAP.items():
        assert tuple(found["scrap"].loc[item]) == pytest.approx((rate, 1), rel=0.06)
    assert found["scrap"].spread["whole lots"] > 5


def test_purchases_that_are_still_open_count_towards_the_delay(found):
    for item, figures in records.PURCHASES.items():
        assert tuple(found["purchases"].loc[item]) == pytest.approx(figures, rel=0.12)


@pytest.mark.parametrize(("kept_weeks", "error", "updates"), [(4, 0.2, 3), (1, 0.2 / 3**0.5, 1)])
def test_the_records_of_a_run_give_back_its_settings(kept_weeks, error, updates, tmp_path):
    names = [f"P{k}" for k in range(20)]
    plant = small_plant(
        demand=[row for name in names for row in weekly(name, *[100] * 40)],
        routings=[],
        days=7 * 36,
        horizon_weeks=4,
    )
    rows = erp.run(plant, forecast_error=0.2, forecast_weeks=3).database.query(
        "SELECT 'family', for_week - week, f.quantity, total(d.quantity) FROM forecasts f "
        "JOIN daily_demand d ON d.item = f.item AND (day + 6) / 7 = for_week "
        "WHERE week > 1 AND for_week <= 36 AND for_week - week < ? GROUP BY f.item, week, for_week",
        kept_weeks,
    )
    past = pd.DataFrame(rows, columns=["item", "weeks_ahead", "forecast", "demand"])
    past.to_csv(tmp_path / "forecasts.csv")
    found = follow([recipe for recipe in RECIPES if "forecasts.csv" in recipe], tmp_path)
    assert found["forecasts"].forecast_error["family"] == pytest.approx(error, rel=0.09)
    assert found["forecast_weeks"] == updates
