"""Purchases and late shipments keep to office days, and closed days make nobody buy again."""

from dataclasses import replace
from pathlib import Path

import pytest

import erp
from db.plant import Machine
from tests.plants import MON_FRI, dated, small_plant, step

CASES = Path(__file__).parents[1] / "cases/plans"
OFFICE = {"model": "static", "office_days": "Mon-Fri"}
WITH_OFFICE = pytest.mark.parametrize("settings", [{"model": "finite"}, OFFICE], ids=str)
MODELS = pytest.mark.parametrize("model", ["static", "finite"])
WEEKDAYS = [Machine("M", "S", 8, workdays=MON_FRI)]


def column(result, sql):
    return [row[0] for row in result.database.query(sql)]


@WITH_OFFICE
def test_no_purchase_is_placed_at_a_weekend_or_in_a_shutdown(settings):
    open_days = {*range(1, 6), *range(8, 13), *range(29, 34)}
    plan, run = (job(CASES / "saturday-purchase", settings) for job in (erp.plan, erp.run))
    planned = column(plan, "SELECT release_day FROM planned_orders WHERE item != 'A'")
    assert {*planned} <= open_days != set() != {*planned}
    assert {*column(run, "SELECT release_day FROM purchase_orders")} <= open_days
    assert column(run, "SELECT ship_day FROM deliveries ORDER BY line") == [30, 12]


@WITH_OFFICE
def test_a_late_line_waits_for_an_office_day(settings):
    run = erp.run(CASES / "promise-on-saturday", settings)
    assert column(run, "SELECT ship_day FROM deliveries ORDER BY line") == [8, 3]


def test_the_papers_models_keep_every_day_unless_office_days_are_set():
    run = erp.run(CASES / "promise-on-saturday", model="static")
    assert column(run, "SELECT ship_day FROM deliveries ORDER BY line") == [6, 3]


def test_a_line_due_on_a_closed_day_ships_on_it_but_not_with_a_late_lines_units():
    demand = [dated("x", 5, 2), dated("x", 5, 6)]
    for arriving, days in ((10, [8, 6]), (5, [8, 31])):
        plant = small_plant(
            demand=demand,
            items={"x": {"lead_time_days": 31}},
            machines=WEEKDAYS,
            open_orders=[("x", arriving, 6)],
            office_days=MON_FRI,
        )
        assert column(erp.run(plant), "SELECT ship_day FROM deliveries ORDER BY line") == days


@pytest.mark.parametrize("lot_rule", ["lot_for_lot", "eoq"])
def test_a_purchase_that_is_late_on_a_closed_day_is_placed_on_the_next_office_day(lot_rule):
    items = {"x": {"lead_time_days": 9, "lot_rule": lot_rule, "setup_cost": 1, "holding_cost": 9}}
    plant = small_plant(
        "A>x*1", [dated("A", 1, 4)], items=items, closed=[1, 2], office_days=MON_FRI
    )
    assert column(erp.plan(plant), "SELECT release_day FROM planned_orders WHERE item = 'x'") == [3]
    assert column(erp.run(plant), "SELECT release_day FROM purchase_orders") == [3]


@MODELS
def test_a_delivery_in_a_shutdown_is_not_bought_again(model):
    plan = erp.plan(CASES / "delivery-in-shutdown", model=model)
    assert (column(plan, "SELECT item FROM planned_orders"), plan.exceptions) == (["pump"], [])


@pytest.mark.parametrize("bom", ["A>x*1", "A>P*1, P>x*1"])
@pytest.mark.parametrize(("arrival", "bought"), [(13, []), (14, []), (15, [5])])
def test_a_weekends_delivery_is_in_time_for_monday(bom, arrival, bought):
    plant = small_plant(
        bom,
        [dated("A", 5, 15)],
        items={"P": {"phantom": True}} if "P" in bom else {},
        machines=WEEKDAYS,
        open_orders=[("x", 5, arrival)],
    )
    assert column(erp.run(plant), "SELECT quantity FROM purchase_orders WHERE release_day > 0") == (
        bought
    )


def test_a_weekends_delivery_is_too_late_for_a_machine_that_works_on_saturday():
    plant = small_plant(
        "A>x*1",
        [dated("A", 5, 13), dated("B", 0, 1)],
        machines=[*WEEKDAYS, Machine("oven", "O", 8, workdays=(4, 5))],
        routings=[step("A", 0.1, segment="O"), step("B", 0.1)],
        open_orders=[("x", 5, 13)],
    )
    assert column(erp.run(plant), "SELECT ship_day FROM deliveries") == [13]


def test_a_product_that_comes_in_a_shutdown_serves_a_line_that_is_due_later_in_it():
    plant = small_plant(
        demand=[dated("x", 5, 17)], closed=range(15, 22), open_orders=[("x", 5, 16)]
    )
    assert column(erp.plan(plant), "SELECT item FROM planned_orders") == []
    too_late = replace(plant, demand=(dated("x", 5, 15),))
    assert set(column(erp.plan(too_late), "SELECT item FROM planned_orders")) == {"x"}


@MODELS
def test_an_overdue_purchase_is_an_exception(model):
    found = erp.plan(CASES / "overdue-purchase-silent", model=model).exceptions
    [overdue] = [exception for exception in found if exception.kind == "open_order_overdue"]
    assert overdue.subject == "chip"
    assert "was due on 2027-02-08, 21 days ago" in overdue.message
