"""Buffers go where lateness arises, and are sized for new seeds."""

import json
from itertools import count
from random import Random
from statistics import NormalDist

import pytest

import erp
from benchmarks.risky_plants import judged, risky_plant
from db.figures import Cost
from db.plant import Machine
from db.tunings import Diagnosis, Measured
from erp.studies.tuning.buffers import buffers_for, unanswered
from erp.studies.tuning.covering import lacking_buffer
from erp.studies.tuning.margin import Ladder, Panel, Sample
from erp.studies.tuning.space import SAFETY, Knob, Space
from erp.studies.tuning.trials import TrialBudget
from tests.erp.studies.tuning.here import SHORT, daily, shop
from tests.plants import dated, small_plant, step

pytestmark = pytest.mark.usefixtures("here")


def chain(**settings):
    """A takes 2 B through a phantom, B takes 3 C, and C takes D. B is cheaper to hold than C."""
    holding = {"A": 9, "B": 0.1, "C": 1, "D": 0.01}
    return small_plant(
        "A>K*2 K>B*1 B>C*3 C>D*1",
        daily("A", 10, 1, 14),
        items={"K": {"phantom": True}} | {i: {"holding_cost": c} for i, c in holding.items()},
        routings=[
            step("A", 0.01, machine="M"),
            step("B", 0.01, machine="M"),
            step("C", 0.01, 1, machine="N"),
        ],
        machines=[Machine("M", "S", 8, 0), Machine("N", "S", 8, 0)],
        **SHORT | settings,
    )


def answers(cause, keep=(), lots=None, **settings):
    found = buffers_for(
        Space(chain(**settings), keep), [Diagnosis([("A", *cause, 0.2)], lots or {})]
    )
    return [(knob.kind, knob.item, unit) for buffer in found for knob, unit in buffer.units]


def test_a_late_part_is_answered_there_at_the_cheapest_level_above_and_at_the_product():
    assert answers(("supplier", "D"), lots={"C": 500}) == [
        ("safety_stock", "D", 500),  # a whole order of its parent
        ("safety_stock", "B", 40),
        ("safety_stock", "A", 20),
        ("lead_time_days", "C", 1),
    ]


def test_a_machine_is_answered_at_the_items_that_it_works_on():
    assert [row[:2] for row in answers(("machine", "N"), keep=["items.B"])] == [
        ("safety_stock", "C"),
        ("safety_stock", "A"),
        ("lead_time_days", "C"),
        ("correction_factor", None),
        ("lot_rule", "C"),
    ]


def test_a_forecast_that_errs_is_answered_by_stock_of_the_product():
    assert answers(("forecast", "A")) == [("safety_stock", "A", 20)]


def test_under_finite_an_erratic_machine_is_answered_by_time_and_not_by_lots():
    kinds = {row[0] for row in answers(("machine", "N"), model="finite", time_cv=0.3)}
    assert kinds == {"safety_stock", "lead_time_days", "time_margin", "reserve"}
    assert "time_margin" not in {row[0] for row in answers(("machine", "N"), model="finite")}


def test_a_late_supplier_is_answered_first_though_a_machine_takes_more_of_the_blame():
    delays = [("A", "machine", "M", 0.2), ("A", "supplier", "D", 0.1)]
    [first, *_] = buffers_for(Space(chain()), [Diagnosis(delays, {})])
    assert [knob for knob, _ in first.units] == [Knob(SAFETY, "D")]


@pytest.mark.parametrize(
    ("stocked", "policy", "left"),
    [
        ("D", {}, ["M", "A"]),
        ("B", {}, ["M", "A"]),  # which stands above D, though under a phantom
        ("A", {}, []),
        ("A", {Knob(SAFETY, "D"): 0}, ["D"]),
    ],
)
def test_stock_absorbs_only_the_delays_that_arise_below_it(stocked, policy, left):
    space = Space(erp.load_plant(chain(), {"items.D.safety_stock": 50}))
    causes = [("supplier", "D"), ("machine", "M"), ("forecast", "A")]
    diagnosis = Diagnosis([("A", *cause, 0.1) for cause in causes], {})
    found = unanswered(space, policy, [Knob(SAFETY, stocked)], diagnosis)
    assert [row[2] for row in found.delays] == left


def test_stock_that_the_search_has_cut_comes_back_where_new_seeds_miss_it():
    """The supplier of D is late on every fifth seed, and only stock of D helps."""

    def run(request):
        is_late = request.seed % 5 == 0 and "items.D.safety_stock" in json.loads(request.changes)
        diagnosis = Diagnosis([("A", "supplier", "D", 0.5)] if is_late else [], {})
        why = diagnosis if request.stage == "causes" else None
        return Measured(None, Cost(0, 1, 0, 0, 1), {"A": 0.5 if is_late else 1}, None, why)

    space = Space(erp.load_plant(chain(), {"items.D.safety_stock": 50}))
    trials = TrialBudget(space, lambda requests: list(map(run, requests)))
    growing, seeds = Knob(SAFETY, "A"), range(20)
    tried = trials.one({growing: 5, Knob(SAFETY, "D"): 0}, seeds)
    assert lacking_buffer(trials, Sample(tried, seeds, 0.9, [growing], 1)) is None
    lacking = lacking_buffer(trials, Sample(tried, seeds, 0.95, [growing], 1))
    assert lacking.raised(space, tried.policy) == {growing: 5}


def test_a_plant_with_no_buffer_to_grow_gets_one_at_its_cause_and_not_at_the_product():
    def run(request):
        is_late = request.seed % 5 == 0
        why = Diagnosis([("A", "machine", "N", 0.2)], {}) if request.stage == "causes" else None
        return Measured(None, Cost(0, 1, 0, 0, 1), {"A": 0.8 if is_late else 1}, None, why)

    trials = TrialBudget(Space(chain()), lambda requests: list(map(run, requests)))
    trials.begin("margin", 100)
    sample = Ladder(trials, {}, 0.95, Panel(range(5), 1), {}).sample(count(5))
    assert sample.tried.worst == pytest.approx(0.96, abs=0.01)
    assert lacking_buffer(trials, sample).raised(trials.space, {}).keys() == {Knob(SAFETY, "C")}


@pytest.mark.parametrize("start", [60, 300])
def test_a_ladder_finds_the_stock_of_theory_with_a_small_margin(start):
    """A week's demand is normal, with a deviation of 100. A run has 20, and 95% need 164.5."""

    def run(request):
        stock, draw = sum(json.loads(request.changes).values()), Random(request.seed)
        rate = sum(draw.gauss(0, 100) <= stock for _ in range(20)) / 20
        return Measured(None, Cost(0, stock, 0, 0, stock), {"A": rate})

    trials, seeds = TrialBudget(Space(shop()), lambda requests: list(map(run, requests))), count()
    trials.begin("margin", 600)
    panel = Panel.of(trials, [next(seeds) for _ in range(40)], 15)
    ladder = Ladder(trials, {Knob(SAFETY, "A"): start}, 0.95, panel, {})
    while ladder.sample(seeds):
        pass
    rung = ladder.best()
    stock, known = ladder.policy(rung)[Knob(SAFETY, "A")], ladder.confirmation(rung)
    assert 164.5 <= stock <= 1.1 * 164.5
    assert known.low - 0.002 < NormalDist(0, 100).cdf(stock) < known.high + 0.002


@pytest.mark.parametrize("model", ["static", "finite"])
@pytest.mark.slow
def test_a_cheap_part_that_comes_late_is_stocked_and_not_the_dear_product(model):
    plant = small_plant(
        "A>x*1",
        [dated("A", 20, day) for day in (19, 26, 33)],
        items={
            "A": {"holding_cost": 5},
            "x": {"holding_cost": 0.1, "lead_time_days": 5, "late_share": 0.3, "late_days": 3},
        },
        routings=[step("A", 0.1)],
        machines=[Machine("M", "S", 8, 0, (0, 1, 2, 3, 4))],
        days=35,
        horizon_weeks=3,
        model=model,
    )
    tuning = erp.tune(plant, service=0.99, runs=300)
    assert tuning.met
    assert tuning.tuned.items[0].safety_stock == 0
    assert tuning.after.cost.total - tuning.before.cost.total < 5


@pytest.mark.slow
def test_a_plant_with_one_risk_has_its_service_on_fresh_seeds_for_no_more_than_the_obvious():
    """23 of the late part are the least that do on these seeds. The benchmark has 20 plants."""
    case, seeds = risky_plant(4), range(500, 700)
    tuning = erp.tune(case.plant, service=case.service, runs=500)
    rate, cost = judged(case.plant, tuning.assignments, seeds)
    assert rate >= case.service
    assert cost <= 1.1 * judged(case.plant, {"items.bought.safety_stock": 23}, seeds[:40])[1]
