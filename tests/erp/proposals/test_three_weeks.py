"""Three weeks of the tutorial's shop, as its planner would play them."""

import csv
import datetime as dt
from collections import Counter

import pytest

import erp
from tests.commands import ppc


def ship_dates(plan):
    return {p.customer_order: str(plan.plant.date_of(p.ship_day)) for p in plan.promises}


def check_lists(plan):
    """The lists agree with the stored schedule, proposals and pegging."""
    schedule, plant = plan.table("schedule"), plan.plant
    schedule["hours"] = schedule.end_hour - schedule.start_hour
    steps = schedule.groupby(["order_id", "step"]).agg(
        {"machine": "first", "start_hour": "min", "end_hour": "max", "hours": "sum"}
    )
    dispatch = plan.table("dispatch_list")
    assert sorted(zip(dispatch.order_id, dispatch.step, strict=True)) == list(steps.index)

    def hour(date, into_shift):
        return 24 * (plant.day_of(dt.date.fromisoformat(date)) - 1) + into_shift

    free = {}
    for row in dispatch.itertuples():
        machine, *times = steps.loc[row.order_id, row.step]
        start, end = hour(row.date, row.start_hour), hour(row.end_date, row.end_hour)
        assert row.machine == machine
        assert [start, end, row.setup_hours + row.run_hours] == pytest.approx(times, abs=1e-5)
        assert start >= free.get(machine, 0) - 1e-5
        free[machine] = end

    releases, buys = (
        plan.table("release_list"),
        plan.table("purchase_list").query("action == 'buy'"),
    )
    listed = [
        (r.order_id, r.item, r.quantity, r.date) for t in (releases, buys) for r in t.itertuples()
    ]
    proposed = [
        (r.order_id, r.item, r.quantity, str(plant.date_of(r.release_day)))
        for r in plan.table("planned_orders").itertuples()
    ]
    released_before = len(plant.open_orders)
    assert Counter(row for row in listed if row[0] > released_before) == Counter(proposed)
    waiting = set(plan.table("pegging").dropna(subset=["from_order", "to_order"]).to_order)
    assert set(releases.query("material == 'coming'").order_id) == waiting & set(releases.order_id)


def edit(path, change):
    with path.open(encoding="utf-8-sig", newline="") as file:
        reader = csv.DictReader(file)
        rows = list(reader)
    change(rows)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, reader.fieldnames)
        writer.writeheader()
        writer.writerows(rows)


def test_three_weeks_of_the_tutorials_shop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def planned(week, *more):
        outcome = ppc("plan", f"week{week}", "--db", f"{week}.db", "--force", *more)
        assert outcome.code == 0, outcome.err
        check_lists(plan := erp.open_run(f"{week}.db"))
        return plan, outcome.out

    def work(week):
        assert ppc("run", f"week{week}", "--days", 7, "--next", f"week{week + 1}").code == 0

    settings = {"start_date": "2027-03-01", "days": 63}
    erp.import_plant(erp.init("odoo", odoo=True), "week1", settings=settings)
    first, _ = planned(1)

    work(1)
    second, screen = planned(2, "--after", "1.db")
    assert (second.changes, "Nothing has changed since the plan of 2027-03-01" in screen) == (
        [],
        True,
    )
    assert ship_dates(second).items() < ship_dates(first).items()

    work(2)
    rush = {
        "customer_order": "RUSH",
        "item": "CART",
        "quantity": 60,
        "date": "2027-03-24",
        "priority": 1,
    }
    edit(tmp_path / "week3/demand.csv", lambda rows: rows.append(rush))

    def delay_wheels(rows):
        for row in rows:
            if row["item"] == "WHEEL":
                row["due_date"] = "2027-04-06"

    edit(tmp_path / "week3/open_orders.csv", delay_wheels)
    third, screen = planned(3, "--after", "2.db")
    before, now = ship_dates(second), ship_dates(third)
    moved = {name: (before[name], day) for name, day in now.items() if before.get(name, day) != day}
    promises = [change for change in third.changes if change.kind.startswith("promise")]
    assert {change.subject: (change.old, change.new) for change in promises} == moved != {}
    assert all((change.kind == "promise_later") == (change.new > change.old) for change in promises)
    assert [c.subject for c in third.changes if c.kind.startswith("line")] == ["RUSH"]
    assert {c.new for c in third.changes if c.kind.startswith("delivery")} == {"2027-04-06"}
    assert not any("RUSH" in c.reason for c in third.changes if c.kind.startswith("delivery"))
    assert all("RUSH" in change.reason or "WHEEL" in change.reason for change in promises)
    news = (
        "RUSH",
        "WHEEL",
        "open order",
        "than planned",
    )  # the week was worked by a plan of its own
    assert all(any(word in c.subject + c.reason for word in news) for c in third.changes)
    limits = {promise.customer_order: promise.limited_by or "" for promise in third.promises}
    for_wheels = [change for change in promises if "WHEEL" in limits[change.subject]]
    assert for_wheels
    assert all("comes on 2027-04-06" in change.reason for change in for_wheels)
    assert "WHEEL" in set(third.table("shortage_list").item)
    assert promises[0].subject in screen
