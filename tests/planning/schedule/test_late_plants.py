"""How late a small plant is where not all can be on time, and what it pays to be less so."""

from dataclasses import replace

import pytest

import erp
from tests.planning.schedule.shops import job_shop, lateness, one_machine, order, ship_days
from tests.proposals import overtime


@pytest.mark.parametrize(("units", "hours"), [(12, 0), (18, 2)])
def test_overtime_is_bought_for_a_day_and_not_for_a_part_of_a_line_that_is_late_anyway(
    units, hours
):
    """A day makes 8 units, or 10 with overtime. The order is due on day 1."""
    plan = erp.plan(one_machine([order("a", units, 1)], overtime=2))
    assert (ship_days(plan), overtime(plan)) == ({"a": 2}, hours)


@pytest.mark.slow
def test_lots_are_cut_so_that_their_steps_overlap():
    """With cuts only where material runs out or a customer's units end, it is 59 days."""
    days = 0
    for seed in (300, 301, 307, 309, 310, 313, 316, 317, 323):
        plant = job_shop(seed)
        machines = tuple(replace(own, max_overtime_hours_per_day=0) for own in plant.machines)
        days += lateness(erp.plan(replace(plant, machines=machines)))[0]
    assert days <= 57
