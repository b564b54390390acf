"""What a planner expects of any two plans, tried on seeded shops.

The search is a heuristic, so a relation that needs the best plan may fail now and then. Each such
relation names its failures on a shop, and the slow test holds their share.
"""

import math
import random
from dataclasses import fields, replace

import pytest

import erp
from db.plant import CalendarEntry, Changeover, MachineSetup, OpenOrder, Pin
from tests.planning.schedule.shops import (
    KINDS,
    WORKDAYS,
    job_shop,
    lateness,
    machine,
    order,
    ship_days,
    with_lines,
    with_row,
)
from tests.plants import date, small_plant, step, weekly
from tests.proposals import overtime
from tests.schedule_checker import check_first_week, check_schedule


def is_worse(new, old):
    """Fewer days late for more late lines is a trade, and so is the reverse."""
    return new != old and new[0] >= old[0] and new[1] >= old[1]


def slipped(old, new, days_passed=0):
    before = ship_days(old)
    return [n for n, day in ship_days(new).items() if day + days_passed > before.get(n, math.inf)]


def more_never_serves_worse(seed, kind):
    plant, rng = job_shop(seed, kind), random.Random(seed)
    one, stocked = rng.randrange(len(plant.machines)), rng.randrange(len(plant.items))
    richer = {
        "an hour more": with_row(plant, "machines", one, hours_per_day=lambda h: h + 1),
        "a second machine": with_row(plant, "machines", one, count=lambda _: 2),
        "overtime": with_row(plant, "machines", one, max_overtime_hours_per_day=lambda h: h + 2),
        "stock": with_row(plant, "items", stocked, on_hand=lambda units: units + 20),
        "a faster supplier": with_row(plant, "items", -1, lead_time_days=lambda days: days - 2),
        "an order less": replace(plant, demand=plant.demand[1:]),
    }
    if plant.crews:
        richer["a person more"] = with_row(plant, "crews", 0, people=lambda people: people + 1)
    before = erp.plan(plant)
    for name, other in richer.items():
        plan = erp.plan(other)
        yield name, not is_worse(lateness(plan), lateness(before, ship_days(plan)))


def agreed_days_are_met(seed, kind):
    plant = job_shop(seed, kind)
    days = ship_days(erp.plan(plant))
    demand = (
        replace(row, date=date(days[row.customer_order])) if row.customer_order else row
        for row in plant.demand
    )
    yield "promises as due days", lateness(erp.plan(replace(plant, demand=tuple(demand)))) == (0, 0)


def overtime_saves_lines_and_is_bought_for_nothing_else(seed, kind):
    plant = job_shop(seed, kind)

    def with_hours(regular, extra):
        own = (
            replace(m, hours_per_day=regular, max_overtime_hours_per_day=extra)
            for m in plant.machines
        )
        return erp.plan(replace(plant, machines=tuple(own)))

    plan = with_hours(8, 2)
    yield "as good as longer shifts", not is_worse(lateness(plan), lateness(with_hours(10, 0)))
    if overtime(plan) > 0.01 and kind != "forecasts":  # which it may serve instead
        yield "it serves somebody", lateness(plan) < lateness(with_hours(8, 0))


def a_planted_schedule_is_found(seed, _):
    """The due days are those of a schedule that takes the jobs in turn, and one day more."""
    rng = random.Random(f"planted/{seed}")
    free = {f"M{n}": 0 for n in range(rng.randint(1, 3))}
    items, routings, demand = {}, [], []
    for job in (f"J{n}" for n in range(rng.randint(6, 12))):
        supplier_days = rng.choice([0, 0, 0, 3, 7])
        items[job] = {"holding_cost": rng.randint(1, 5), "lead_time_days": rng.randint(1, 10)}
        items[f"X{job}"] = {"lead_time_days": supplier_days}
        hour = 8 * min(supplier_days, 5)
        for number, name in enumerate(rng.sample(sorted(free), rng.randint(1, len(free))), 1):
            hours = rng.choice([2, 4, 4, 8, 12, 24])
            routings.append(step(job, hours, number=number, segment=name))
            hour = free[name] = max(hour, free[name]) + hours
        demand.append(order(job, 1, WORKDAYS[math.ceil(hour / 8)], job))
    bom = ", ".join(f"{row.item}>X{row.item}*1" for row in demand)
    plant = small_plant(bom, demand, items=items, routings=routings, machines=[*map(machine, free)])
    yield "all on time", lateness(erp.plan(plant, model="finite")) == (0, 0)


def a_line_with_time_for_a_daily_round_ships_on_time(seed, _):
    """Each day has the hours for its 100 of every article, with one change to each family."""
    rng = random.Random(f"line/{seed}")
    families, change = "abc"[: rng.randint(2, 3)], rng.choice([0.5, 1, 1.5])
    articles = [f"{family}{n}" for family in families for n in range(rng.randint(2, 4))]
    hours = (rng.uniform(0.8, 0.97) * 8 - change * len(families)) / len(articles) / 100
    plant = small_plant(
        demand=[row for name in articles for row in weekly(name, *[500] * 3)],
        items={name: {"holding_cost": 1} for name in articles},
        routings=[step(name, hours, family=name[0]) for name in articles],
        machines=[machine("M", segment="S")],
        changeovers=[(a, b, change * (a != b)) for a in families for b in families],
    )
    run = erp.run(plant, model="finite", days=21, horizon_weeks=5)
    yield "99% on time", run.summary.service.unit_fill_rate >= 0.99


def the_day_for_a_new_order_is_the_first_that_holds(seed, kind):
    plant, rng = job_shop(seed, kind), random.Random(seed)
    item, quantity = rng.choice(["P0", "P1", "P2"]), rng.choice([5, 10, 20])
    plan = erp.plan(plant, ask=(item, quantity))

    def holds(day):
        new = erp.plan(with_lines(plant, order("new", quantity, day, item)), after=plan)
        return ship_days(new)["new"] <= day and not slipped(plan, new)

    place = WORKDAYS.index(plan.ask.ship_day)
    assert all(holds(day) for day in WORKDAYS[place : place + 3])
    if kind != "forecasts":  # which a firm order outranks, though a question does not
        yield "three days sooner", place < 3 or not holds(WORKDAYS[place - 3])


# With the number of shops that the slow test tries.
RELATIONS = {
    more_never_serves_worse: 5,
    agreed_days_are_met: 5,
    overtime_saves_lines_and_is_bought_for_nothing_else: 5,
    a_planted_schedule_is_found: 20,
    a_line_with_time_for_a_daily_round_ships_on_time: 4,
    the_day_for_a_new_order_is_the_first_that_holds: 5,
}


def tried(relation, seeds):
    """Whether each part of the relation holds. The kinds of shop take turns."""
    return {
        (seed, kind, part): holds
        for seed in seeds
        for kind in [KINDS[seed % len(KINDS)]]
        for part, holds in relation(seed, kind)
    }


@pytest.mark.parametrize("relation", RELATIONS)
def test_a_relation_holds_on_one_shop(relation):
    found = tried(relation, [0])
    assert found == dict.fromkeys(found, True) != {}


@pytest.mark.slow
@pytest.mark.parametrize("relation", RELATIONS)
def test_a_relation_fails_on_at_most_one_shop_of_many(relation):
    found = tried(relation, range(1, RELATIONS[relation] + 1))
    assert len({seed for (seed, *_), holds in found.items() if not holds}) <= 1, found


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS)))
def test_when_all_goes_to_plan_no_promise_slips(seed, kind, tmp_path):
    plant = job_shop(seed, kind)
    first = erp.plan(plant, effort=0.05)
    check_schedule(first)
    for days in (1, 7):
        folder = tmp_path / str(days)
        check_first_week(first, erp.run(plant, effort=0.05, days=days, next_plant=folder))
        assert slipped(first, erp.plan(folder, after=first), days) == []


def with_every_table(plant):
    """Twins of one machine, changeovers, holidays, a second crew, open orders and pins."""
    first = plant.routings[0]
    families = sorted({row.item for row in plant.routings if row.segment == first.segment})
    named = [m.machine for m in plant.machines if m.segment == first.segment] + ["twin"]
    return replace(
        plant,
        machines=(*plant.machines, machine("twin", 2, first.segment)),
        routings=(*plant.routings, replace(first, segment=plant.routings[-1].segment))
        if plant.routings[-1].segment != first.segment
        else plant.routings,
        changeovers=tuple(
            Changeover(first.segment, a, b, 1800 * (a > b)) for a in families for b in families
        ),
        calendar=(CalendarEntry(date(3), 0), CalendarEntry(date(9), 4, first.segment)),
        crews=(*plant.crews, *(replace(crew, crew="spare") for crew in plant.crews)),
        open_orders=(
            *(OpenOrder(first.item, 5, date(8), name, issued=False) for name in ("W1", "W2", "W3")),
            *(OpenOrder(first.item, 9, date(8), name, done_quantity=2) for name in ("V1", "V2")),
            *(OpenOrder("X0", 10, date(4), name) for name in ("B1", "B2")),
        ),
        pins=(Pin("W1", first.step, "twin"), Pin("W2", first.step, date=date(2))),
        machine_setups=tuple(MachineSetup(name, families[0]) for name in named),
    )


def what_is_planned(plant):
    """All that does not depend on how orders and lines are numbered."""
    plan = erp.plan(plant, effort=0.05)
    queries = (
        "SELECT item, step, machine, kind, start_hour, end_hour FROM schedule",
        "SELECT item, quantity, release_day, due_day FROM planned_orders",
        "SELECT day, machine, hours FROM overtime_days",
    )
    return ship_days(plan), *(sorted(plan.database.query(sql)) for sql in queries)


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(KINDS)))
def test_the_order_of_no_tables_rows_changes_the_plan(seed, kind):
    plant, rng = with_every_table(job_shop(seed, kind)), random.Random(seed)
    tables = {f.name: rows for f in fields(plant) if type(rows := getattr(plant, f.name)) is tuple}
    usual = what_is_planned(plant)
    assert what_is_planned(replace(plant, **{n: rows[::-1] for n, rows in tables.items()})) == usual
    shuffled = {name: tuple(rng.sample(rows, len(rows))) for name, rows in tables.items()}
    assert what_is_planned(replace(plant, **shuffled)) == usual
