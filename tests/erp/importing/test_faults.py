import pickle
from itertools import pairwise

import pytest

from erp.importing import PlantError, load_plant

MACHINES = "machine,segment,hours_per_day,max_overtime_hours_per_day,mtbf_hours\n"
ROUTINGS = "item,step,segment,machine,unit_seconds\n"
BOM = "parent,component,quantity\n"
PHANTOM = {"items": "item,phantom\nA,\nP,yes\nC,\n", "bom": f"{BOM}A,P,1\nP,C,1\n"}


def test_a_fault_gives_the_place_the_cause_and_the_cure(files):
    assert files.fault(routings=f"Our routings\n\n{ROUTINGS}A,10,cutt,,60\n") == (
        'routings.csv, row 4: segment "cutt" is not in segments.csv. Did you mean "cut"?'
    )


def test_all_faults_come_at_once_and_survive_pickling(files):
    with pytest.raises(PlantError) as raised:
        files.load(
            toml="days = 0",
            routings=f"{ROUTINGS}X,10,cut,,-1\n",
            bom=f"{BOM}A,C,many\nC,A,1\n",
            demand="item,quantity\nA,1\n",
        )
    error = pickle.loads(pickle.dumps(raised.value))
    assert [(fault.file, fault.row) for fault in error.faults] == [
        ("plant.toml", 1),
        ("bom.csv", 2),
        ("bom.csv", 3),
        ("routings.csv", 2),
        ("routings.csv", 2),
        ("demand.csv", 1),
    ]
    assert str(error).splitlines()[1:] == [f"  {fault}" for fault in error.faults]


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"demand": "item,3,4\nZ,1,1\n"}, 'demand.csv, row 2: item "Z" is not in items.csv'),
        ({"items": "item\nA\nC\n007\n", "bom": f"{BOM}A,7,1\n"}, 'Did you mean "007"?'),
        ({"items": "item\nA\nC\nA\n"}, 'row 4: item "A" is already in row 2'),
        ({"items": "item,on_hand,On Hand\nA\nC\n"}, 'B ("on_hand") and C ("On Hand") give the'),
        ({"items": "itme,on_hand\nA,1\nC,1\n"}, 'no column "item". If that is column "itme"'),
        ({"items": "item,scrap_rate\nA,5\nC,\n"}, "below 1, such as 0.05 or 5%"),
        ({"items": "item,scrap_rate\nA,100%\nC,\n"}, 'scrap_rate "100%" is too large'),
        ({"items": "item,lead_time_days\nA,1.5\nC,\n"}, "is not a whole number"),
        ({"items": "item,lot_rule\nA,fixed\nC,\n"}, 'row 2: lot_rule "fixed" needs a lot_size'),
        ({"items": "item,lot_rule,lot_size\nA,fixed,x\nC,\n"}, 'lot_size "x" is not a number'),
        ({"items": "item,lot_rule,setup_cost\nA,eoq,9\nC,\n"}, "needs a holding_cost above 0"),
        ({"items": "item,lot_rule\nA,custom\nC,\n"}, "stands for a Python function"),
        ({"items": "item,phantom\nA,\nC,x\n"}, 'row 3: phantom "C" has no components'),
        (PHANTOM | {"demand": "item,3\nP,1\n"}, "cannot have demand"),
        (PHANTOM | {"open_orders": "item,quantity,due_date\nP,1,2024-01-09"}, "an open order"),
        ({"bom": f"{BOM}A,C,1e-10\n"}, "is too small"),
        ({"bom": f"{BOM}A,A,1\n"}, "cycle: A, A."),
        ({"routings": f"{ROUTINGS}A,10,cut,,-5\n"}, 'unit_seconds "-5" is negative'),
        ({"routings": f"{ROUTINGS}A,10,cut,,5\nA,010,cut,,5\n"}, 'step "10" is already in row 2'),
        ({"routings": f"{ROUTINGS}A,10,cut,sew,5\n"}, 'machine "sew" is not in machines.csv'),
        ({"routings": "item,step,segment,unit_minutes\nA,1,cut,1:30\n"}, "time of the clock"),
        ({"routings": "item,step,segment,unit_minutes,unit_hours\nA,1,cut,1,\n"}, "same thing"),
        ({"segments": "segment,overtime_cost\ncut,1\npaint,1\n"}, '"paint" has no machine'),
        ({"machines": f"{MACHINES}saw,cutt,8,,\n"}, 'Did you mean "cut"?'),
        ({"machines": f"{MACHINES}saw,cut,20,5,\n"}, "Lower max_overtime_hours_per_day to 4"),
        ({"machines": f"{MACHINES}saw,cut,8,,100\n"}, "mtbf_hours is given without mttr_hours"),
        ({"calendar": "date,hours\n2024-05-01,0\n1.5.2024,4\n"}, "is already in row 2"),
        ({"demand": "item,week,date,quantity\nA,3,2024-01-20,1\n"}, "both a date and a week"),
        ({"demand": "item,week,quantity\nA,202403,1\n"}, "is too large"),
        ({"toml": "days = 28\nwarmup_days = 28\n"}, "line 2: warmup_days (28) leaves none"),
    ],
)
def test_one_mistake_gives_one_fault(files, tables, expected):
    assert expected in files.fault(**tables)


def test_a_step_may_name_only_a_machine_of_its_segment(files):
    assert 'machine "gun" is in segment "paint", not in "cut"' in files.fault(
        segments="segment,overtime_cost\ncut,1\npaint,1\n",
        machines=f"{MACHINES}saw,cut,8,,\ngun,paint,8,,\n",
        routings=f"{ROUTINGS}A,10,cut,gun,5\n",
    )


def test_a_cost_rule_in_the_settings_needs_the_costs_of_all_items_but_phantoms(files):
    faults = files.faults({"lot_rule": "groff"}, **PHANTOM)
    assert [fault.partition(":")[0] for fault in faults] == ["items.csv, row 2", "items.csv, row 4"]


def test_a_cycle_is_shown_from_its_first_item(files):
    fault = files.fault(items="item\nA\nB\nD\n", bom=f"{BOM}B,D,1\nD,A,1\nA,B,1\n")
    assert fault.startswith("bom.csv, row 3: the BOM has a cycle: A, B, D, A.")


def ladder(levels, width, quantity=1):
    """Each of `width` items on a level takes all those of the next."""
    rungs = [["A"], *([f"{level}-{i}" for i in range(width)] for level in range(levels - 1))]
    lines = (
        f"{parent},{component},{quantity}\n"
        for upper, lower in pairwise(rungs)
        for parent in upper
        for component in lower
    )
    names = "\n".join(name for rung in rungs for name in rung)
    return {"items": f"item\n{names}", "bom": BOM + "".join(lines)}


@pytest.mark.parametrize(("levels", "width"), [(200, 1), (1000, 1), (31, 3)])
def test_deep_and_shared_boms_need_no_recursion_and_no_walk_of_each_path(files, levels, width):
    assert len(files.check(**ladder(levels, width)).plant.items) == 1 + (levels - 1) * width


def test_a_bom_past_the_limits_is_refused(files):
    assert "lies 1,001 levels deep" in files.fault(**ladder(1001, 1))
    assert 'need for item "2-0" to more than 1e+18' in files.fault(**ladder(200, 1, 10**6))


def test_a_horizon_within_the_lead_time_is_refused_with_the_one_that_would_do(files):
    items = "item,lead_time_days\nA,22\nC,300\n"
    assert "Set horizon_weeks to 4 or more" in files.fault({"horizon_weeks": 3}, items=items)
    assert files.faults({"horizon_weeks": 4}, items=items) == []


def test_a_fault_in_every_row_is_cut_short_with_a_count(files):
    faults = files.faults(demand="item,week,quantity\n" + "A,3,x\n" * 1200)
    assert (len(faults), faults[-1]) == (
        1001,
        "demand.csv: 200 more faults. Mend those above first.",
    )


def test_a_wrong_path_names_the_nearest_shipped_plant():
    with pytest.raises(PlantError, match=r'no such folder or workbook\. Did you mean "reference"'):
        load_plant("refrence")


def test_a_single_table_is_no_plant(files):
    with pytest.raises(PlantError, match="Give the folder"):
        load_plant(files.write() / "items.csv")
