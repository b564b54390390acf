"""A plan's lists, its trace and its changes, on plants whose answers are known."""

import csv
import datetime as dt
from dataclasses import replace

import pytest

import erp
from db.plant import CalendarEntry, Demand, OpenOrder, Pin
from tests.commands import ppc
from tests.erp.serving.shop import write_shop

MODELS = ["finite", "static"]


def date(day):
    return dt.date(2027, 3, day)


def rows(plan, name, *columns):
    return list(plan.table(name)[list(columns)].itertuples(index=False, name=None))


@pytest.fixture
def shop(tmp_path):
    return erp.load_plant(write_shop(tmp_path / "shop"))


def two_missing_parts(model):
    return erp.build_plant(
        items=[
            {"item": "A"},
            {"item": "chip", "lead_time_days": 30},
            {"item": "display", "lead_time_days": 28},
            {"item": "case", "lead_time_days": 2},
        ],
        bom=[{"parent": "A", "component": c, "quantity": 1} for c in ("chip", "display", "case")],
        machines=[{"machine": "smt", "segment": "smt", "hours_per_day": 8, "workdays": "Mon-Fri"}],
        routings=[{"item": "A", "step": 10, "segment": "smt", "unit_hours": 0.1}],
        demand=[{"customer_order": "a", "item": "A", "quantity": 20, "date": date(10)}],
        settings={"start_date": date(1), "model": model, "days": 56, "horizon_weeks": 8},
    )


@pytest.mark.parametrize("model", MODELS)
def test_every_part_that_cannot_come_in_time_is_a_shortage_and_no_other(model):
    found = rows(
        erp.plan(two_missing_parts(model)), "shortage_list", "item", "date", "customer_orders"
    )
    assert {(item, orders) for item, _, orders in found} == {("chip", "a"), ("display", "a")}
    assert {item: day for item, day, _ in found}["chip"] == "2027-03-30"


def test_a_trace_leads_down_to_the_purchase_that_sets_the_day(tmp_path):
    with erp.plan(two_missing_parts("finite"), db=tmp_path / "plan.db") as plan:
        traced = plan.trace(customer_order="a")
    [line] = traced["lines"]
    assert (traced["held_up_by"], line["ship_day"]) == ('the purchase of "chip"', 31)
    assert [(link["kind"], link["item"]) for link in line["chain"]] == [
        ("purchase", "chip"),
        ("work", "A"),
    ]
    assert {order["item"] for order in traced["orders"]} == {"A", "chip", "display", "case"}
    text = ppc("trace", tmp_path / "plan.db", "--customer-order", "a").out
    assert text.startswith('Customer order "a" is promised 21 days late.')
    assert "step 10 on smt: 2027-03-31, 2 h" in text
    assert 'Did you mean "a"' in ppc("trace", tmp_path / "plan.db", "--customer-order", "A").err


def test_a_machines_list_counts_hours_from_the_start_of_the_shift(shop):
    columns = "machine", "date", "start_hour", "end_hour", "step", "customer_orders"
    assert [
        row for row in rows(erp.plan(shop), "dispatch_list", *columns) if row[-1] == "SO-1"
    ] == [
        ("saw", "2027-03-01", 0, 6, 10, "SO-1"),
        ("bench", "2027-03-01", 6, 8, 20, "SO-1"),
    ]


@pytest.mark.parametrize("model", MODELS)
def test_a_release_says_whether_its_material_is_there(shop, model):
    columns = "item", "quantity", "material", "customer_orders"
    assert rows(erp.plan(shop, model=model), "release_list", *columns)[-1][2:] == ("coming", "SO-2")
    stocked = erp.plan(shop, {"items.tube.on_hand": 10}, model=model)
    assert {row[2:] for row in rows(stocked, "release_list", *columns)} == {("in stock", "SO-2")}
    assert stocked.table("release_list")["quantity"].sum() == 5


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("quantity", "due", "action"),
    [(10, dt.date(2027, 2, 20), "chase"), (10, date(19), "pull_forward"), (100, date(4), "cancel")],
)
def test_the_buyer_is_told_what_to_do_with_an_open_purchase(shop, model, quantity, due, action):
    plant = replace(shop, open_orders=(*shop.open_orders, OpenOrder("tube", quantity, due, "PO-1")))
    found = rows(erp.plan(plant, model=model), "purchase_list", "supplier", "action", "name")
    assert [row[:2] for row in found if row[2] == "PO-1"] == [("Steelco", action)]


def test_a_stored_plan_says_all_that_the_fresh_one_did(tmp_path):
    file, plant = tmp_path / "plan.db", two_missing_parts("finite")
    fresh = erp.plan(plant, ask=("A", 1))
    erp.plan(plant, ask=("A", 1), db=file).close()
    with erp.open_run(file) as stored:
        assert (stored.load, stored.exceptions, stored.ask) == (
            fresh.load,
            fresh.exceptions,
            fresh.ask,
        )
        assert len(stored.exceptions) == 1
    folder = erp.export(file, tmp_path / "out")
    for name in ("release_list", "dispatch_list", "purchase_list", "shortage_list", "exceptions"):
        with (folder / f"{name}.csv").open(encoding="utf-8-sig") as exported:
            shown = ppc("show", file, name, "--json").json["rows"]
            assert len(list(csv.DictReader(exported))) == len(shown) == len(fresh.table(name)) > 0
    chosen = ppc("show", file, "purchase_list", "--item", "chip", "--week", 1, "--json").json
    assert [(row["action"], row["date"]) for row in chosen["rows"]] == [("buy", "2027-03-01")]


RUSH = Demand("frame", 10, date(1), customer_order="RUSH", priority=1)


@pytest.mark.parametrize(
    ("news", "reason"),
    [
        ({"pins": (Pin("MO-1", 20, date=date(2)),)}, 'step 20 of "MO-1" is pinned on 2027-03-02'),
        (
            {"calendar": (CalendarEntry(date(1), 0, machine="bench"),)},
            'machine "bench" has other hours from 2027-03-01',
        ),
        ({"demand": (RUSH,)}, 'customer order "RUSH" is new'),
        ({"open_orders": ()}, 'the open order "MO-1" of "frame" is gone'),
    ],
)
def test_a_later_promise_is_put_down_to_its_news(shop, news, reason):
    if "demand" in news:
        news = {"demand": shop.demand + news["demand"]}
    changed = erp.plan(replace(shop, **news), after=erp.plan(shop))
    [moved] = [change for change in changed.changes if change.kind.startswith("promise")]
    assert (moved.kind, moved.subject, moved.old, moved.reason) == (
        "promise_later",
        "SO-1",
        "2027-03-01",
        reason,
    )
    assert changed.as_dict()["changes"][0] == moved._asdict()


def test_of_two_lines_that_are_alike_the_one_that_has_shipped_is_no_change(shop, tmp_path):
    plant = replace(shop, demand=(Demand("frame", 10, date(1)),) * 2 + shop.demand[1:])
    erp.run(plant, days=1, next_plant=tmp_path / "next")
    assert erp.plan(tmp_path / "next", after=erp.plan(plant)).changes == []


def test_stock_that_was_lost_during_the_week_is_news(shop, tmp_path):
    first = erp.plan(shop, {"items.tube.on_hand": 10})
    erp.run(first.plant, days=7, next_plant=tmp_path / "next")
    assert erp.plan(tmp_path / "next", after=first).changes == []
    changes = erp.plan(tmp_path / "next", {"items.tube.on_hand": 6}, after=first).changes
    assert ("proposal_new", "4 x tube") in [change[:2] for change in changes]
    assert {change.reason for change in changes} == {'the stock of "tube" is 4 less than planned'}


def test_an_edited_machine_or_routing_is_news(shop):
    first = erp.plan(shop)
    for cell, value, reason in (
        ("machines.bench.efficiency", 0.5, 'machine "bench" has another efficiency'),
        ("routings.sawing.unit_hours", 0.7, '"frame" has another routing'),
    ):
        moved = erp.plan(shop, {cell: value}, after=first).changes[0]
        assert (moved.kind, moved.subject, moved.reason) == ("promise_later", "SO-1", reason)


def test_a_cancelled_order_drops_its_proposals(shop):
    changed = erp.plan(replace(shop, demand=shop.demand[:1]), after=erp.plan(shop))
    assert sorted(change[:2] for change in changed.changes) == [
        ("line_dropped", "SO-2"),
        ("proposal_dropped", "10 x tube"),
        ("proposal_dropped", "5 x frame"),
    ]
    assert {change.reason for change in changed.changes[1:]} == {'customer order "SO-2" is gone'}
