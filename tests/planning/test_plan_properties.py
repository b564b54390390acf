"""What holds for every plan: units do not matter, and with plenty of everything no one waits."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import erp
from db.plant import EVERY_DAY, CalendarEntry, Demand, Machine
from tests.plants import MON_FRI, date, dated, in_other_money, small_plant, step, weekly
from tests.proposals import CASES, days_waited, late_orders, overtime, schedule


def test_a_tiny_holding_cost_still_beats_overtime():
    run = erp.run(CASES / "tiny-holding-cost")
    [(holding,)] = run.database.query("SELECT total(inventory) / 7 * 2e-6 FROM daily_kpis")
    assert overtime(run) == 0
    assert holding == pytest.approx(30, rel=0.1)


@pytest.mark.parametrize(
    ("holding_cost", "overtime_cost", "hours", "ahead"),
    [
        (0, 10, 1e-7, True),  # free to hold, and millions an hour
        (1e-9, 2e-9, 1, True),
        (3e-9, 2e-9, 1, False),
        (1e-7, 0, 1, False),
        (0, 0, 1e-7, None),
    ],
)
def test_the_cheaper_of_stock_and_overtime_wins_however_small_both_are(
    holding_cost, overtime_cost, hours, ahead
):
    plant = small_plant(
        demand=weekly("A", 0, round(45 / hours)),
        items={"A": {"holding_cost": holding_cost}},
        routings=[step("A", hours)],
        machines=[Machine("M", "S", 8, 2, MON_FRI)],
        overtime_cost=overtime_cost,
    )
    plan = erp.plan(plant)
    early = schedule(plan, "A")[0] * hours
    assert early + overtime(plan) == pytest.approx(5, abs=1e-3)
    assert ahead is None or early == pytest.approx(5 * ahead, abs=1e-3)


@st.composite
def tight_plants(draw):
    """Two products with peaks, on a shared part."""

    def pick(*choices):
        return draw(st.sampled_from(choices))

    peaks = st.lists(st.integers(0, 60), min_size=4, max_size=6)
    rules = "lot_for_lot", "period", "eoq", "silver_meal", "wagner_whitin"
    return small_plant(
        "A>C*2, B>C*1",
        weekly("A", 0, 0, *draw(peaks)) + weekly("B", 0, 0, *draw(peaks)),
        items={
            "A": {"holding_cost": pick(0, 0.37, 11), "divisible": True, "on_hand": pick(0, 9)},
            "B": {"holding_cost": pick(0, 0.53, 7), "safety_stock": pick(0, 4)},
            "C": {"holding_cost": 0.1, "setup_cost": 9, "lot_rule": pick(*rules)},
        },
        routings=[step("A", pick(0.3, 0.7)), step("B", pick(0.4, 0.9)), step("C", 0.05)],
        machines=[Machine("M", "S", 8, pick(0, 2, 8), pick(MON_FRI, EVERY_DAY))],
        overtime_cost=pick(0, 1.3, 40),
        closed=pick((), (17, 18)),
    )


def cost(plant):
    """Of the first plan, from its tables: overtime, products' stock at week ends, and setups."""
    plan = erp.plan(plant)
    total = overtime(plan) * plant.segments[0].overtime_cost
    for item in plant.end_products:
        stock = item.on_hand
        for week, quantity in enumerate(schedule(plan, item.item), 1):
            sold = (
                row.quantity for row in plant.demand if (row.item, row.week) == (item.item, week)
            )
            stock += quantity - sum(sold)
            total += stock * item.holding_cost
    for (name,) in plan.database.query("SELECT item FROM planned_orders"):
        total += plant.items[plant.item_rows[name]].setup_cost
    return total


@settings(max_examples=10)
@given(tight_plants(), st.sampled_from([1e-7, 0.01, 1e6]))
def test_a_plans_cost_does_not_depend_on_the_unit_of_money(plant, rate):
    exchanged = in_other_money(plant, rate)
    assert cost(exchanged) / rate == pytest.approx(cost(plant), rel=1e-9)


@settings(max_examples=10)
@given(tight_plants(), st.sampled_from([1e-3, 1e3, 1e6]))
def test_a_plans_cost_does_not_depend_on_the_unit_of_a_divisible_item(plant, pieces):
    a, *items = plant.items
    line, *bom = plant.bom
    routing, *routings = plant.routings
    recounted = replace(
        plant,
        items=(
            replace(a, holding_cost=a.holding_cost / pieces, on_hand=a.on_hand * pieces),
            *items,
        ),
        bom=(replace(line, base_quantity=pieces), *bom),
        routings=(replace(routing, unit_seconds=routing.unit_seconds / pieces), *routings),
        demand=tuple(
            replace(row, quantity=row.quantity * pieces) if row.item == "A" else row
            for row in plant.demand
        ),
    )
    assert cost(recounted) == pytest.approx(cost(plant), rel=1e-3)


@st.composite
def ample_plants(draw):
    """Any calendars and lots, with no demand before week 16 and minutes of work a day."""

    def pick(*choices):
        return draw(st.sampled_from(choices))

    weeks = EVERY_DAY, MON_FRI, (0, 2, 5), (5, 6), (2, 3, 4, 5, 6)
    machines = [
        Machine(
            f"{s}{m}", s, 8, pick(0, 2), pick(*weeks), count=pick(1, 2), hours_fri=pick(None, 4)
        )
        for s in "STU"
        for m in range(pick(1, 2))
    ]
    routings, items = [], {}
    for name in "ABCD":
        for number in range(pick(1, 2) if name == "A" else pick(0, 1, 2)):
            machine = pick(*machines)
            named = pick(None, machine.machine)
            routings.append(
                step(name, 0.001, 0.01, number=number + 1, segment=machine.segment, machine=named)
            )
        items[name] = {
            "lead_time_days": pick(1, 2, 3),
            "holding_cost": pick(0, 1),
            "lot_rule": pick("lot_for_lot", "period", "fixed"),
            "lot_size": 10,
            "max_lot": pick(None, 20),
            "scrap_rate": pick(0, 0.2),
            "on_hand": pick(0, 7),
        }
    demand = [Demand("A", pick(3, 20), week=week) for week in (16, 17)]
    demand += [dated(pick("A", "B", "D"), pick(1, 25), pick(106, 110, 111, 119)) for _ in range(2)]
    plant = small_plant(
        "A>B*2, B>C*1, A>D*1, C>D*0.5",
        demand,
        items=items,
        routings=routings,
        machines=machines,
        days=119,
        horizon_weeks=17,
    )
    closed = pick((), (104, 105, 106), range(99, 106), range(106, 113))
    where = pick(None, "S", "T")
    return replace(plant, calendar=tuple(CalendarEntry(date(day), 0, where) for day in closed))


def steps_share_a_day(plant):
    """Steps that share no day need a lead time that spans them, which these plants do not give."""
    for steps in plant.steps.values():
        days = [
            {
                day
                for machine in plant.machines
                for day, hours in enumerate(machine.weekday_hours)
                if hours and machine.segment == s.segment and s.machine in (None, machine.machine)
            }
            for s in steps
        ]
        if not set.intersection(*days):
            return False
    return True


@pytest.mark.slow
@settings(max_examples=30)
@given(ample_plants().filter(steps_share_a_day))
def test_with_ample_capacity_and_time_nothing_is_late_and_nothing_is_flagged(plant):
    assert erp.plan(plant).exceptions == []
    run = erp.run(plant)
    assert (late_orders(run), days_waited(run), overtime(run)) == (0, 0, 0)
