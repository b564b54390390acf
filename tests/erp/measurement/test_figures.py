import pytest

import erp
from db.plant import Machine
from erp.outputs.sections.run import falling_behind
from tests.plants import dated, small_plant, step, weekly


def test_daily_figures_worked_out_on_paper():
    """A's 4 units are due on day 2 but take until day 3. B has 6 in stock and ships 1 on day 1."""
    plant = small_plant(
        "A>C*1",
        [dated("A", 4, 2), dated("B", 1, 1)],
        items={
            "A": {"setup_cost": 11, "lot_rule": "period"},
            "B": {"on_hand": 6, "holding_cost": 2},
            "C": {"on_hand": 10, "holding_cost": 0.5},
        },
        routings=[step("A", 1, setup=6), step("B", 1)],
        machines=[Machine("M", "S", 8)],
        days=4,
    )
    rows = erp.run(plant).database.query(
        "SELECT tardiness, inventory, customer_backlog, holding_cost, setup_cost, total_cost "
        "FROM daily_kpis"
    )
    assert rows == [
        (0, 2.5, 0, 15, 0, 15),
        (2, 2.5, 2, 13, 77, 90),
        (0, 2.5, 0, 13, 0, 13),
        (0, 2.5, 0, 13, 0, 13),
    ]


def overloaded(**settings):
    """A week's seven lots take 70 + 14 hours of the machine's 70, and the plan sees only 70."""
    return small_plant(
        demand=weekly("A", *[70] * 30),
        routings=[step("A", 1, setup=2)],
        machines=[Machine("M", "S", 10, 4)],
        **{"days": 70, "warmup_days": 14} | settings,
    )


def test_a_floor_that_keeps_falling_behind_is_not_steady():
    run = erp.run(overloaded())
    assert not run.summary.steady
    assert "would grow with a longer run" in falling_behind(run.database, run.plant)


def test_a_late_peak_that_the_floor_works_off_is_not_called_a_trend():
    """One unit with a setup of 45 hours is due on day 33, and is done on day 37."""
    plant = small_plant(
        demand=[dated("A", 1, 33)],
        routings=[step("A", 1, setup=45)],
        machines=[Machine("M", "S", 10)],
        days=40,
    )
    run = erp.run(plant)
    assert not run.summary.steady
    assert "on day 40 it was no further behind" in falling_behind(run.database, run.plant)


def test_planned_overtime_is_worked_and_paid():
    summary = erp.run(overloaded(correction_factor=0.8)).summary
    assert summary.steady
    assert summary["tardiness"].mean == 0
    assert summary["overtime_hours"].mean == pytest.approx(17.5)
    assert summary["overtime_cost"].mean == summary["total_cost"].mean == pytest.approx(175)


@pytest.mark.parametrize("model", ["static", "fat", "chance"])
def test_backlog_feedback_adds_overdue_hours_to_the_weeks_overtime_but_not_to_the_plan(model):
    run = erp.run(overloaded(backlog_feedback=True, model=model, iterations=0))
    rows = run.database.query("SELECT hours, planned_hours FROM overtime WHERE week <= 3")
    assert rows == [(0, 0), (14, 0), (14, 0)]
    assert run.summary.steady


def test_backlog_feedback_stops_at_the_overtime_limit():
    plant = small_plant(
        demand=weekly("A", 7), routings=[step("A", 1, 30)], machines=[Machine("M", "S", 10, 4)]
    )
    run = erp.run(plant, backlog_feedback=True)
    assert run.database.query("SELECT hours FROM overtime WHERE week <= 4") == [
        (0,), (28,), (28,), (0,),
    ]  # fmt: skip


def test_spare_parts_lent_to_a_parent_and_replaced_in_time_are_no_tardiness():
    """A takes B's 20 in stock in week 2. B's own 28 are wanted in weeks 3 and 9."""
    plant = small_plant(
        "A>B*1",
        weekly("A", 0, 20) + weekly("B", 0, 0, 7, 0, 0, 0, 0, 0, 21),
        items={"A": {"holding_cost": 1}, "B": {"on_hand": 20, "holding_cost": 1}},
        routings=[step("A", 0.1), step("B", 0.1)],
        days=70,
    )
    summary = erp.run(plant).summary
    assert (summary.service.unit_fill_rate, summary.scored_tardiness.mean) == (1, 0)
