import numpy as np
import pytest

import erp
from db.plant import Machine
from planning.planner import Planner
from tests.plants import MON_FRI, small_plant, step


def test_static_factors_of_the_reference_plant():
    expected = [
        [0.9667, 1.3500, 1.3333, 1.0333, 1.1000],
        [0.7736, 1.2736, 1.1897, 0.8586, 0.7733],
        [0.8167, 1.2917, 1.2917, 0.9417, 0.9417],
        [0.1333, 0.1500, 0.1500, 0.1500, 0.1500],
    ]
    factors = Planner(erp.load_plant("reference")).static_factors
    assert factors.sum(axis=2) == pytest.approx(np.array(expected), abs=5e-5)


def test_hours_lie_on_the_working_days_of_the_lead_time_with_scrap_and_without_setups():
    plant = small_plant(
        "A>B*2",
        items={"A": {"lead_time_days": 5, "scrap_rate": 0.5}, "B": {"lead_time_days": 2}},
        routings=[step("A", 5, setup=9), step("B", 1)],
        machines=[Machine("M", "S", 8, workdays=MON_FRI)],
    )
    # A: 2 hours on each of days 0 to 4, of which 10/5 fall a week back: 6 and 4.
    # B: 2 hours on each of days 5 and 6, of which 1/5 falls two weeks back: 3.6 and 0.4.
    assert Planner(plant).static_factors[0, 0].tolist() == pytest.approx([6, 7.6, 0.4])


def test_low_level_codes_are_the_deepest_use():
    plant = small_plant("A>B*1, A>C*1, B>D*1, D>C*1")
    codes = dict(zip(plant.item_rows, Planner(plant).bom.low_level_codes, strict=True))
    assert codes == {"A": 0, "B": 1, "D": 2, "C": 3}
