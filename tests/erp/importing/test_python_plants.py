import csv
import datetime as dt
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from db.plant import BomLine, Demand, Item, Machine, Plant, RoutingStep, Segment
from erp.importing import (
    PlantError,
    build_plant,
    guard_text,
    load_plant,
    plant_tables,
    settings_toml,
    settings_values,
    unguard_text,
)
from erp.importing.checks.structure import Structure, max_lead_weeks
from planning.bom import Bom
from planning.factors import static_factors

SMALL = Plant(
    segments=(Segment("cut", 1),),
    machines=(Machine("saw", "cut", 8, workdays=(0, 1, 3)),),
    items=(Item("A"), Item("7")),
    routings=(RoutingStep("A", 1, "cut", 60),),
    demand=(Demand("A", 5, week=3),),
    bom=(BomLine("A", "7", 2),),
)


def frames(plant):
    tables = plant_tables(plant).items()
    return {name: pd.DataFrame(rows, columns=header) for name, (header, rows) in tables}


def test_data_frames_give_the_same_plant_as_files():
    plant = load_plant("starter")
    tables = frames(plant)
    tables["calendar"]["date"] = pd.to_datetime(tables["calendar"]["date"])
    tables["items"] = tables["items"].set_index("item")
    assert build_plant(**tables, settings=settings_values(plant), name="starter") == plant


def test_lists_of_dicts_are_read_like_files():
    routings = [{"item": "A", "step": "1", "segment": "cut", "unit_minutes": 1, "setup": 5}]
    with pytest.warns(UserWarning, match='column "setup" is not known'):
        plant = build_plant(
            **frames(SMALL) | {"routings": routings, "demand": [{"item": "A", 3: 5}]}
        )
    assert plant == SMALL


def test_a_plant_from_python_gets_the_types_of_a_loaded_one():
    loose = replace(SMALL, items=[Item("A"), Item(7)], demand=(Demand("A", np.int8(5), week=3.0),))
    plant = load_plant(loose)
    assert (plant, type(plant.demand[0].week)) == (SMALL, int)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"items": (Item("A"), Item("7", on_hand=np.nan))}, 'items, row 2: on_hand "nan" is NaN'),
        ({"items": (Item("A"), Item("7", on_hand=True))}, "is not a number"),
        ({"demand": (Demand("A", 1, pd.NaT),)}, "is not a date"),
        ({"demand": (Demand("B", 1, week=1),)}, 'demand, row 1: item "B" is not in items'),
        ({"machines": (Machine("saw", "cut", 8, workdays=()),)}, "names no days"),
        ({"bom": (("A", "7", 1),)}, "Give a dict or a db.plant.BomLine"),
        ({"settings": replace(SMALL.settings, days=0)}, 'settings: days "0" is too small'),
    ],
)
def test_a_plant_from_python_passes_the_same_checks(change, expected):
    with pytest.raises(PlantError) as raised:
        load_plant(replace(SMALL, **change))
    assert expected in str(raised.value)


def test_a_valid_plant_is_not_read_again_for_new_settings():
    plant = load_plant("reference")
    changed = load_plant(plant, {"correction_factor": 0.5, "lot_rule": "custom"})
    assert changed.demand is plant.demand
    assert changed.settings == replace(plant.settings, correction_factor=0.5, lot_rule="custom")


@given(st.text("'=+-@\t\ra", max_size=5))
def test_guarded_text_is_no_formula_and_comes_back_exactly(text):
    assert not guard_text(text).startswith(tuple("=+-@\t\r"))
    assert unguard_text(guard_text(text)) == text


@given(
    name=st.text("'=-;,\"\nü#x ", max_size=6),
    quantity=st.sampled_from([1.234, 0.125, 1e-9]) | st.floats(1e-9, 1e9),
)
def test_written_tables_load_to_an_equal_plant(tmp_path_factory, name, quantity):
    folder = tmp_path_factory.mktemp("export")
    plant = load_plant(
        replace(
            SMALL,
            items=(Item("A", name, quantity, divisible=True), Item(f"={name}7")),
            bom=(BomLine("A", f"={name}7", quantity),),
            demand=(*SMALL.demand, Demand("A", quantity, dt.date(2024, 3, 4))),
            name=folder.name,
        ),
        {"start_date": "2024-02-05", "mip_gap": 1e-7, "backlog_feedback": True},
    )
    for table, (header, rows) in plant_tables(plant).items():
        guarded = [[guard_text(c) if isinstance(c, str) else c for c in row] for row in rows]
        with (folder / f"{table}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([header, *guarded])
    (folder / "plant.toml").write_text(settings_toml(plant))
    assert load_plant(folder) == plant


@given(
    st.lists(st.tuples(st.integers(0, 20), st.booleans(), st.booleans()), min_size=2, max_size=6),
    st.integers(1, 7),
)
def test_the_horizon_is_checked_against_the_z_of_the_static_factors(parts, workdays):
    names = [str(index) for index in range(len(parts))]
    items = [
        Item(name, lead_time_days=lead, phantom=phantom and name == "1" and len(parts) > 2)
        for name, (lead, _, phantom) in zip(names, parts, strict=True)
    ]
    plant = replace(
        SMALL,
        items=tuple(items),
        bom=tuple(
            BomLine(names[i // 2 if i > 2 else i - 1], names[i], 1) for i in range(1, len(parts))
        ),
        routings=tuple(
            RoutingStep(name, 1, "cut", 60 * timed)
            for name, (_, timed, _) in zip(names, parts, strict=True)
        ),
        demand=(Demand("0", 1, week=3),),
    )
    z = static_factors(Bom(plant), workdays).shape[2] - 1
    assert max_lead_weeks(Structure(plant).loaded_days()["0"], workdays) == z


def test_importing_a_plant_loads_no_heavy_library():
    code = (
        "import sys, erp.importing as i; i.check_plant();"
        "print({'sqlmodel', 'pyomo', 'mesa', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
