"""Small plants whose best settings are known, and what holds for every tuning."""

import json
from dataclasses import replace
from itertools import product
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import erp
from db.figures import Cost
from db.plant import Machine
from db.tunings import Diagnosis, Measured
from erp.studies.tuning import moves
from erp.studies.tuning.course import find
from erp.studies.tuning.space import Space, assignments
from erp.studies.tuning.trials import TrialBudget, has_service
from tests.erp.studies.tuning.here import SHORT, daily, drying_shop, shop
from tests.plants import dated, detailed_plants, small_plant, step

pytestmark = pytest.mark.usefixtures("here")


def notes(tuning):
    return " ".join(tuning.as_dict()["notes"])


def test_steady_demand_gets_the_economic_order_quantity():
    """Harris: the root of 2 * 8 an order * 10 a day / 0.1 a day is 40 units, or 4 days."""
    plant = shop(
        demand=daily("A", 10, 1, 28), settings={"days": 28}, holding_cost=0.7, setup_cost=8
    )
    tuning = erp.tune(plant, runs=30)
    assert tuning.assignments == {"items.A.lot_rule": "period", "items.A.lot_days": 4}
    assert tuning.after.cost.total == pytest.approx(7 * 8 / 4 + 0.7 * 15)
    assert tuning.advice[0].words == 'Buy "A" in lots that cover 4 calendar days (now lot for lot).'
    assert tuning.advice[0].saving == pytest.approx(7 * 8 - 24.5)


def test_safety_stock_against_nothing_is_dropped_with_a_word_of_warning():
    tuning = erp.tune(shop(safety_stock=50), runs=20)
    assert tuning.changes == [("items", "A", "safety_stock", 50, 0)]
    assert (tuning.met, tuning.after.cost.total) == (True, 0)
    assert "Nothing in this plant is random" in notes(tuning)


def test_a_plant_that_cannot_be_bettered_is_left_alone():
    tuning = erp.tune(shop(), runs=20)
    assert (tuning.changes, tuning.after, tuning.met) == ([], tuning.before, True)
    assert notes(tuning).startswith("Change nothing")


def test_a_lead_time_grows_to_cover_the_drying_and_nothing_else_changes():
    tuning = erp.tune(drying_shop(), service=1, runs=40, keep="items.A")
    assert tuning.changes == [("items", "B", "lead_time_days", 1, 3)]
    assert (tuning.before.service.fill_rate, tuning.after.service.fill_rate) == (0, 1)


def test_what_is_kept_stays_and_another_way_is_found():
    tuning = erp.tune(drying_shop(), service=1, runs=30, keep="lead_time_days,items.B")
    assert tuning.met
    assert {(change.key, change.column) for change in tuning.changes} == {("A", "safety_stock")}


def test_under_finite_a_buffer_against_nothing_is_dropped():
    plant = small_plant(
        demand=daily("A", 10, 3, 14),
        items={"A": {"holding_cost": 1, "safety_stock": 30}},
        routings=[step("A", 0.2)],
        machines=[Machine("M", "S", 8, 4)],
        **SHORT | {"model": "finite"},
    )
    tuning = erp.tune(plant, service=1, runs=25)
    assert (tuning.met, tuning.assignments) == (True, {"items.A.safety_stock": 0})


def test_a_supplier_who_is_too_slow_is_named_and_not_hurried():
    demand = [dated("A", 500, -20), *daily("A", 10, 1, 14)]
    tuning = erp.tune(shop(demand=demand, lead_time_days=5), runs=20)
    assert (tuning.met, tuning.changes) == (False, [])
    assert [limit[:4] for limit in tuning.limits] == [("A", 10 / 14, "purchase", "A")]


def test_a_machine_with_half_the_hours_that_it_needs_is_named():
    machines = [Machine("M", "S", 8, 0)]
    plant = small_plant("", daily("A", 10, 1, 14), routings=[step("A", 1.6)], machines=machines)
    tuning = erp.tune(plant, SHORT, runs=10)
    assert [(limit.cause_kind, limit.cause_name) for limit in tuning.limits] == [("machine", "M")]
    assert "was not reached" in notes(tuning)


def uncertain_shop():
    chance = {"days": 28, "forecast_error": 0.3}
    return shop(demand=daily("A", 10, 8, 28), lead_time_days=3, settings=chance)


@pytest.mark.slow
def test_under_uncertainty_the_service_holds_on_seeds_that_the_search_never_saw():
    tuning = erp.tune(uncertain_shop(), runs=200, keep="lot_rule")
    judging = ("before", "after", "weighing")
    assert tuning.seeds == list(range(30))
    assert {t.seed for t in tuning.trials if t.stage not in judging}.isdisjoint(tuning.seeds)
    assert tuning.before.service.fill_rate < 0.8
    assert (tuning.met, len(tuning.trials) <= 200) == (True, True)
    assert tuning.differences["unit_fill_rate"].low > 0
    rates = [erp.run(tuning.tuned, seed=seed).summary.service.fill_rate for seed in range(60)]
    assert sum(rates[:30]) / 30 == pytest.approx(tuning.after.service.fill_rate)
    assert 0.95 <= sum(rates[30:]) / 30 < 1


@pytest.mark.parametrize(("random", "runs"), list(product((False, True), (2, 9, 150, 400))))
@pytest.mark.parametrize("world", range(3))
def test_whatever_the_runs_say_the_plant_gets_no_worse_and_the_budget_holds(random, runs, world):
    """Figures by pure chance, and every tenth run fails, leave nothing to learn."""

    def chance(request):
        draw = Random(f"{world} {request.changes} {request.seed}")
        if request.stage != "before" and draw.random() < 0.1 / (1 + 9 * random):
            return Measured(None, None, {}, "failed")
        return Measured(None, Cost(0, 0, 0, 0, draw.uniform(1, 2)), {"A": draw.uniform(0.8, 1)})

    space = Space(drying_shop(time_cv=0.3 * random))
    trials = TrialBudget(space, lambda requests: list(map(chance, requests)))
    found = find(trials, 0.9, runs)
    has_it = random and has_service(found.after.worst, found.confirmation, 0.9)
    assert has_it or found.after.rank(0.9) <= found.before.rank(0.9)
    assert trials.used <= (max(runs, 60 + runs // 2) if random else runs)


@pytest.mark.parametrize(("stock", "luck"), [(0, 0.06), (400, -0.06)])
def test_luck_on_the_reported_seeds_hides_neither_a_need_nor_a_saving(stock, luck):
    """90% ship on time with no stock, and 95% need 50 units. The first 30 seeds mislead."""

    def run(request):
        own = json.loads(request.changes).get("items.A.safety_stock", stock)
        rate = min(0.9 + own / 1000 + luck * (request.seed < 30), 1)
        why = Diagnosis([("A", "forecast", "A", 1 - rate)], {})
        return Measured(None, Cost(0, own, 0, 0, own + 1), {"A": rate}, None, why)

    plant = shop(safety_stock=stock, settings={"forecast_error": 0.1})
    space = Space(plant, ["lot_rule"])
    found = find(TrialBudget(space, lambda requests: list(map(run, requests))), 0.95, 600)
    [change] = space.changes(found.after.policy)
    assert 50 <= change.new <= 56
    assert has_service(found.after.worst, found.confirmation, 0.95)


@settings(max_examples=10)
@given(detailed_plants(), st.randoms(use_true_random=True))
def test_no_move_touches_a_fact_and_its_cells_give_the_policy(plant, draw):
    plant = erp.load_plant(plant)
    space, policy = Space(plant), {}
    groups = [*moves.broad_groups(space), *((name,) for name in moves.weighty_items(space))]
    choices = [m for bold in (False, True) for m in moves.item_moves(groups, bold=bold)]
    for move in draw.choices(choices + moves.plant_moves(fine=True), k=25):
        policy = space.merged(policy, move.values(space, policy))
    tuned = erp.load_plant(plant, assignments(space.changes(policy)))

    assert Space(tuned).given == space.given | policy
    assert replace(tuned, items=plant.items, settings=plant.settings) == plant
    free = dict.fromkeys(("lot_rule", "lot_days", "lot_size", "safety_stock", "lead_time_days"))
    for old, new in zip(plant.items, tuned.items, strict=True):
        assert replace(old, **free) == replace(new, **free)
        if old.item not in plant.steps:
            assert plant.lead_time_days(old) == tuned.lead_time_days(new)


def test_the_answer_says_what_the_data_leave_free():
    assert 'An order for "A" costs nothing' in notes(erp.tune(shop(lot_rule="period"), runs=10))
    priced = shop(lot_rule="period", setup_cost=0.01)
    assert "costs nothing" not in notes(erp.tune(priced, runs=10))


def test_overtime_that_is_saved_by_ending_with_a_backlog_is_pointed_out():
    """Setups make a day's work 10.5 hours. With no overtime the first days are still on time."""
    plant = small_plant(
        demand=daily("A", 10, 4, 14),
        items={"A": {"holding_cost": 0.01, "lead_time_days": 2}},
        routings=[step("A", 0.6, 4.5)],
        machines=[Machine("M", "S", 8, 8)],
        **SHORT | {"correction_factor": 0.4},
    )
    tuning = erp.tune(plant, service=0.2, runs=12, keep="items.A")
    assert tuning.after.service.owed_at_end > tuning.before.service.owed_at_end == 0
    assert "work left undone" in notes(tuning)


def test_a_plant_that_comes_nearer_to_the_service_wins_though_it_costs_more():
    """An order on day 1 is beyond any plan. The other seven are saved by stock."""
    plant = drying_shop()
    plant = replace(plant, demand=(dated("A", 10, 1), *plant.demand))
    tuning = erp.tune(plant, service=1, runs=20, keep="lead_time_days")
    assert (tuning.met, tuning.after.service.fill_rate) == (False, 7 / 8)
    assert tuning.after.cost.total > tuning.before.cost.total
    assert "the last points may be dear" in notes(tuning)


def test_under_finite_lots_and_sequence_are_left_to_the_schedule():
    kinds = {knob.kind for knob in Space(erp.load_plant("starter", {"model": "finite"})).given}
    assert kinds == {"reserve", "safety_stock", "lead_time_days"}


def test_a_reorder_point_rises_to_the_demand_of_its_lead_time_and_its_level_with_it():
    """10 a day, bought in 4 days. A point of 5 leaves customers waiting in every cycle."""
    by_point = {"replenish": "reorder_point", "reorder_point": 5, "order_up_to": 75, "on_hand": 75}
    plant = shop(demand=daily("A", 10, 1, 42), settings={"days": 42}, lead_time_days=4, **by_point)
    tuning = erp.tune(plant, service=1, runs=40, keep="order_up_to")
    [item] = tuning.tuned.items
    assert (tuning.before.service.fill_rate < 1, tuning.met) == (True, True)
    assert 20 <= item.reorder_point <= 40
    assert (item.order_up_to - item.reorder_point, item.safety_stock) == (70, 0)
    assert tuning.advice[0].words.startswith('Order "A" at a reorder point of')


def test_a_cap_that_starves_the_floor_is_raised():
    """Each day's order dries for three days on the floor, so one at a time is too few."""
    plant = drying_shop(release="conwip", wip_cap=1, days=21)
    tuning = erp.tune(plant, {"items.B.lead_time_days": 4}, service=1, runs=40, keep="items.*")
    assert (tuning.met, tuning.tuned.settings.wip_cap >= 3) == (True, True)
