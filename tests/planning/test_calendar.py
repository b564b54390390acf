from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from db.plant import CalendarEntry, Machine
from db.units import UNIT
from planning.calendar import Calendar
from planning.planner import Planner
from tests.plants import MON_FRI, date, small_plant, weekly


@given(
    st.sets(st.integers(0, 6), min_size=1),
    st.sets(st.integers(1, 30), max_size=10),
    st.integers(-40, 260),
    st.integers(-30, 30),
)
def test_shifting_counts_working_days_one_by_one(workdays, closed, day, count):
    plant = small_plant(machines=[Machine("M", "S", 8, workdays=tuple(workdays))], closed=closed)
    days = [d for d in range(-400, 700) if date(d).weekday() in workdays and d not in closed]
    place = max(i for i, d in enumerate(days) if d <= day)
    assert Calendar(plant).shift(day, count) == days[place + count]


def test_the_narrowest_calendar_entry_wins():
    machines = [Machine("a", "S", 8, 4), Machine("b", "S", 8, 4), Machine("c", "T", 8, 4)]
    entries = (
        CalendarEntry(date(2), 22, machine="a"),
        CalendarEntry(date(2), 4, segment="S"),
        CalendarEntry(date(2), 0),
    )
    calendar = Calendar(replace(small_plant(machines=machines), calendar=entries))
    assert calendar.hours[:, 1].tolist() == [22, 4, 0]
    assert calendar.overtime_limit[:, 1].tolist() == [2, 4, 0]


def test_overtime_is_shared_in_proportion_to_the_limits():
    machines = [Machine("a", "S", 8, 4, MON_FRI), Machine("b", "S", 8, 2, MON_FRI)]
    hours = Calendar(small_plant(machines=machines)).shift_hours(1, np.array([15.0]))
    assert hours.tolist() == [[10] * 5 + [0, 0], [9] * 5 + [0, 0]]


def test_demand_varies_by_its_share_around_its_mean_and_follows_the_seed():
    def drawn(**settings):
        plant = small_plant(demand=weekly("A", *[1000] * 800), days=5600, demand_cv=0.2, **settings)
        return np.diff(Planner(plant).demand[0].wanted[:5601:7]).astype(float) / UNIT

    weeks = drawn()
    assert weeks.mean() == pytest.approx(1000, rel=0.025)
    assert weeks.std() == pytest.approx(200, rel=0.1)
    assert (drawn(correction_factor=0.5, horizon_weeks=4) == weeks).all()
    assert (drawn(seed=1) != weeks).mean() > 0.95
