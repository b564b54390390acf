import pytest

from erp.importing import check_plant, read_plant

PHANTOM_BOM = "parent,component,quantity\nA,P,1\nP,C,1\n"
TWO_SAWS = "machine,segment,hours_per_day,workdays\nsaw,cut,8,Mon-Fri\nspare,cut,8,Mon-Fri\n"


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"items": "item,saftey_stock\nA,1\nC,\n"}, 'is not read. Did you mean "safety_stock"?'),
        ({"items": "item,scrap rate %\nA,0.5\nC,\n"}, 'column "scrap rate %" is not known'),
        ({"items": "item\nA\nC\nZ\n"}, 'items.csv, row 4: item "Z" is unused'),
        ({"items": "item,on_hand\nA,\nC,2.5\n"}, "row 3: on_hand 2.5 is a fraction"),
        ({"items": "item,lot_size\nA,50\nC,\n"}, 'the lot_size of item "A" is ignored'),
        ({"items": "item,min_lot\nA,960\nC,\n"}, 'a lot of 960 of item "A" takes 2 working days'),
        ({"demand": "item,3\nA,1\nC,1\n"}, 'item "C" has demand but neither routing nor BOM'),
        ({"demand": "item,3\nA,0\n"}, "every quantity is 0"),
        ({"demand": "item,3,31\nA,1,1\n"}, "To cover all of it, set days to 217."),
        ({"demand": "item,2023-12-25\nA,4\n", "toml": "start_date=2024-01-01"}, "due on day 1"),
        (
            {"items": "item,phantom,safety_stock\nA,,\nP,x,5\nC,,\n", "bom": PHANTOM_BOM},
            'the safety_stock of phantom "P" is ignored',
        ),
        (
            {
                "items": "item,phantom\nA,\nP,x\nC,\n",
                "bom": PHANTOM_BOM,
                "routings": "item,step,segment,unit_hours\nP,1,cut,99\n",
            },
            'routings.csv, row 2: the routing of phantom "P" is ignored',
        ),
    ],
)
def test_what_is_legal_but_suspect_draws_one_warning(files, tables, expected):
    assert expected in files.warning(**tables)


def test_a_purchase_longer_than_the_horizon_names_the_horizon_needed(files):
    tables = {"items": "item,lead_time_days\nA,1\nC,140\n", "demand": "item,25\nA,1\n"}
    assert "Set horizon_weeks to 20 or more" in files.warning({"horizon_weeks": 19}, **tables)
    assert files.warnings({"horizon_weeks": 20}, **tables) == []


def test_an_overloaded_machine_in_an_idle_segment_is_named(files):
    result = files.check(
        machines=TWO_SAWS,
        items="item,lead_time_days\nA,2\nC,\n",
        routings="item,step,segment,machine,unit_hours\nA,10,cut,saw,5\n",
        demand="item,week,quantity\nA,1,10\n",
    )
    [segment], [machine], [warning] = result.segments, result.machines, result.warnings
    assert (segment.load_hours, segment.capacity_hours) == (50, 80)
    assert (machine.machine, machine.utilization) == ("saw", 1.25)
    assert 'machines.csv, row 2: machine "saw" is overloaded' in str(warning)
    assert "a segment of its own" in warning.message


def test_a_segment_past_its_overtime_is_overloaded(files):
    assert "needs 100 hours a week before setups, and it has 80" in files.warning(
        machines=TWO_SAWS,
        items="item,lead_time_days\nA,5\nC,\n",
        routings="item,step,segment,unit_hours\nA,10,cut,10\n",
        demand="item,week,quantity\nA,1,10\n",
    )


@pytest.mark.parametrize(("weeks", "count"), [("3,4", 2), ("3,7", 5), ("3,20", 2)])
def test_load_is_a_mean_over_the_weeks_with_demand_and_the_short_gaps(files, weeks, count):
    [load] = files.check(
        items="item,scrap_rate\nA,0.5\nC,\n",
        routings="item,step,segment,setup_hours,unit_minutes\nC,10,cut,1,15\n",
        demand=f"item,{weeks}\nA,10,20\n",
    ).segments
    assert load.load_hours == pytest.approx(30 * 2 * 2 * 0.25 / count)


def test_many_warnings_of_one_kind_are_summed_up(files):
    warnings = files.warnings(items="item\nA\nC\n" + "\n".join("STUVWXYZ"))
    assert warnings[5:] == ["items.csv: 3 more unused items (rows 9, 10, 11)."]


@pytest.mark.parametrize("name", ["reference", "starter"])
def test_shipped_plants_draw_no_warning(name):
    assert read_plant(name)[1] == []


@pytest.mark.parametrize(("name", "items"), [("pharma", 22), ("bikes", 278), ("jobshop-ta01", 15)])
def test_other_peoples_plants_load_unchanged(outside_data, name, items):
    result = check_plant(outside_data / "plants" / name)
    assert (result.faults, len(result.plant.items)) == ([], items)
