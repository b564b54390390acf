"""`--next` writes the plant as it stands, so that a run can go on from there."""

from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import erp
from db.plant import Demand, MachineSetup, OpenNeed, OpenOrder
from erp.loop.next_plant import next_plant
from planning.dispatch import DISPATCH_RULES
from planning.planner import Planner
from tests.commands import ppc
from tests.plants import date, dated, detailed_plants, small_plant, weekly

FEW = settings(max_examples=settings().max_examples // 4, phases=[Phase.generate])
RANDOMS = st.randoms(use_true_random=True)


def with_open_work(plant, rng):
    """The plant with open orders in every state, and with its machines set up."""
    orders, needs, parts = [], [], {line.component for line in plant.valid_bom}
    real = [item.item for item in plant.items if not item.phantom]
    for number in range(12):
        item, name = rng.choice(real + sorted(plant.steps)), f"WO-{number}"
        cells = {"start_date": rng.choice([None, None, None, date(rng.randint(-2, 12))])}
        if item not in plant.bought:
            cells["issued"] = rng.random() < 0.7
            cells["wait_hours"] = rng.choice([0, 0, 0, 5.5, 100])
            cells["gives_way"] = rng.choice([None, None, True, False])
            if rng.random() < 0.2 and (own := sorted(parts & plant.bought)):
                needs.append(OpenNeed(name, rng.choice(own), rng.choice([2, 40])))
        if item in plant.steps and (rows := rng.choice([None, *plant.alternatives[item]])):
            row = rng.choice(rows)
            machines = [m.machine for m in plant.floor_machines if m.segment == row.segment]
            cells["step"] = row.step
            cells["machine"] = rng.choice([None, row.machine or rng.choice(machines)])
            cells |= rng.choice([{}, {"done_quantity": 2}, {"hours_left": rng.choice([0.3, 40])}])
        elif item in plant.steps and rng.random() < 0.2:
            cells["step"] = "done"
        due = date(rng.randint(-3, 30))
        orders.append(OpenOrder(item, rng.choice([3, 20, 90]), due, name, **cells))
    families = sorted({row.family or row.item for row in plant.routings})
    setups = [MachineSetup(m.machine, rng.choice(families)) for m in plant.machines[::2]]
    return replace(
        plant, open_orders=tuple(orders), open_needs=tuple(needs), machine_setups=tuple(setups)
    )


def with_nothing_to_plan(plant, rng):
    """No demand, and stock or purchases for all that the open orders lack, so MRP is idle."""
    plant = replace(
        plant,
        demand=(Demand(plant.items[0].item, 0, week=1),),
        items=tuple(replace(item, safety_stock=0, on_hand=0) for item in plant.items),
        settings=replace(plant.settings, backlog_feedback=False, days=35),
    )
    totals, supplies = Counter(), []
    for need in Planner(plant).mrp.open_needs:
        totals[plant.items[need.item].item] += need.quantity / 10**12
    for item in sorted(plant.bought & totals.keys()):
        if rng.random() < 0.7:  # sooner than a new purchase could come
            total = 2 * totals.pop(item) + 2
            supplies += [OpenOrder(item, total / 2, date(rng.randint(1, 12)), "PO") for _ in "ab"]
    items = [
        replace(item, on_hand=totals[item.item] + 1)
        if item.item in totals
        else replace(item, lead_time_days=30 if item.item in plant.bought else item.lead_time_days)
        for item in plant.items
    ]
    luck = rng.choice([{}, {"time_cv": 0.4, "late_share": 0.5, "late_days": 4}])
    return replace(
        plant,
        items=tuple(items),
        open_orders=plant.open_orders + tuple(supplies),
        settings=replace(plant.settings, **luck),
    )


def finishes(run, days_before=0):
    rows = run.database.query("SELECT name, item, finish_hour FROM orders WHERE finish_day")
    return [(name, item, hour + 24 * days_before) for name, item, hour in rows]


def check_rolling_on(folder, plant, rng, rule):
    plant = with_nothing_to_plan(with_open_work(plant, rng), rng)
    whole = erp.run(plant, dispatch=rule)
    assert whole.database.query("SELECT * FROM orders WHERE release_day > 0") == []
    found, done, source = [], 0, plant
    for days in (rng.randint(1, 4), rng.choice([1, 3, 7]), None):
        target = days and folder / f"after-{done}"
        run = erp.run(source, dispatch=rule, days=days or 35 - done, next_plant=target)
        found += finishes(run, done)
        done, source = done + (days or 0), target
    expected = [(*row[:2], pytest.approx(row[2], abs=1e-6)) for row in sorted(finishes(whole))]
    assert sorted(found) == expected


@FEW
@given(detailed_plants(), RANDOMS, st.sampled_from(list(DISPATCH_RULES)))
def test_open_orders_finish_as_in_an_unbroken_run(tmp_path_factory, plant, rng, rule):
    check_rolling_on(tmp_path_factory.mktemp("next"), plant, rng, rule)


@pytest.mark.slow
@pytest.mark.parametrize("rule", DISPATCH_RULES)
@FEW
@given(plant=detailed_plants(), rng=RANDOMS)
def test_they_do_so_under_every_dispatch_rule(tmp_path_factory, plant, rng, rule):
    check_rolling_on(tmp_path_factory.mktemp("next"), plant, rng, rule)


def totals(rows):
    sums = Counter()
    for *key, quantity in rows:
        sums[tuple(key)] += quantity
    return {key: pytest.approx(total, abs=1e-6) for key, total in sums.items() if abs(total) > 1e-7}


@pytest.mark.parametrize(
    "model",
    ["static", *(pytest.param(m, marks=pytest.mark.slow) for m in ("fat", "chance", "finite"))],
)
@FEW
@given(plant=detailed_plants(), rng=RANDOMS)
def test_the_next_plant_agrees_with_the_runs_tables(tmp_path_factory, model, plant, rng):
    folder, days = tmp_path_factory.mktemp("next") / "plant", rng.choice([7, 10, 14])
    plant = with_open_work(plant, rng)
    query = erp.run(
        plant, model=model, days=days, iterations=1, effort=0.05, next_plant=folder
    ).database.query
    after = erp.check(folder).plant
    assert after.start_date == date(days + 1)
    assert totals((i.item, i.on_hand) for i in after.items) == totals(
        query("SELECT item, quantity FROM stock_movements")
    )
    unfinished = query("SELECT item, quantity FROM orders WHERE finish_day IS NULL")
    assert sorted((o.item, o.quantity) for o in after.open_orders) == sorted(unfinished)
    lacking = Planner(after).opening_state().shortages
    assert totals((after.items[item].item, q / 10**12) for _, item, q in lacking) == totals(
        query("SELECT item, quantity FROM shortages")
    )
    owed = [row for row in after.demand if row.date and row.date < after.start_date]
    assert totals((r.item, plant.day_of(r.date), r.quantity) for r in owed) == totals(
        query("SELECT item, due_day, quantity - shipped_quantity FROM deliveries")
    )
    coming = [line for line in Planner(after).lines if line.due_day >= 1]
    assert totals(
        (after.items[line.item].item, line.due_day + days, line.quantity / 10**12)
        for line in coming
    ) == totals(query("SELECT item, day, quantity FROM daily_demand WHERE day > ?", days))


def test_a_months_forecast_keeps_what_firm_orders_have_left_of_it():
    firm = replace(dated("A", 31, 2), customer_order="SO-1")
    demand = [Demand("A", 62, month=date(1)), firm, *weekly("A", 0, 0, 0, 0, 0, 9)]
    run = erp.run(small_plant(demand=demand, days=7))
    rows = next_plant(run.database, run.plant).demand
    assert [(row.date, row.quantity) for row in rows if row.date] == [
        (date(day), 1) for day in range(8, 32)
    ]
    assert [row.week for row in rows if row.quantity == 9] == [5]


def test_next_week_has_its_own_luck_and_so_has_each_seed_of_it(tmp_path):
    plant = replace(
        small_plant(demand=0, days=1, time_cv=0.5), open_orders=(OpenOrder("A", 6000, date(1)),)
    )
    erp.run(plant, next_plant=tmp_path / "next")
    assert erp.load_plant(tmp_path / "next").settings.seed != plant.settings.seed
    hours = {finishes(erp.run(tmp_path / "next", days=60, seed=seed))[0] for seed in range(4)}
    assert len(hours) == 4


def test_the_next_plant_replaces_only_an_untouched_one_and_only_with_force(tmp_path):
    first, second = tmp_path / "week-2", tmp_path / "week-3"
    erp.run("starter", days=7, next_plant=first)
    with pytest.raises(erp.InputError, match="--force"):
        erp.run("starter", days=7, next_plant=first)
    with pytest.raises(erp.InputError, match="own input"):
        erp.run(first, next_plant=first, force=True)
    erp.run(first, next_plant=second)
    erp.run(first, next_plant=second, force=True)
    (second / "items.csv").write_bytes((second / "items.csv").read_bytes() + b"new\n")
    with pytest.raises(erp.InputError, match="not even"):
        erp.run(first, next_plant=second, force=True, db=tmp_path / "run.db")
    assert not (tmp_path / "run.db").exists()


def test_run_and_resume_write_the_same_next_plant(tmp_path):
    file, one, other = tmp_path / "run.db", tmp_path / "one/plant", tmp_path / "other/plant"
    done = ppc("run", "starter", "--days", "7", "--db", file, "--next", one)
    assert "The plant as it stands on the morning of" in done.out
    ppc("resume", file, "--next", other)
    assert erp.load_plant(one) == erp.load_plant(other)


def test_demand_past_the_run_is_no_warning_to_who_plans_or_rolls_on(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    erp.import_plant(erp.init("odoo", odoo=True), "shop", settings={"start_date": "2027-03-01"})
    week = ("shop", "--model", "static", "--days", "7")
    assert "past the run" in ppc("run", *week).err
    for outcome in (ppc("run", *week, "--next", "next"), ppc("plan", "next")):
        assert (outcome.code, "past the run" in outcome.err) == (0, False)
    assert "Check the dates" in ppc("plan", "next", "--set", "demand.S0232.date=2172-04-23").err
