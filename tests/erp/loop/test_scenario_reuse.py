from dataclasses import replace

import pytest

import erp
from db.plant import Machine
from tests.plants import small_plant, step, weekly

PLANT = small_plant(
    demand=weekly("A", 0, 56, 70, 35, 70, 63),
    routings=[step("A", 1, setup=2)],
    machines=[Machine("M", "S", 10, 4)],
    items={"A": {"holding_cost": 50}},
    days=49,
    model="fat",
)


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory):
    with erp.run(PLANT, db=tmp_path_factory.mktemp("scenarios") / "fat.db") as run:
        yield run


def overtime(run):
    return [hours for (hours,) in run.database.query("SELECT hours FROM overtime WHERE week <= 6")]


def test_algorithm_one_learns_the_setups(calibrated):
    assert overtime(calibrated) == pytest.approx([0, 0, 14, 0, 14, 7], abs=1e-5)
    assert (calibrated.stop, calibrated.summary["tardiness"].mean) == ("converged", 0)
    assert calibrated.iterations[0].distance is None
    stored = calibrated.database.query("SELECT DISTINCT scenario FROM load_factors")
    assert stored == [(iteration.iteration,) for iteration in calibrated.iterations]


@pytest.mark.parametrize("start", [erp.run, erp.plan])
def test_stored_scenarios_give_the_calibrated_plan_at_once(calibrated, start):
    again = start(PLANT, scenarios=calibrated.path)
    assert overtime(again) == overtime(calibrated)
    assert len(again.iterations) <= 1
    assert again.stop is None


def test_other_demand_gets_only_the_pooled_factors(calibrated):
    other = replace(PLANT, demand=tuple(weekly("A", 0, 0, 0, 63)))
    # Five weeks with 14 hours of setups made 294 units.
    expected = 63 * (1 + 70 / 294) - 70
    assert overtime(erp.plan(other, scenarios=calibrated))[3] >= expected - 1e-5
    weekly_rows = erp.plan(other, scenarios=calibrated).database.query("SELECT * FROM load_factors")
    assert weekly_rows == []


@pytest.mark.parametrize(
    ("plant", "message"),
    [
        (small_plant(demand=weekly("B", 1), model="fat"), 'other end products: "A"'),
        (
            small_plant(
                routings=[step("A", 1, segment="T")], machines=[Machine("M", "T", 8)], model="fat"
            ),
            "other segments",
        ),
        (small_plant(), "--model fat"),
    ],
)
def test_scenarios_that_do_not_fit_are_refused_before_anything_is_written(
    calibrated, tmp_path, plant, message
):
    with pytest.raises(erp.InputError, match=message):
        erp.run(plant, scenarios=calibrated.path, db=tmp_path / "run.db")
    assert not list(tmp_path.iterdir())


def test_a_plan_with_a_scenario_model_needs_scenarios():
    with pytest.raises(erp.InputError, match="--scenarios FILE"):
        erp.plan(PLANT)
