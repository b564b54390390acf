import datetime as dt
import re

import pytest

import scenarios
from db.errors import InputError
from db.plant import Machine
from erp.studies.axes import read_axis
from tests.commands import ppc
from tests.erp.studies.made_up import made_up_study, prepared
from tests.plants import small_plant

GRID = """\
replications = 3
max_tardiness = 2

[settings]
demand_cv = 0.1
pooling = "none"

[[block]]
dispatch = ["edd", "spt"]
correction_factor = "0.8:0.9:0.1"

[[block]]
lot_days = 2
"""


@pytest.fixture
def grid(tmp_path):
    def write(text=GRID):
        file = tmp_path / "grid.toml"
        file.write_text(text)
        return file

    return write


def values_of(design):
    return [tuple(point.values()) for point in design.points]


def test_a_range_steps_in_exact_decimals_and_includes_its_end():
    _, values = read_axis("correction_factor", "0.5:1:0.01", "--cf")
    assert values == tuple(n / 100 for n in range(50, 101))


@pytest.mark.parametrize(
    ("key", "written", "values"),
    [
        ("correction_factor", "0.7, 0.9:1:0.05,1", (0.7, 0.9, 0.95, 1.0)),
        ("correction_factor", "0.5:1:0.3", (0.5, 0.8)),
        ("correction_factor", 0.8, (0.8,)),
        ("lot_days", "1:7:3", (1, 4, 7)),
        ("lot_days", range(1, 3), (1, 2)),
        ("backlog_feedback", "true,false", (True, False)),
        ("warmup_days", ["auto", 14], (None, 14)),
        ("start_date", "2024-01-08", (dt.date(2024, 1, 8),)),
    ],
)
def test_values_come_singly_in_lists_and_in_ranges(key, written, values):
    assert read_axis(key, written, "vary") == (key, values)


def test_the_paper_grid_has_the_settings_of_the_paper():
    _, design, _ = prepared("reference", grid="paper")
    assert design.given == {"pooling": "none"}
    assert values_of(design) == [
        (model, n / 100)
        for model, first in (("static", 50), ("fat", 50), ("chance", 85))
        for n in range(first, 101)
    ]


@pytest.mark.parametrize(
    "file", sorted(scenarios.FOLDER.glob("grids/*.toml")), ids=lambda f: f.stem
)
def test_a_shipped_grid_is_found_by_its_name(file):
    assert prepared("reference", grid=file.stem) == prepared("reference", grid=file)


def test_blocks_follow_each_other_and_take_what_they_omit_from_the_plant(grid):
    plant, design, _ = prepared(grid=grid())
    assert design.varied == ("dispatch", "correction_factor", "lot_days")
    assert values_of(design) == [
        ("edd", 0.8, 7), ("edd", 0.9, 7), ("spt", 0.8, 7), ("spt", 0.9, 7), ("edd", 1, 2),
    ]  # fmt: skip
    assert (plant.settings.pooling, design.replications, design.max_tardiness) == ("none", 3, 2)


def test_what_is_given_directly_replaces_the_grids_values_in_every_block(grid):
    plant, design, _ = prepared(
        None,
        {"dispatch": "fifo", "demand_cv": "0.2"},
        vary={"pooling": "small,all", "correction_factor": 0.5},
        grid=grid(),
        replications=1,
        max_tardiness=0,
    )
    assert design.varied == ("pooling", "lot_days")
    assert values_of(design) == [("small", 7), ("all", 7), ("small", 2), ("all", 2)]
    assert design.given == {"demand_cv": 0.2, "dispatch": "fifo", "correction_factor": 0.5}
    assert design.given.items() <= vars(plant.settings).items()
    assert (design.replications, design.max_tardiness) == (1, 0)


def test_a_point_that_two_blocks_hold_runs_once(grid):
    text = '[[block]]\nlot_days = [7, 2]\n[[block]]\ndispatch = ["edd", "spt"]\n'
    assert values_of(prepared(grid=grid(text)).design) == [(7, "edd"), (2, "edd"), (7, "spt")]


def test_every_setting_gets_the_same_seeds_from_the_plants_own_on():
    settings = {"seed": 5, "demand_cv": 0.1}
    study = made_up_study(lambda _: None, None, settings, vary={"lot_days": [1, 2]}, replications=3)
    assert [(run.point, run.seed) for run in study.runs] == [
        (point, seed) for point in (1, 2) for seed in (5, 6, 7)
    ]


def test_breakdowns_or_a_varied_demand_cv_are_enough_for_replications():
    breaking = small_plant(machines=[Machine("M", "S", 16, mtbf_hours=20, mttr_hours=1)])
    assert prepared(breaking, replications=2).design.replications == 2
    assert prepared(vary={"demand_cv": [0, 0.1]}, replications=2).design.replications == 2


def test_a_fixed_setting_need_only_fit_the_varied_ones():
    plant, design, _ = prepared(None, {"warmup_days": 50}, vary={"days": [60, 70]})
    assert (plant.settings.warmup_days, values_of(design)) == (50, [(60,), (70,)])
    with pytest.raises(InputError, match="warmup_days"):
        prepared(None, {"warmup_days": 50}, vary={"days": [40, 45]})


def test_a_cell_cannot_hold_a_python_function():
    with pytest.raises(InputError, match="a cell cannot hold a function"):
        prepared(vary={"items.A.lot_rule": [len]})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--cf 0.5:1.1:0.1", "--cf: .*correction_factor.*1.1"),
        ("--cf 1:0.5:0.1", "does not rise"),
        ("--cf 0.5:1:0", "does not rise"),
        ("--cf 0.5:1", "FIRST:LAST:STEP"),
        ("--cf 0.5,,1", "a value is empty"),
        ("--cf 0.5:1:0.000000000001", "500,000,000,001 values"),
        ("--vary seed=1:999:1 --vary lot_days=1:999:1", "998,001 runs"),
        ("--set demand_cv=0.1 --replications 999999999999", "limit is 100,000"),
        ("--model fatt", '--model: .*Did you mean "fat"'),
        ("--vary dispach=edd", 'Did you mean "dispatch"'),
        ("--vary dispatch", "KEY=A,B"),
        ("--vary lot_days=1:2:0.5", "lot_days.*1.5"),
        ("--vary encoding=utf-8", "--set"),
        ("--vary dispatch=custom", "Python function"),
        ("--cf 0.8 --vary correction_factor=0.9", "given twice"),
        ("--days 30 --vary days=40,50", "given twice"),
        ("--set dayz=3", 'Did you mean "days"'),
        ("--replications 2", "Nothing in this study is random"),
        ("--replications 0", "no number of seeds"),
        ("--replications 2 --set demand_cv=0.1 --vary seed=1,2", "do not vary seed"),
        ("--max-tardiness -1", "no bound"),
        ("--max-tardiness nan", "no bound"),
        ("--grid papr", 'Did you mean "paper"'),
        ("--scheduler=", "no address of a scheduler"),
        ("--scheduler 127.0.0.1", "no address of a scheduler"),
        ("--scheduler tpc://127.0.0.1:1", "no address of a scheduler"),
        ("--scheduler tls://127.0.0.1:1", "No Dask scheduler answers.*TLS"),
        ("--jobs 0", "Give 1 to"),
        ("--jobs 2 --scheduler tcp://127.0.0.1:1", "not both"),
    ],
)
def test_bad_flags_are_refused_before_anything_is_written(arguments, message, tmp_path):
    code, out, err = ppc("study", "--db", tmp_path / "s.db", *arguments.split())
    assert (code, out, list(tmp_path.iterdir())) == (2, "", [])
    assert re.search(message, err), err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("lot_days = 2", "lot_dais = 2", 'line 13: .*Did you mean "lot_days"'),
        ("lot_days = 2", "dispatch = []", "line 13: dispatch has no values"),
        ("lot_days = 2", "lot_days = [[1, 2]]", "line 13: .*lot_days"),
        ("lot_days = 2", "lot_days = {a = 1}", "line 13: .*lot_days"),
        ("lot_days = 2", "replications = 2", "line 13: .*above all headings"),
        ('"spt"', '"sptt"', 'line 9: .*Did you mean "spt"'),
        ('"none"', '["none", "all"]', r"line 6: .*Move it to a \[\[block"),
        ("replications = 3", "replications = 2.5", "line 1: 2.5 is no number of seeds"),
        ("max_tardiness = 2", "days = 2", r"line 2: .*goes under \[settings"),
        ("[settings]", "[setings]", 'line 4: .*Did you mean "settings"'),
        ('"0.8:0.9:0.1"', "0.8:0.9:0.1", "not valid TOML.*line 10"),
    ],
)
def test_a_fault_in_a_grid_file_is_given_with_its_line(grid, old, new, message):
    with pytest.raises(InputError, match=f"grid.toml.*{message}"):
        prepared(grid=grid(GRID.replace(old, new)))
