"""Plants whose odds are known, and risks that need no worker."""

import datetime as dt

import erp
from db.storage.files import move_to_file
from db.storage.studies import new_study
from erp.studies.answers import open_study, study_in
from erp.studies.batches.tasks import Simulator
from erp.studies.recording import Recorder
from erp.studies.risk.running import prepare_risk

START = dt.date(2027, 1, 4)


def order(item, day, name=None, quantity=10, **more):
    date = START + dt.timedelta(day - 1)
    return {"item": item, "date": date, "quantity": quantity, "customer_order": name} | more


def trader(orders, **settings):
    """Buys each item for its order, to arrive on the due day."""
    return erp.build_plant(
        items=[
            {"item": item, "lead_time_days": 5, "holding_cost": 1}
            for item in dict.fromkeys(row["item"] for row in orders)
        ],
        demand=orders,
        settings={"start_date": START, "days": 14, "horizon_weeks": 2, "frozen_weeks": 0}
        | {"model": "finite"}
        | settings,
    )


def workshop(**settings):
    """Twelve orders share a lathe with little slack, and wait for a bought blank."""
    return erp.build_plant(
        items=[
            *({"item": item, "lead_time_days": 2, "holding_cost": 1} for item in "ABC"),
            {"item": "blank", "lead_time_days": 2},
        ],
        machines=[{"machine": "lathe", "hours_per_day": 8, "workdays": "Mon-Fri"}],
        bom=[{"parent": item, "component": "blank", "quantity": 1} for item in "ABC"],
        routings=[{"item": i, "step": 1, "machine": "lathe", "unit_minutes": 30} for i in "ABC"],
        demand=[
            order("ABC"[n % 3], day, f"SO{n}", 6 + 5 * n % 9)
            for n, day in enumerate([8, 9, 10, 11, 12, 12, 15, 16, 17, 18, 19, 19])
        ],
        settings={"start_date": START, "days": 21, "horizon_weeks": 3, "frozen_weeks": 0}
        | {"model": "finite", "time_cv": 0.5, "late_share": 0.2, "late_days": 2}
        | settings,
    )


def risk_of(plant, replications, *, db=None, runs=sorted, outcome=lambda run, found: found):
    """Each task as a worker would do it, but in this process. `runs` picks and orders them."""
    plant, design, _ = prepare_risk(plant, {}, replications)
    database = new_study(plant, design)
    if db:
        database = move_to_file(database, db)
    recorder = Recorder(database)
    simulator = Simulator(recorder.plant)
    for run in runs(recorder.missing):
        found = simulator.simulate(recorder.missing[run])
        assert found.cause is None
        recorder.record(run, outcome(run, found))
    if db:
        database.close()
    return open_study(db) if db else study_in(database)
