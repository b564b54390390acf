"""A lean run has the figures of a whole one, whatever it takes over from the runs before."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import erp
from db.tables.results import TardinessState
from erp.loop import replay
from erp.loop.lean import LeanRuns
from erp.results.history import History
from erp.results.stock import read_stock_flows
from planning.mps import solve
from planning.paper_model import PaperModel
from tests.plants import detailed_plants

CHANGES = [
    {"time_cv": 0.4, "late_share": 0.3},
    {"time_cv": 0.4, "correction_factor": 0.3, "backlog_feedback": True},
    {"forecast_error": 0.3},
    {"random_scrap": True},
    {"demand_cv": 0.3},
    {"lot_rule": "period", "time_cv": 0.2},
    {"model": "fat", "iterations": 2},
]


@pytest.mark.slow
@settings(max_examples=12)
@given(detailed_plants(), st.lists(st.sampled_from(CHANGES), min_size=2, max_size=2))
def test_any_series_of_lean_runs_has_the_figures_of_whole_ones(plant, changes):
    runs = LeanRuns(plant)
    for own in ({**change, "seed": seed} for change in changes for seed in (1, 2)):
        whole, lean = erp.run(plant, own), runs.run(own)
        assert (lean.iterations, lean.stop) == (whole.iterations, whole.stop)
        products = [item.item for item in whole.plant.end_products]
        flows = read_stock_flows(History(whole.database, whole.plant), products).values()
        days = np.array([(flow.stock, flow.backlog) for flow in flows])
        assert lean.product_days() == pytest.approx(days, abs=1e-5)


@pytest.mark.parametrize(
    "policy",
    [
        {"release": "conwip", "wip_cap": 4},
        {"items.LEG.replenish": "reorder_point", "items.LEG.reorder_point": 300},
        {"items.SCREW.late_share": 0.5, "items.SEAT.scrap_rate": 0.1, "random_scrap": True},
    ],
)
def test_a_second_seed_has_the_figures_of_a_whole_run_under_any_policy(policy):
    runs, own = LeanRuns(erp.load_plant("starter")), policy | {"days": 35, "time_cv": 0.5}
    runs.run(own | {"seed": 1})
    assert runs.run(own | {"seed": 2}).summary == erp.run("starter", own, seed=2).summary


def test_a_run_in_the_database_of_a_closed_one_finds_nothing_of_it():
    runs, own = LeanRuns(erp.load_plant("starter")), {"days": 28, "correction_factor": 0.5}
    with erp.run("starter", own) as whole:
        expected = whole.iterations, whole.database.rows(TardinessState)
    with runs.run(own | {"days": 35}) as first:
        database = first.database
    for _ in range(2):
        with runs.run(own) as lean:
            assert lean.database is database
            assert (lean.iterations, database.rows(TardinessState)) == expected


def test_runs_share_their_demand_only_where_it_is_the_same():
    runs = LeanRuns(erp.load_plant("starter", {"days": 28}))
    for own in (
        {},
        {"lot_rule": "period", "items.TABLE.safety_stock": 9, "items.LEG.lead_time_days": 4},
        {"correction_factor": 0.4, "dispatch": "spt"},
        {"demand_cv": 0.5},
        {"demand_cv": 0.5, "seed": 5},
    ):
        with runs.run(own) as lean, erp.run("starter", own, days=28) as whole:
            assert lean.iterations == whole.iterations


def counting(monkeypatch, owner, name):
    calls, real = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(None) or real(*given))
    return calls


def test_seeds_that_planning_cannot_tell_apart_are_planned_once(monkeypatch):
    runs, own = LeanRuns(erp.load_plant("starter")), {"days": 28, "time_cv": 0.5}
    plans = counting(monkeypatch, PaperModel, "plan")
    found = [runs.run(own | {"seed": seed}, history=seed == 2) for seed in range(3)]
    assert (len(plans), len({run.summary.cost for run in found})) == (4, 3)
    whole = erp.run("starter", own, seed=2)
    assert (found[2].verdict(), found[2].findings()) == (whole.verdict(), whole.findings())


def test_a_change_that_leaves_the_master_schedule_alone_solves_nothing(monkeypatch):
    runs = LeanRuns(erp.load_plant("starter", {"days": 28}))
    solves = counting(monkeypatch, solve, "just_in_time")
    runs.run({})
    runs.run({"items.LEG.safety_stock": 50})
    assert len(solves) == 4
    runs.run({"items.TABLE.safety_stock": 5})
    assert len(solves) == 8


def test_what_is_kept_between_runs_has_a_bound(monkeypatch):
    monkeypatch.setattr(solve, "_MOST_BYTES", 4000)
    monkeypatch.setattr(replay, "_MOST_ENTRIES", 10)
    runs, own = LeanRuns(erp.load_plant("starter")), {"days": 42, "time_cv": 0.5}
    runs.run(own | {"seed": 0})
    assert (len(runs._solutions._known), runs._tape.days) == (2, {})
    assert runs.run(own | {"seed": 1}).summary == erp.run("starter", own, seed=1).summary
