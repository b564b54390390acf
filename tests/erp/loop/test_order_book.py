"""Lines of demand: how rows become lines, and how stock ships to them. Day 1 is 1 January 2024."""

import datetime as dt
import math
from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import erp
from db.plant import Demand, Machine
from tests.plants import MON_FRI, date, dated, random_plants, small_plant

FEBRUARY, THIRD_WEEK = dt.date(2024, 2, 1), dt.date(2024, 1, 15)


@st.composite
def plants_with_order_books(draw):
    plant, rng = draw(random_plants()), draw(st.randoms(use_true_random=False))
    products = [item.item for item in plant.end_products]
    orders = [
        Demand(
            rng.choice(products),
            rng.choice((1, 9, 40)),
            date(rng.randint(-3, 24)),
            customer_order=rng.choice((None, f"SO{n}")),
            priority=rng.choice((None, 1, 2)),
        )
        for n in range(8)
    ]
    periods = (
        Demand(products[0], 60, month=date(1)),
        Demand(products[-1], 7, calendar_week=THIRD_WEEK),
    )
    return replace(plant, demand=(*plant.demand, *orders, *periods))


@pytest.mark.parametrize("model", ["static", "finite"])
@settings(max_examples=12)
@given(plants_with_order_books())
def test_stock_ships_to_due_lines_in_the_order_of_their_rank(model, plant):
    """Replays each evening's movement: the lines that are due take it, the first rank first.

    A floor that follows a schedule ships as pegged instead.
    """
    query = erp.run(plant, model=model, follow="rule", effort=0).database.query
    lines = query(
        "SELECT line, item, quantity, due_day, ship_day, shipped_quantity, on_time_quantity "
        f"FROM deliveries ORDER BY coalesce(priority, {math.ldexp(1, 60)}), "
        "customer_order IS NULL, due_day, line"
    )
    shipped, on_time, complete = Counter(), Counter(), {}
    for item, day, left in query(
        "SELECT item, round(hour / 24), -total(quantity) FROM stock_movements "
        "WHERE order_id IS NULL AND hour > 0 GROUP BY 1, 2 ORDER BY 2"
    ):
        for line, own, quantity, due_day, *_ in lines:
            if own == item and due_day <= day and line not in complete:
                taken = min(left, quantity - shipped[line])
                left, shipped[line] = left - taken, shipped[line] + taken
                on_time[line] += taken * (day <= due_day)
                if shipped[line] > quantity - 1e-9:
                    complete[line] = day
        assert left == pytest.approx(0, abs=1e-9)
    for line, _, _, _, ship_day, *quantities in lines:
        assert ship_day == complete.get(line)
        assert quantities == pytest.approx([shipped[line], on_time[line]], abs=1e-9)


def lines_of(*demand, **more):
    """Due day and quantity of the forecast lines."""
    machines = [Machine("M", "S", 8, 0, MON_FRI)]
    run = erp.run(small_plant(demand=list(demand), machines=machines, days=63, **more))
    sql = "SELECT due_day, total(quantity) FROM deliveries WHERE NOT dated GROUP BY 1"
    return dict(run.database.query(sql))


def test_a_month_is_spread_over_its_working_days():
    """February 2024 has 21 weekdays, from day 32 to day 60. Day 40 is a holiday."""
    working = [day for day in range(32, 61) if date(day).weekday() < 5 and day != 40]
    assert lines_of(Demand("A", 60, month=FEBRUARY), closed=[40]) == dict.fromkeys(working, 3)
    few = lines_of(Demand("A", 7, month=FEBRUARY))
    assert (list(few.values()), max(few)) == ([1] * 7, 60)


def test_an_iso_week_keeps_its_dates_when_the_run_starts_on_a_wednesday():
    week = Demand("A", 10, calendar_week=THIRD_WEEK)
    assert lines_of(week, start_date=date(3)) == dict.fromkeys(range(13, 18), 2)
    assert lines_of(week, start_date=date(17)) == {1: 2, 2: 2, 3: 2}  # two days are past


@pytest.mark.parametrize(
    ("row", "left"),
    [
        (Demand("A", 20, date(17), customer_order="SO"), 30),
        (Demand("A", 20, date(21), customer_order="SO"), 30),  # the week's Sunday
        (Demand("A", 80, date(17), customer_order="SO"), 0),
        (Demand("A", 20, date(22), customer_order="SO"), 50),
        (Demand("B", 20, date(17), customer_order="SO"), 50),
        (dated("A", 20, 17), 50),
    ],
)
def test_only_a_firm_order_consumes_and_only_its_own_periods_forecast(row, left):
    assert sum(lines_of(Demand("A", 50, week=3), row).values()) == left


def test_a_firm_unit_consumes_the_week_before_the_month():
    firm = Demand("A", 30, date(16), customer_order="SO")
    lines = lines_of(Demand("A", 53, month=date(1)), Demand("A", 23, week=3), firm)
    assert (set(lines.values()), len(lines)) == ({2}, 23)
