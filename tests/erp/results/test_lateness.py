import os

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import erp
from db.plant import Machine
from erp.results.customers.causes import late_lines
from erp.results.customers.lines import find_parts, read_deliveries
from erp.results.history import History
from erp.results.stock import read_stock_flows
from tests.plants import dated, detailed_plants, random_plants, small_plant, step, weekly

TERMS = ["late_release_hours", "material_hours", "queue_hours", "work_hours", "pause_hours"]
ALL_TERMS = [*TERMS, "crew_hours", "wait_hours"]


def lateness(plant):
    return erp.run(plant).table("lateness").set_index("order_id")


def test_lateness_is_split_as_worked_out_by_hand(saw):
    with erp.open_run(saw) as run:
        table = run.table("lateness")
    assert table[[*TERMS, "lead_time_hours", "lateness_hours"]].to_numpy().tolist() == [
        [0, 24, 0, 0, 0, 24, 0],
        [0, 0, 0, 12, 16, 24, 4],
        [0, 4, 0, 5, 16, 24, 1],
    ]
    assert table["late"].tolist() == [False, True, True]


def test_an_order_that_waited_is_held_up_by_what_held_up_its_component(saw):
    with erp.open_run(saw) as run:
        product = run.table("lateness").iloc[2]
    assert (product["waited_for"], product["held_up_by"]) == (2, 'machine "saw"')


def test_an_order_that_ends_exactly_at_midnight_is_on_time():
    plant = small_plant(
        demand=[dated("A", 24, 15)], routings=[step("A", 1)], machines=[Machine("M", "S", 24)]
    )
    assert lateness(plant)[["lateness_hours", "late"]].to_numpy().tolist() == [[0, False]]


@pytest.mark.parametrize(("days", "hours", "pauses"), [(15, 0, 16), (16, 24, 32)])
def test_an_unfinished_order_counts_up_to_the_end_of_the_run(days, hours, pauses):
    plant = small_plant(
        demand=[dated("A", 1, 15)],
        routings=[step("A", 1, 30)],
        machines=[Machine("M", "S", 8)],
        days=days,
    )
    order = lateness(plant).loc[1]
    assert (order["status"], order["late"], order["held_up_by"]) == ("running", True, 'machine "M"')
    assert (order["lateness_hours"], order["pause_hours"]) == (hours, pauses)


def test_an_overdue_open_order_counts_from_hour_zero():
    order = lateness(small_plant(routings=[step("A", 1)], open_orders=[("A", 3, -1)])).loc[1]
    assert order[[*TERMS, "lead_time_hours", "lateness_hours"]].tolist() == [24, 0, 0, 3, 0, 0, 27]
    assert order["held_up_by"] == "an open order overdue on day 1"


def test_a_purchase_that_could_not_be_placed_in_time_is_no_fault_of_a_machine():
    plant = small_plant("A>B*1", [dated("A", 1, 3)], items={"B": {"lead_time_days": 10}})
    table = lateness(plant)
    assert table["held_up_by"].tolist() == ["a release due before day 1"] * 2
    assert table.set_index("item").loc["B", "late_release_hours"] == 24 * 8


def test_a_component_that_is_on_time_can_be_due_after_it_was_needed():
    plant = small_plant(
        "A>B*1", [dated("A", 1, 3)], items={"B": {"lead_time_days": 9}}, open_orders=[("B", 1, 6)]
    )
    table = lateness(plant).set_index("item")
    assert not table.loc["B", "late"]
    assert table.loc["A", "held_up_by"] == "a component due after it was needed"


def two_machines(named):
    machines = [Machine(name, "S", 8) for name in ("lathe", "drill")]
    routings = [step("A", 1, 9, machine=named)]
    return small_plant(demand=weekly("A", 0, 14, 14, 14), routings=routings, machines=machines)


def test_a_named_machine_can_be_the_bottleneck_in_a_segment_with_room():
    found = erp.run(two_machines("lathe")).findings()
    assert found["hold_ups"][0]["cause"] == {"kind": "machine", "name": "lathe"}
    assert found["bottleneck"]["machine"] == "lathe"
    assert found["bottleneck"]["share_of_regular"] == pytest.approx(4 / 5)
    assert found["bottleneck"]["full_weeks"] == 4


def test_no_single_machine_is_blamed_where_any_could_have_worked():
    found = erp.run(two_machines(None)).findings()
    assert [hold_up["cause"] for hold_up in found["hold_ups"]] == [{"kind": "segment", "name": "S"}]


def test_the_reference_plant_is_held_up_by_assembly_although_orders_wait_for_material(overloaded):
    with erp.open_run(overloaded) as run:
        found, table = run.findings(), run.table("lateness")
    late = table[table["late"] & table["end_product"]]
    assert late["material_hours"].sum() > late["queue_hours"].sum()
    assert found["end_product_orders"]["late"] == len(late) > 50
    assert found["hold_ups"][0]["cause"]["name"] == found["bottleneck"]["segment"] == "assembly"
    assert found["hold_ups"][0]["product_share"] > 0.95


@settings(max_examples=int(os.environ.get("PPC_EXAMPLES", "40")) // 5)
@given(random_plants() | detailed_plants())
def test_every_explanation_adds_up_to_the_stored_tables(plant):
    run = erp.run(plant)
    history, query = History(run.database, run.plant), run.database.query
    end = 24 * plant.settings.days

    for order_id, due_day, finish in query("SELECT order_id, due_day, finish_hour FROM orders"):
        row = history.lateness(order_id)
        expected = (end if finish is None else finish) - 24 * due_day
        assert sum(row[term] for term in ALL_TERMS) - row["lead_time_hours"] == pytest.approx(
            expected, abs=1e-7
        )
        assert min(row[term] for term in [*ALL_TERMS, "lead_time_hours"]) >= 0
        assert row["late"] == (expected > 0 or (finish is None and expected == 0))
        if row["late"]:
            assert sum(history.delays[order_id].shares.values()) == pytest.approx(1)

    for usage in [*history.usage, *history.crew_usage]:
        assert (usage.work_hours + usage.repair_hours <= usage.open_hours + 1e-6).all()

    flows = read_stock_flows(history, sorted(history.products)).values()
    stored = np.array(query("SELECT inventory, customer_backlog FROM daily_kpis")).T
    levels = np.mean([(flow.stock, flow.backlog) for flow in flows], axis=0)
    assert levels == pytest.approx(stored, abs=1e-5)

    product = plant.end_products[0].item
    for week in (2, 3):
        sql = "SELECT segment, total(hours) FROM load_trace WHERE end_item = ? AND mps_week = ?"
        traced = dict(query(f"{sql} GROUP BY 1", product, week))
        assert run.trace(item=product, week=week)["hours"] == pytest.approx(traced)


@settings(max_examples=int(os.environ.get("PPC_EXAMPLES", "40")) // 5)
@given(random_plants() | detailed_plants(), st.sampled_from(["static", "finite"]))
def test_each_line_is_served_as_its_delivery_says_and_each_late_one_has_a_cause(plant, model):
    run = erp.run(plant, model=model)
    history, lines = History(run.database, run.plant), read_deliveries(run.database)
    parts = find_parts(history, lines)
    for line in lines:
        own = parts[line.line]
        shipped = [part for part in own if part.ship_day]
        on_time = sum(part.quantity for part in shipped if part.ship_day <= line.due_day)
        assert sum(part.quantity for part in own) == pytest.approx(line.quantity)
        assert sum(part.quantity for part in shipped) == pytest.approx(line.shipped_quantity)
        assert on_time == pytest.approx(line.on_time_quantity)
        for part in shipped:
            assert part.source != "uncovered"
            assert not part.order_id or history.timelines[part.order_id].finish_day <= part.ship_day
    late = {line.line for line in lines if line.on_time_quantity < line.quantity}
    assert {line.delivery.line for line in late_lines(history, lines)} == late
    assert (run.verdict()["cause"] is None) == (not late)


def test_a_late_line_that_waits_for_the_office_is_not_put_down_to_a_priority():
    """The purchase comes on Saturday, and the line ships on Monday."""
    items = {"A": {"lead_time_days": 6}}
    plant = small_plant(demand=[dated("A", 5, 2)], items=items, routings=[])
    run = erp.run(plant, office_days="Mon-Fri")
    assert run.table("deliveries")["ship_day"].tolist() == [8]
    assert [cause["kind"] for cause in run.verdict()["causes"]] == ["purchase"]
