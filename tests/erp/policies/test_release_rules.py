"""Release rules against Penny Fab, a trace of workload control, and Little's law."""

import csv
import datetime as dt
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import erp
from erp.results.history import History
from tests.commands import ppc
from tests.plants import detailed_plants

START = dt.date(2024, 1, 1)


def shop(machines, routes, orders, **more_settings):
    """Machines that work round the clock, with open orders of one unit and no other work."""
    return erp.build_plant(
        machines=[{"machine": name, "hours_per_day": 24} for name in machines],
        items=[{"item": item} for item in routes],
        routings=[
            {"item": item, "step": number, "machine": machine, "unit_hours": hours, **more}
            for item, steps in routes.items()
            for number, (machine, hours, more) in enumerate(steps, 1)
        ],
        demand=[{"item": next(iter(routes)), "week": 1, "quantity": 0}],
        open_orders=[{"quantity": 1, "due_date": START, "gives_way": False} | o for o in orders],
        settings={"start_date": START, "horizon_weeks": 2, **more_settings},
    )


def penny_fab(days, **more_settings):
    route = [(name, 2, {}) for name in "abcd"]
    orders = [{"item": "penny"}] * (12 * days + 20)
    return shop("abcd", {"penny": route}, orders, days=days, warmup_days=2, **more_settings)


@pytest.mark.parametrize("cap", [1, 2, 3, 4, 6])
def test_penny_fab_with_exact_times_is_the_best_case(cap):
    flow = erp.run(penny_fab(9), release="conwip", wip_cap=cap).summary.flow
    assert flow.throughput / 24 == pytest.approx(min(cap / 8, 1 / 2))
    assert flow.floor_hours == pytest.approx(max(8, 2 * cap))
    assert flow.wip_orders == pytest.approx(cap)


@pytest.mark.parametrize("cap", [2, pytest.param(1, marks=pytest.mark.slow), 6])
def test_penny_fab_with_exponential_times_is_the_practical_worst_case(cap):
    run = erp.run(penny_fab(210, time_cv=1), release="conwip", wip_cap=cap)
    expected = cap / (3 + cap) / 2
    # Finishes are more regular than a Poisson stream, whose standard error this is.
    error = math.sqrt(expected / (24 * 208))
    assert run.summary.flow.throughput / 24 == pytest.approx(expected, abs=2.5 * error)


def test_workload_control_releases_each_job_as_simulatte_does(outside_data):
    with (outside_data / "cases/workload_control.csv").open() as file:
        jobs = list(csv.DictReader(file))
    routes, orders = {}, []
    for job in jobs:
        due = float(job["due"])
        due_day = math.ceil(due / 24)
        steps = [
            (m, float(t), {})
            for m, t in zip(job["route"].split(), job["times"].split(), strict=True)
        ]
        # An order is due at a day's end. A last wait puts the job's own due time before that.
        steps[-1][2]["wait_hours"] = 24 * due_day - due
        routes[job["job"]] = steps
        due_date = START + dt.timedelta(due_day - 1)
        orders.append(
            {"item": job["job"], "due_date": due_date, "wait_hours": float(job["arrival"])}
        )
    rule = {"release": "workload", "workload_norm": 6, "release_hours": 4, "allowance_hours": 5}
    run = erp.run(shop("012345", routes, orders, days=84, dispatch="fifo", **rule))
    found = run.database.query(
        "SELECT item, floor_hour, max(end_hour) FROM orders JOIN work_log USING (order_id) "
        "GROUP BY order_id"
    )
    ours = {item: hours for item, *hours in found}
    compared = [job for job in jobs if 300 <= float(job["arrival"]) <= 1800]
    assert len(compared) > 2000
    assert [ours[job["job"]] for job in compared] == [
        pytest.approx([float(job["release_lumscor"]), float(job["finish_lumscor"])], abs=1e-5)
        for job in compared
    ]


def test_workload_control_keeps_the_norm_but_lets_no_machine_starve():
    routes = {"long": [("a", 10, {})], "short": [("a", 3, {}), ("b", 4, {})]}
    orders = [{"item": "short"}] * 3 + [{"item": "long", "due_date": dt.date(2024, 1, 9)}]
    run = erp.run(shop("ab", routes, orders, days=7, release="workload", workload_norm=6))
    # Two fit the norm. The third follows as "a" takes the second, and the long one after it.
    assert sorted(run.table("orders")["floor_hour"]) == [0, 0, 3, 6]


RULES = st.sampled_from(
    [{}, {"release": "conwip", "wip_cap": 2}, {"release": "workload", "workload_norm": 4}]
)


@settings(max_examples=settings().max_examples // 2)
@given(detailed_plants(), RULES)
def test_littles_law_holds_and_the_pool_adds_up(plant, rule):
    run = erp.run(plant, rule | {"warmup_days": 0, "model": "static"})
    flow, hours = run.summary.flow, 24 * plant.settings.days
    rows = run.database.query("SELECT item, floor_hour, finish_hour FROM orders")
    unfinished = sum(
        hours - entered
        for item, entered, finish in rows
        if item in plant.steps and entered is not None and finish is None
    )
    # Work in progress is throughput times the time on the floor, but for what is still there.
    finished = flow.throughput / 24 * (flow.floor_hours or 0)
    assert flow.wip_orders == pytest.approx(finished + unfinished / hours)
    for order in History(run.database, run.plant).timelines.values():
        spent = order.late_release_hours + order.material_hours + order.outside_hours
        spent += sum(stay.hours for stay in order.stays)
        assert spent - order.lead_time_hours == pytest.approx(order.lateness_hours, abs=1e-6)
        assert rule or not order.pool_hours


def test_a_users_conwip_is_the_shipped_one_and_a_loose_cap_changes_nothing():
    def work(**more_settings):
        return erp.run("starter", days=28, **more_settings).database.query("SELECT * FROM work_log")

    own = work(release=lambda pool, floor, now: pool[: 3 - len(floor.orders)])
    assert own == work(release="conwip", wip_cap=3) != work()
    assert work(release="conwip", wip_cap=999) == work()


def test_a_tight_cap_is_the_cause_in_the_verdict_and_the_trace(tmp_path):
    file = tmp_path / "run.db"
    options = ("--set", "release=conwip", "--set", "wip_cap=1", "--db", file, "--json")
    verdict = ppc("run", "starter", "--days", 28, *options).json["verdict"]
    assert verdict["cause"]["kind"] == "pool"
    assert verdict["next"]["options"] == ["--set", "wip_cap=2"]
    with erp.open_run(file) as run:
        lateness = run.table("lateness")
        assert "pooled" in set(lateness["status"])
    worst = lateness.loc[lateness["pool_hours"].idxmax(), "order_id"]
    assert "waiting in the pool" in ppc("trace", file, "--order", worst).out


def test_a_rule_that_lets_nothing_in_is_reported():
    verdict = erp.run("starter", days=28, release=lambda pool, floor, now: []).as_dict()["verdict"]
    assert verdict["cause"]["kind"] == "pool"
    assert "The release rule let no order in" in verdict["next"]["reason"]


def test_a_pool_behind_a_full_machine_asks_for_capacity():
    own = {"release": "conwip", "wip_cap": 8, "machines.saw.hours_per_day": 2}
    advice = erp.run("starter", own, days=56).as_dict()["verdict"]["next"]
    assert "machines.saw.hours_per_day" in advice["options"][1]


def test_the_next_plant_keeps_its_pool_apart_from_its_floor(tmp_path):
    plant = penny_fab(4, release="conwip", wip_cap=6)
    erp.run(plant, days=1, warmup_days=0, next_plant=tmp_path / "next")
    rest, whole = erp.run(tmp_path / "next", days=3), erp.run(plant)
    assert rest.table("orders")["floor_hour"].tolist().count(0) == 6
    later = [hour - 24 for hour in whole.table("orders")["finish_hour"].dropna() if hour > 24]
    assert sorted(rest.table("orders")["finish_hour"].dropna()) == sorted(later)


def test_an_order_that_only_the_pool_made_late_is_not_blamed_on_its_machine():
    routes = {"short": [("a", 5, {})], "long": [("b", 20, {})]}
    plant = shop("ab", routes, [{"item": "short"}, {"item": "long"}], days=7)
    lateness = erp.run(plant, release="conwip", wip_cap=1).table("lateness")
    assert lateness[lateness["late"]]["held_up_by"].tolist() == ["the time in the pool"]
