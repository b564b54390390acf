"""Counts, paces, alternatives, changeovers and crews, on days worked out by hand."""

import random
from dataclasses import replace
from types import SimpleNamespace

import pytest

import erp
from db.floor_state import Order
from db.orders import Release, WaitingOperation
from db.plant import CalendarEntry, Machine
from db.units import UNIT
from planning.dispatch import critical_ratio
from shopfloor.queues import OpenQueue, RatioQueue
from tests.plants import date, dated, small_plant, step
from tests.shopfloor.days import case, late_lines, starts, work

M, N, P = (Machine(name, "S", 24) for name in "MNP")


def test_a_count_is_that_many_machines():
    plant = small_plant(routings=[step("A", 1, machine="M")], machines=[replace(M, count=2)])
    floor = work(plant, ("A", 3, 1), ("A", 1, 1), ("A", 1, 1))
    assert starts(floor) == [(1, "M#1", 0), (2, "M#2", 0), (3, "M#2", 1)]


@pytest.mark.parametrize(
    ("columns", "efficiency", "hours"),
    [
        ({}, 0.8, (1 + 10 * 0.5) / 0.8),
        ({"base_quantity": 4}, 1, 1 + 10 / 4 * 0.5),
        ({"batch_size": 4}, 1, 1 + 3 * 0.5),
        ({"batch_size": 5}, 2, (1 + 2 * 0.5) / 2),
    ],
)
def test_a_step_takes_its_time_by_base_quantity_batch_and_efficiency(columns, efficiency, hours):
    machines = [replace(M, efficiency=efficiency)]
    plant = small_plant(routings=[step("A", 0.5, 1, **columns)], machines=machines)
    assert work(plant, ("A", 10, 1)).journal.movements == [("A", hours, 10, 1)]


@pytest.mark.parametrize("turn", [1, -1])
def test_a_named_machine_is_not_taken_by_work_that_another_could_do(turn):
    plant = case("named-machine-taken")
    run = erp.run(replace(plant, machines=plant.machines[::turn]))
    assert late_lines(run) == []
    sql = "SELECT item, machine FROM work_log JOIN orders USING (order_id) ORDER BY 1"
    assert run.database.query(sql) == [("A", "m2"), ("B", "m1")]


@pytest.mark.parametrize("turn", [1, -1])
class TestWhoTakesWhat:
    def test_the_machine_that_would_finish_sooner_does_it(self, turn):
        routings = [step("A", 3, machine="M"), step("A", 2, machine="N")]
        plant = small_plant(routings=routings, machines=[M, N][::turn])
        assert starts(work(plant, ("A", 1, 1))) == [(1, "N", 0)]
        assert starts(work(plant, ("A", 1, 1), ("A", 1, 2))) == [(1, "N", 0), (2, "M", 0)]

    def test_sooner_goes_by_the_clock_so_shifts_and_waits_count(self, turn):
        """N needs 5 hours but has 4 a day; P needs 1, and then 9 for the way back."""
        routings = [
            step("A", 7, machine="M"),
            step("A", 5, machine="N"),
            step("A", 1, machine="P", wait_hours=9),
        ]
        plant = small_plant(routings=routings, machines=[M, replace(N, hours_per_day=4), P][::turn])
        assert starts(work(plant, ("A", 1, 1))) == [(1, "M", 0)]

    def test_the_quicker_machine_keeps_to_work_that_only_it_can_do(self, turn):
        routings = [step("A", 4), step("B", 2, machine="M")]
        plant = small_plant(routings=routings, machines=[replace(M, efficiency=2), N][::turn])
        assert starts(work(plant, ("A", 1, 1))) == [(1, "M", 0)]
        assert starts(work(plant, ("A", 1, 1), ("B", 1, 9))) == [(1, "N", 0), (2, "M", 0)]

    def test_a_named_group_is_spared_as_a_named_machine_is(self, turn):
        routings = [step("A", 4), step("B", 2, machine="M")]
        group = replace(M, count=2, efficiency=2)
        plant = small_plant(routings=routings, machines=[group, N][::turn])
        floor = work(plant, ("A", 1, 1), ("B", 1, 2), ("B", 1, 2))
        assert starts(floor) == [(1, "N", 0), (2, "M#1", 0), (3, "M#2", 0)]

    def test_a_machine_that_is_named_for_work_to_come_is_kept_free_at_no_cost(self, turn):
        routings = [step("A", 7), step("B", 1, segment="T"), step("B", 1, number=2, machine="M")]
        plant = small_plant(routings=routings, machines=[M, N, Machine("T", "T", 24)][::turn])
        floor = work(plant, ("A", 1, 1), ("B", 1, 1))
        assert starts(floor) == [(1, "N", 0), (2, "T", 0), (2, "M", 1)]

    def test_between_equals_the_first_row_wins(self, turn):
        routings = [step("A", 1, segment="T"), step("A", 1)]
        machines = [M, Machine("N", "T", 24)][::turn]
        plant = small_plant(routings=routings, machines=machines)
        assert starts(work(plant, ("A", 1, 1))) == [(1, machines[0].machine, 0)]

    def test_a_day_off_to_come_does_not_make_machines_unequal(self, turn):
        plant = small_plant(routings=[step("A", 1)], machines=[M, N][::turn])
        plant = replace(plant, calendar=(CalendarEntry(date(9), 0, machine="N"),))
        assert starts(work(plant, ("A", 1, 1))) == [(1, plant.machines[0].machine, 0)]


def test_batches_of_the_greatest_lot_are_made_side_by_side():
    plant = case("batches-merge")
    run = erp.run(replace(plant, items=(replace(plant.items[0], max_lot=100),)))
    assert run.database.query("SELECT quantity FROM orders") == [(100,)] * 5
    assert run.database.query("SELECT count(DISTINCT machine) FROM work_log") == [(5,)]
    assert late_lines(run) == []


@pytest.mark.parametrize(
    ("machines", "hours"), [(3, [6, 6, 3.5]), (2, [6, 6, 9.5]), (1, [6, 12, 15.5])]
)
def test_each_batch_pays_its_own_setup(machines, hours):
    plant = small_plant(
        demand=[dated("A", 250, 1)],
        items={"A": {"max_lot": 100}},
        routings=[step("A", 0.05, 1)],
        machines=[replace(M, count=machines)],
    )
    found = erp.run(plant).database.query("SELECT quantity, finish_hour FROM orders")
    assert found == list(zip([100, 100, 50], hours, strict=True))


def setups(floor):
    return [end - start for *_, kind, start, end in floor.journal.work if kind == "setup"]


def test_the_most_exact_changeover_wins_and_the_family_to_come_counts_first():
    table = [("A", "B", 1), ("*", "B", 2), ("C", "*", 3), ("*", "*", 4)]
    routings = [step(item, 1, 0.5) for item in "ABC"]
    orders = [(item, 1, due) for due, item in enumerate("ABCBCA", 1)]
    plant = small_plant(routings=routings, machines=[M], changeovers=table)
    assert setups(work(plant, *orders)) == [0.5, 1, 4, 2, 4, 3]
    plant = small_plant(routings=routings, machines=[M], changeovers=table[:3])
    assert setups(work(plant, *orders)) == [0.5, 1, 0.5, 2, 0.5, 3]


def paint_shop(*machines):
    colours = {"A": "white", "B": "black", "C": "white"}
    return small_plant(
        routings=[step(item, 1, family=colour) for item, colour in colours.items()],
        machines=machines or [M],
        changeovers=[("white", "black", 1), ("black", "white", 3)],
    )


def test_a_machine_that_is_set_up_for_the_family_finishes_sooner():
    floor = work(paint_shop(M, N), ("A", 1, 1), ("B", 1, 1), ("B", 1, 2), ("C", 1, 3))
    assert starts(floor) == [(1, "M", 0), (2, "N", 0), (3, "N", 1), (4, "M", 1)]


def test_least_setup_keeps_a_family_together():
    orders = ("A", 1, 1), ("B", 1, 2), ("C", 1, 3), ("B", 1, 4), ("A", 1, 5)
    assert setups(work(paint_shop(), *orders)) == [1, 3, 1, 3]
    floor = work(paint_shop(), *orders, rule="least_setup")
    assert [row[0] for row in starts(floor)] == [1, 3, 5, 2, 4]
    assert setups(floor) == [1]


def test_least_setup_passes_an_order_only_for_those_due_within_a_week_of_it():
    whites = [("A", 1, due) for due in range(1, 16)]
    floor = work(paint_shop(), *whites, ("B", 1, 2), rule="least_setup")
    assert [row[0] for row in starts(floor)][:10] == [*range(1, 9), 16, 9]


def test_a_users_rule_sees_the_changeover_that_the_machine_would_need():
    plant = replace(paint_shop(), demand=tuple(dated(item, 1, 1) for item in "ABC"))
    run = erp.run(plant, dispatch=lambda operation, now: operation.changeover_hours)
    assert run.database.query("SELECT finish_hour FROM orders") == [(1,), (4,), (2,)]


def two_lathes(crew_for, first=M, people=1):
    routings = [
        step(item, 3, 1, machine=name, crew="turners", crew_for=crew_for)
        for item, name in ("AM", "BN")
    ]
    routings.append(step("C", 2, machine="N"))
    return small_plant(routings=routings, machines=[first, N], crews={"turners": people})


@pytest.mark.parametrize(("crew_for", "held"), [("all", 4), ("setup", 1)])
def test_the_more_urgent_order_gets_the_person_and_the_other_waits(crew_for, held):
    journal = work(two_lathes(crew_for), ("A", 1, 2), ("B", 1, 1)).journal
    assert journal.crew_work == [
        ("turners", 1, 2, 1, "N", 0, held), ("turners", 1, 1, 1, "M", held, 2 * held),
    ]  # fmt: skip
    assert journal.waits == [(1, 1, "crew", "M", "turners", 0, held)]
    assert [move[1] for move in journal.movements] == [4, held + 4]
    assert work(two_lathes(crew_for, people=2), ("A", 1, 2), ("B", 1, 1)).journal.waits == []


def test_a_machine_without_a_person_does_work_that_needs_none():
    floor = work(two_lathes("all"), ("A", 1, 1), ("B", 1, 2), ("C", 1, 3))
    assert starts(floor) == [(1, "M", 0), (3, "N", 0), (2, "N", 4)]
    assert floor.journal.waits == [(2, 1, "crew", "N", "turners", 2, 4)]


def test_a_person_is_not_held_by_a_machine_whose_shift_has_ended():
    """A needs 10 hours of M's 8 a day. B needs 19, and pauses while A is finished on day 2."""
    plant = two_lathes("all", replace(M, hours_per_day=8))
    journal = work(plant, ("A", 3, 1), ("B", 6, 2), days=2).journal
    assert [row[4:] for row in journal.crew_work] == [
        ("M", 0, 8), ("N", 8, 24), ("M", 24, 26), ("N", 26, 29),
    ]  # fmt: skip
    assert [row[-2:] for row in journal.waits] == [(0, 8), (24, 26)]


@pytest.mark.parametrize("seed", range(5))
def test_the_critical_ratios_queue_chooses_as_a_full_search_does(seed):
    rng, hour = random.Random(seed), 0.0
    queues = RatioQueue(critical_ratio), OpenQueue(critical_ratio)
    for number in range(500):
        due_day = int(hour // 24) + rng.randint(-2, 9)
        hours = rng.choice([0, 1, 2, 3, 1.5, 1 + 1e-11, rng.uniform(0.01, 30)])
        order = Order(Release(number, rng.randrange(3), UNIT, 1, due_day, 1, ()))
        waiting = WaitingOperation(number, "", 1, 1, due_day, hour, 0, hours, hours)
        for queue in queues:
            queue.add(order, SimpleNamespace(waiting={order: waiting}.get))
        while queues[0].size and rng.random() < (0.3 if number < 250 else 0.6):
            hour += rng.choice([0, 1, 6, rng.random()])
            quick, full = (queue.best(hour, 0.0, 0)[:4] for queue in queues)
            assert quick == full
            assert queues[0].pop() is queues[1].pop()
