"""A user's master schedule, and what becomes of any function that fails or is needed again."""

import math

import pytest

import erp
from tests.commands import ppc
from tests.erp.importing.plant_files import PlantFiles

UNCERTAIN = {"days": 35, "forecast_error": 0.3, "time_cv": 0.3, "late_share": 0.3}
TABLES = ("orders", "work_log", "master_schedule", "daily_kpis", "deliveries")


def chase(week):
    return erp.MasterSchedule(week.demand)


def iterated(week):
    short = {p: [week.demand[p][0] - min(week.planned_stock[p], 0)] for p in week.demand}
    quantities = {p: short[p] + week.demand[p][1:] for p in week.demand}
    return erp.MasterSchedule(quantities, lead_time_days=week.flow_days)


def base_stock(stock, day):
    return max(14 * stock.mean_daily_need - stock.position, 0)


def conwip(pool, floor, now):
    return pool[: max(4 - len(floor.orders), 0)]


def rows(run):
    return [run.database.query(f"SELECT * FROM {name}") for name in TABLES]


def schedule(run):
    sql = "SELECT quantity FROM master_schedule WHERE item = 'TABLE' ORDER BY week"
    return [quantity for (quantity,) in run.database.query(sql)]


def test_a_schedule_that_chases_demand_is_the_demand():
    assert schedule(erp.run("starter", model=chase, days=14))[:5] == [0, 0, 49, 54, 48]


def test_frozen_weeks_keep_the_plan_before():
    def rising(week):
        return erp.MasterSchedule({"TABLE": [week.number] * week.weeks})

    assert schedule(erp.run("starter", model=rising, days=21))[:4] == [1, 1, 2, 3]
    assert schedule(erp.run("starter", model=rising, days=21, frozen_weeks=0))[:4] == [1, 2, 3, 3]


def test_overtime_and_lead_times_reach_the_floor_and_mrp():
    def model(week):
        return erp.MasterSchedule({"TABLE": [0, 0, 5]}, {"cutting": [2.5]}, {"TOP": 7.2})

    run = erp.run("starter", model=model, days=7)
    assert run.database.query("SELECT segment, hours FROM overtime WHERE hours") == [
        ("cutting", 2.5)
    ]
    # The first table is due on day 15, and its top on Friday, day 12: 8 working days from day 3.
    first = "SELECT min(release_day), min(due_day) FROM orders WHERE item = 'TOP'"
    assert run.database.query(first) == [(3, 12)]


def test_a_week_shows_the_floor_and_the_flow_times_as_the_tables_have_them():
    weeks = []
    run = erp.run("starter", UNCERTAIN, model=lambda week: weeks.append(week) or chase(week))
    week, query = weeks[-1], run.database.query
    [(screws,)] = query(
        "SELECT avg(finish_day - release_day + 1) FROM orders "
        "WHERE item = 'SCREW' AND finish_day <= 28"
    )
    [(owed,)] = query("SELECT 2 * customer_backlog FROM daily_kpis WHERE day = 28")
    assert week.number == 5
    assert week.flow_days.get("SCREW") == screws
    assert sum(week.backlog.values()) == pytest.approx(owed)
    assert week.hours["cutting"][0] == 40
    assert week.plan_before.quantities["TABLE"][0] == weeks[-2].demand["TABLE"][1]


def test_a_model_sees_the_forecast_and_not_the_demand_to_come():
    seen = []

    def model(week):
        seen.append(week.demand["TABLE"][:4])
        week.demand["TABLE"][2] = 0  # its own copy
        return erp.MasterSchedule({})

    run = erp.run("starter", UNCERTAIN, model=model)
    true = (
        "SELECT total(quantity) FROM deliveries WHERE item = 'TABLE' AND due_day BETWEEN 15 AND 21"
    )
    assert seen[0] == [0, 0, 49, 54]
    assert seen[2][0] == 49 != run.database.query(true)[0][0]


def test_the_model_given_reads_its_table_and_moves_a_closed_week(tmp_path):
    files = PlantFiles(tmp_path)
    tables = {
        "toml": 'start_date = 2024-01-01\nmodel = "given"\ndays = 28\nstrict = true\n',
        "calendar": "date,hours\n" + "".join(f"2024-01-{day},0\n" for day in range(15, 22)),
        "given_schedule": "item,week,quantity\nA,1,2.5\nA,1,2\nA,3,6\n",
    }
    run = erp.run(files.write(**tables))
    assert run.table("master_schedule")["quantity"].tolist()[:4] == [5, 6, 0, 0]
    assert run.summary.service.unit_fill_rate == 1
    assert ppc("plan", tmp_path).code == 0
    tables["given_schedule"] = "item,week,quantity\nC,1,2\n"
    assert 'row 2: item "C" has no demand' in files.fault(**tables)


def test_a_given_schedule_is_made_once_when_the_plant_is_rolled_on(tmp_path):
    (tmp_path / "now").mkdir()
    plant = PlantFiles(tmp_path / "now").write(
        toml='start_date = 2024-01-01\nmodel = "given"\n',
        items="item,lead_time_days\nA,4\nC,1\n",
        given_schedule="item,week,quantity\nA,1,7\nA,2,14\nA,3,21\n",
    )
    erp.run(plant, days=7, next_plant=tmp_path / "next")
    left = erp.load_plant(tmp_path / "next").given_schedule
    assert [(row.week, row.quantity) for row in left] == [(1, 8), (2, 21)]
    last = erp.run(tmp_path / "next", days=21).table("daily_kpis").iloc[-1]
    assert last["inventory"] == 7 + 14 + 21 - 10


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"model": "given"}, "which has no rows"),
        ({"release": "conwip"}, 'release "conwip" needs wip_cap'),
        ({"release": "workload"}, "needs workload_norm"),
        ({"items.LEG.replenish": "reorder_point"}, 'item "LEG" has none'),
        ({"items.LEG.reorder_point": 9, "items.LEG.order_up_to": 5}, "is below reorder_point 9"),
    ],
)
def test_a_policy_that_lacks_its_numbers_is_refused(settings, expected):
    [fault] = erp.check("starter", settings).faults
    assert expected in fault.message


def test_finite_says_once_that_it_decides_releases_itself():
    with pytest.warns(UserWarning, match='release is ignored, as the model "finite"'):
        erp.plan("starter", model="finite", release=conwip, horizon_weeks=3)
    options = ("--model", "finite", "--set", "release=conwip", "--set", "horizon_weeks=3")
    assert ppc("plan", "starter", *options).err.count("release is ignored") == 1


@pytest.mark.parametrize(
    ("setting", "function", "expected"),
    [
        (
            "model",
            lambda week: week.demand,
            "on day 1 gave dict .* must give an erp.MasterSchedule",
        ),
        ("model", lambda week: erp.MasterSchedule({"LEG": [1]}), "'LEG', which is no end product"),
        ("model", lambda week: erp.MasterSchedule({"TABLE": 5}), "Give a list"),
        ("model", lambda week: erp.MasterSchedule({"TABLE": [1, math.nan]}), '"TABLE" in week 2'),
        ("model", lambda week: erp.MasterSchedule({}, {"cutting": [16]}), "from 0 to 15"),
        ("model", lambda week: erp.MasterSchedule({}, {}, {"TOP": -1}), 'lead_time_days for "TOP"'),
        ("replenish", lambda stock, day: None, "on day 1 gave None for item"),
        ("replenish", lambda stock, day: -day, "gave -1 for item"),
        ("release", lambda pool, floor, now: None, "gave None. It must give a list"),
        ("release", lambda pool, floor, now: pool[0], r"gave order \d+\. It must give a list"),
        ("release", lambda pool, floor, now: pool + pool, "not in the pool, or gave it twice"),
        ("dispatch", lambda operation, now: "soon", "gave 'soon' for order"),
    ],
)
def test_nonsense_ends_the_run_with_the_functions_name(setting, function, expected):
    with pytest.raises(erp.PolicyError, match=f'the {setting} function "<lambda>".*{expected}'):
        erp.run("starter", {setting: function}, days=14)


@pytest.mark.parametrize(
    ("setting", "rule", "day_of"),
    [
        ("model", iterated, lambda week: 7 * week.number - 6),
        ("replenish", base_stock, lambda stock, day: day),
        ("release", conwip, lambda pool, floor, now: now // 24 + 1),
        ("dispatch", lambda operation, now: operation.due_day, lambda _, now: now // 24 + 1),
    ],
)
def test_a_function_that_fails_loses_no_week_and_the_run_resumes_alike(
    tmp_path, setting, rule, day_of
):
    def fragile(*arguments):
        if day_of(*arguments) >= 22:
            raise KeyError("oops")
        return rule(*arguments)

    file = tmp_path / "run.db"
    message = f'the {setting} function "fragile" raised KeyError on day 22'
    with pytest.raises(erp.PolicyError, match=message) as raised:
        erp.run("starter", UNCERTAIN | {setting: fragile}, db=file)
    assert isinstance(raised.value, KeyError)  # as a program for release 0.2 expects
    with erp.open_run(file) as stopped:
        assert stopped.job.weeks_done == 3
    assert f"erp.resume(file, {setting}=function)" in ppc("resume", file).err
    with erp.resume(file, **{setting: rule}) as resumed:
        assert rows(resumed) == rows(erp.run("starter", UNCERTAIN | {setting: rule}))


def test_a_study_varies_functions_and_gives_the_figures_of_single_runs():
    vary = {"model": ["static", iterated], "replenish": ["mrp", base_stock], "release": [conwip]}
    settings = UNCERTAIN | {"days": 28}
    table = erp.study("starter", settings, vary=vary, jobs=1).table("results")
    assert sorted(set(table["model"])) == ["custom:iterated", "static"]
    for row in table.itertuples():
        own = {"model": iterated} if row.model != "static" else {}
        own |= {"replenish": base_stock} if row.replenish != "mrp" else {}
        summary = erp.run("starter", settings | own, release=conwip).summary
        assert (row.floor_hours, row.wip_orders) == pytest.approx(summary.flow[1:3])
        assert row.unit_fill_rate == summary.service.unit_fill_rate


def test_a_risk_takes_functions():
    settings = UNCERTAIN | {"days": 21, "model": chase, "release": conwip}
    risk = erp.risk("starter", settings, replications=2, jobs=1)
    alone = [erp.run("starter", settings, seed=seed).summary.service for seed in (0, 1)]
    assert risk.unit_fill_rates == [service.unit_fill_rate for service in alone]


def test_atcs_saves_a_changeover_unless_an_order_would_be_late():
    def first_three(due_of_dark):
        plant = erp.build_plant(
            machines=[{"machine": "booth", "hours_per_day": 8}],
            items=[{"item": "white"}, {"item": "dark"}],
            routings=[
                {"item": item, "step": 1, "segment": "booth", "unit_hours": 2}
                for item in ("white", "dark")
            ],
            changeovers=[
                {"segment": "booth", "from_family": a, "to_family": b, "setup_hours": 1}
                for a, b in (("white", "dark"), ("dark", "white"))
            ],
            machine_setups=[{"machine": "booth", "family": "white"}],
            demand=[{"item": "white", "week": 1, "quantity": 0}],
            open_orders=[
                {"item": item, "quantity": 1, "due_date": f"2024-01-{due:02}", "gives_way": False}
                for item, due in (("dark", due_of_dark), ("white", 6), ("white", 6))
            ],
            settings={"start_date": "2024-01-01", "days": 7, "dispatch": "atcs"},
        )
        return erp.run(plant).table("orders").sort_values("finish_hour")["item"].tolist()

    assert first_three(5) == ["white", "white", "dark"]
    assert first_three(1) == ["dark", "white", "white"]
