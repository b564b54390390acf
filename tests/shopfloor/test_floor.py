import gc
import weakref
from dataclasses import replace

import pytest

import erp
from db.plant import Machine
from db.units import UNIT
from tests.plants import MON_FRI, dated, small_plant, step, weekly
from tests.shopfloor.days import work


def sequence(floor):
    return [row[0] for row in floor.journal.work if row[3] == "M"]


def test_an_operation_pays_its_setup_and_pauses_at_the_end_of_the_shift():
    plant = small_plant(routings=[step("A", 1, setup=2)], machines=[Machine("M", "S", 8)])
    floor = work(plant, ("A", 5, 1), ("A", 3, 2), days=2)
    assert [(row[0], *row[4:]) for row in floor.journal.work] == [
        (1, "setup", 0, 2), (1, "run", 2, 7), (2, "setup", 7, 8), (2, "setup", 24, 25),
        (2, "run", 25, 28),
    ]  # fmt: skip
    assert floor.journal.movements == [("A", 7, 5, 1), ("A", 28, 3, 2)]


def test_the_first_waiting_order_takes_what_there_is():
    plant = small_plant("A>B*1", items={"B": {"on_hand": 3}}, routings=[step("A", 1), step("B", 1)])
    floor = work(plant, ("A", 5, 9, ("B", 5)), ("A", 1, 1, ("B", 1)), ("B", 2, 1))
    assert sequence(floor) == [3, 1]
    assert floor.warehouse.shortages() == [(2, plant.item_rows["B"], UNIT)]
    assert [move[1:] for move in floor.journal.movements if move[0] == "B"] == [
        (0, 3, None), (0, -3, 1), (2, 2, 3), (2, -2, 1),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("edd", [3, 1, 2]),
        ("fifo", [3, 1, 2]),
        ("spt", [2, 3, 1]),
        ("lpt", [1, 3, 2]),
        ("mwkr", [2, 1, 3]),
        ("slack", [2, 3, 1]),
        ("critical_ratio", [2, 1, 3]),
    ],
)
def test_dispatch_rules_order_the_queue(rule, expected):
    """Hours now and in all: A 9 and 9, due at 48; B 1 and 41, due at 48; C 2 and 2, due at 24."""
    plant = small_plant(
        routings=[step("A", 9), step("B", 1), step("B", 40, number=2, segment="T"), step("C", 2)],
        machines=[Machine("M", "S", 24), Machine("N", "T", 24)],
    )
    assert sequence(work(plant, ("A", 1, 2), ("B", 1, 2), ("C", 1, 1), rule=rule)) == expected


def test_fifo_goes_by_when_an_operation_joined_the_queue():
    plant = small_plant(
        routings=[step("A", 1, segment="T"), step("A", 1, number=2), step("B", 3)],
        machines=[Machine("M", "S", 24), Machine("N", "T", 24)],
    )
    orders = ("A", 1, 1), ("B", 1, 2), ("B", 1, 3)
    assert sequence(work(plant, *orders, rule="fifo")) == [2, 3, 1]
    assert sequence(work(plant, *orders, rule="edd")) == [2, 1, 3]


def test_all_that_happens_at_one_instant_is_settled_before_a_machine_chooses():
    """0.1 + 0.2 hours end when 0.3 hours do, though not in floating point."""
    plant = small_plant(
        routings=[
            step("A", 0.1, segment="T"),
            step("A", 0.2, number=2, segment="T"),
            step("A", 1, number=3),
            step("B", 0.3),
        ],
        machines=[Machine("M", "S", 24), Machine("N", "T", 24)],
    )
    assert sequence(work(plant, ("A", 1, 1), ("B", 1, 2), ("B", 1, 3))) == [2, 1, 3]


def test_free_machines_choose_in_their_order_and_only_what_they_may_do():
    plant = small_plant(
        routings=[step("A", 1, machine="N"), step("B", 1)],
        machines=[Machine("M", "S", 24), Machine("N", "S", 24)],
    )
    floor = work(plant, ("A", 1, 1), ("B", 1, 2), ("B", 1, 3))
    assert [(row[0], row[3], row[5]) for row in floor.journal.work] == [
        (2, "M", 0), (1, "N", 0), (3, "M", 1),
    ]  # fmt: skip


def test_a_dispatch_rule_can_be_a_function():
    plant = small_plant(
        demand=[dated(k, 1, 1) for k in "AB"], routings=[step("A", 1), step("B", 2)]
    )
    run = erp.run(plant, dispatch=lambda operation, now: operation.item != "B")
    assert run.database.query("SELECT item, finish_hour FROM orders") == [("A", 3), ("B", 2)]
    with pytest.raises(erp.InputError, match='"<lambda>" on day 1 gave None'):
        erp.run(plant, dispatch=lambda operation, now: None)


def test_a_machine_is_available_mtbf_over_mtbf_plus_mttr_of_its_working_hours():
    plant = small_plant(routings=[step("A", 1)], machines=[Machine("M", "S", 8, 0, MON_FRI, 6, 2)])
    floor = work(plant, ("A", 10**6, 1), days=4000)
    worked = sum(end - start for *_, start, end in floor.journal.work)
    repaired = sum(end - start for _, start, end in floor.journal.breakdowns)
    assert worked + repaired == pytest.approx(32000)
    # 4,000 cycles give a standard error of 0.004.
    assert worked / 32000 == pytest.approx(0.75, abs=0.013)


def test_two_policies_meet_the_same_failures():
    machines = [Machine(name, "S", 8, 0, MON_FRI, 6, 2) for name in "MN"]
    plant = small_plant(
        demand=weekly("A", *[30] * 5), routings=[step("A", 1, 1)], machines=machines
    )

    def failures(plant, **settings):
        sql = "SELECT start_hour, end_hour FROM breakdowns WHERE machine = 'N'"
        return erp.run(plant, settings).database.query(sql)

    met = failures(plant)
    assert len(met) > 10
    assert failures(plant, dispatch="lpt", lot_rule="period") == met
    assert failures(replace(plant, machines=plant.machines[1:])) == met
    assert failures(plant, seed=1) != met


def test_a_finished_model_is_freed():
    floor = weakref.ref(work(small_plant(), ("A", 1, 1)))
    gc.collect()
    assert floor() is None


MAKESPANS = {
    "ft06": (88, 77, 61),
    "ft10": (1074, 1295, 1108),
    "la01": (751, 822, 735),
    "ta01": (1462, 1701, 1491),
}


@pytest.mark.parametrize("name", MAKESPANS)
def test_job_shop_makespans_agree_with_non_delay_dispatching(outside_data, name):
    for rule, minutes in zip(("spt", "lpt", "mwkr"), MAKESPANS[name], strict=True):
        run = erp.run(outside_data / f"plants/jobshop-{name}", dispatch=rule)
        assert run.database.query("SELECT max(end_hour) FROM work_log") == [(minutes / 60,)]
