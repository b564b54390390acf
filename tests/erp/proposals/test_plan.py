import pytest

import erp
from db.plant import Machine
from tests.commands import ppc
from tests.plants import MON_FRI, dated, small_plant, step, weekly


def test_load_counts_setups_scrap_and_open_orders_on_the_days_of_the_lead_time():
    """The lot is worked from Thursday to Monday: two thirds in week 2, one third in week 3."""
    plant = small_plant(
        demand=[dated("A", 9, 15)],
        items={"A": {"lead_time_days": 3, "scrap_rate": 0.5}},
        routings=[step("A", 1, setup=3)],
        machines=[Machine("M", "S", 8, 2, MON_FRI)],
        open_orders=[("A", 3, 4)],
    )
    load = erp.plan(plant).load
    assert [(w.setup_hours, w.run_hours) for w in load[:4]] == [(3, 6), (2, 8), (1, 4), (0, 0)]
    assert (load[0].capacity_hours, load[0].overtime_limit_hours) == (40, 10)


def test_setups_can_overload_a_plan_that_the_model_finds_feasible():
    plant = small_plant(
        demand=weekly("A", 0, 70, 70),
        routings=[step("A", 1, 2)],
        machines=[Machine("M", "S", 10, 4)],
    )
    (exception,) = erp.plan(plant).exceptions
    assert "overloaded in weeks 2-3. Week 2 needs 84 hours and has 70" in exception.message
    assert erp.plan(plant, correction_factor=0.8).exceptions == []


def test_a_shortfall_against_corrected_capacity_is_an_exception():
    plant = small_plant(demand=weekly("A", 100), routings=[step("A", 1)], correction_factor=0.5)
    (exception,) = erp.plan(plant).exceptions
    assert (exception.kind, "32 hours short in week 1" in exception.message) == ("shortfall", True)


def test_a_plan_releases_nothing_and_its_json_agrees_with_its_database(tmp_path):
    result = ppc("plan", "--cf", 0.95, "--json", "--db", tmp_path / "plan.db").json
    with erp.open_run(tmp_path / "plan.db") as plan:
        query = plan.database.query
        assert (
            query("SELECT count(*) FROM orders") == query("SELECT count(*) FROM work_log") == [(0,)]
        )
        total = query("SELECT total(quantity) FROM planned_orders")[0][0]
    assert sum(order["quantity"] for order in result["planned_orders"]) == pytest.approx(total)
    assert [(e["kind"], e["subject"]) for e in result["exceptions"]] == [("overload", "assembly")]


def test_a_plan_is_short_and_its_database_adds_the_weeks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    output = ppc("plan", "--cf", 0.95).out
    assert len(output.splitlines()) < 15
    assert not list(tmp_path.iterdir())
    ppc("plan", "--cf", 0.95, "--db", "plan.db")
    shown = ppc("show", "plan.db").out
    assert [line for line in output.splitlines()[:-1] if line not in shown] == []
    weeks = next(line for line in shown.splitlines() if line.startswith("week")).split()
    assert (weeks[1], weeks[-1]) == ("2", "13*")  # nothing is made in the first
    assert "!252" in shown
