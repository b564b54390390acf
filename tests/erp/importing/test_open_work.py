import datetime as dt

import pytest

from db.plant import DONE, MachineSetup, OpenNeed, OpenOrder, Pin, Settings
from erp.importing import load_plant, plant_tables, settings_toml

DUE = dt.date(2024, 1, 10)
SHOP = {
    "toml": 'start_date = 2024-01-01\nstrict = true\nmodel = "finite"\n',
    "segments": None,
    "machines": "machine,segment,hours_per_day,count\nsaw,cut,8,\nlathe,turn,8,2\n",
    "routings": "item,step,segment,unit_seconds,family\nA,10,cut,60,oak\nA,20,turn,60,\n",
    "open_orders": "order,item,quantity,due_date\nWO-1,A,10,2024-01-10\nPO-1,C,5,2024-01-10\n",
}


def orders(columns, *rows):
    lines = [f"{item},10,2024-01-10,{cells}" for item, cells in rows]
    return SHOP | {"open_orders": "\n".join([f"item,quantity,due_date,{columns}", *lines])}


def test_the_floor_of_day_1_is_read_and_written_back(files):
    plant = files.load(
        {"office_days": "Mon-Thu"},
        **orders(
            "order,step,done_quantity,hours_left,machine,wait_hours,start_date,issued,gives_way",
            ("A", "WO-1,20,4,,lathe#2,,,,"),
            ("A", "WO-2,Done,,,,2 days,,,"),
            ("A", "WO-3,10,0,-,-,0,2024-01-03,no,no"),
            ("A", "WO-4,,,1:30,,,,-,yes"),
            ("C", "PO-1,,,,,,,,"),
            ("C", "PO-1,,,,,,,,"),
        ),
        open_needs="order,component,quantity\nWO-1,C,3\n",
        machine_setups="machine,family\nsaw,oak\nlathe,A\n",
        pins="order,step,machine,date\nWO-3,20,lathe#1,2024-01-04\n",
    )
    made = plant.open_orders[:4]
    assert made == (
        OpenOrder("A", 10, DUE, "WO-1", 20, done_quantity=4, machine="lathe#2"),
        OpenOrder("A", 10, DUE, "WO-2", DONE, wait_hours=48),
        OpenOrder(
            "A", 10, DUE, "WO-3", 10, start_date=dt.date(2024, 1, 3), issued=False, gives_way=False
        ),
        OpenOrder("A", 10, DUE, "WO-4", hours_left=1.5, gives_way=True),
    )
    assert [plant.steps_done(order) for order in made] == [1, 2, 0, 0]
    assert [plant.has_begun(order) for order in made] == [True, True, False, True]
    assert [plant.gives_way(order) for order in made] == [False, False, False, True]
    assert plant.open_needs == (OpenNeed("WO-1", "C", 3),)
    assert plant.machine_setups == (MachineSetup("saw", "oak"), MachineSetup("lathe", "A"))
    assert plant.pins == (Pin("WO-3", 20, "lathe#1", dt.date(2024, 1, 4)),)
    assert plant.settings.office_days == (0, 1, 2, 3)
    assert load_plant(plant) == plant

    def text(header, rows):
        lines = (["" if cell is None else str(cell) for cell in row] for row in [header, *rows])
        return "\n".join(map(",".join, lines))

    tables = {name: text(*table) for name, table in plant_tables(plant).items()}
    assert files.load(toml=settings_toml(plant), **tables) == plant


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        (orders("step", ("A", "15")), 'row 2: item "A" has no step 15. Its steps are 10, 20.'),
        (orders("step", ("A", "10"), ("A", "over")), 'row 3: step "over" is no step'),
        (
            orders("step,machine", ("A", "20,saw")),
            'row 2: machine "saw" cannot do step 20 of item "A". Choose from "lathe#1", "lathe#2"',
        ),
        (orders("machine", ("A", "sow")), 'is not in machines.csv. Did you mean "saw"?'),
        (orders("done_quantity", ("A", "11")), "11 is more than the order's quantity of 10"),
        (orders("done_quantity,hours_left", ("A", "1,1")), "Give one of them"),
        (orders("step,hours_left", ("A", "done,1")), 'hours_left is 1, but step is "done"'),
        (orders("order", ("A", "7"), ("A", "7")), 'row 3: order "7" is already in row 2'),
        (orders("order", ("C", "7"), ("A", "7")), "only the lines of a purchase may share"),
        (orders("done_quantity", ("C", "3")), 'done_quantity is given, but item "C" is bought'),
        (
            {"open_needs": "order,component,quantity\nWO-2,C,1"},
            'open_needs.csv, row 2: order "WO-2" is not in open_orders.csv. Did you mean "WO-1"?',
        ),
        ({"open_needs": "order,component,quantity\nPO-1,C,1"}, '"PO-1" is a purchase'),
        ({"open_needs": "order,component,quantity\nWO-1,A,1"}, 'makes "A" itself'),
        ({"open_needs": "order,component,quantity\nWO-1,X,1"}, '"X" is not in items.csv'),
        ({"machine_setups": "machine,family\nsaw,oaks"}, "family of no step"),
        ({"machine_setups": "machine,family\nlathe,A\nlathe#2,A"}, "already set up in row 2"),
        ({"pins": "order,step,machine\nWO-1,30,saw"}, 'pins.csv, row 2: item "A" has no step 30'),
        ({"pins": "order,step,machine\nWO-1,20,saw"}, "cannot do step 20"),
        ({"pins": "order,step,machine\nWO-1,20,"}, "neither a machine nor a date"),
        ({"pins": "order,step,machine\nWO-1,10,saw\nWO-1,10,saw"}, "is already in row 2"),
    ],
)
def test_open_work_that_does_not_fit_is_refused(files, tables, expected):
    assert expected in files.fault(**SHOP | tables)


def test_a_pin_that_can_have_no_effect_draws_a_warning(files):
    tables = orders("order,step", ("A", "WO-1,20")) | {"pins": "order,step,machine\nWO-1,10,saw"}
    assert 'row 2: order "WO-1" has finished step 10' in files.warning(**tables)
    assert "makes no schedule" in files.warnings({"model": "static"}, **tables)[0]


def test_only_a_firm_line_has_a_promise(files):
    demand = "item,date,quantity,promised_date\nA,2024-01-17,5,2024-01-19\n"
    assert "promised_date is ignored" in files.warning({"strict": True}, demand=demand)


def test_the_floor_follows_the_schedule_by_default_only_under_finite_with_edd():
    assert Settings(model="finite").follows_schedule
    assert Settings(model="finite", dispatch="spt", follow="schedule").follows_schedule
    assert not Settings(model="finite", dispatch="spt").follows_schedule
    assert not Settings(model="finite", follow="rule").follows_schedule
    assert not Settings(follow="schedule").follows_schedule
