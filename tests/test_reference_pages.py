"""The manual's lists of columns, settings, rules and figures are those of the code."""

import json
import re
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter

from db.figures import FIGURES, Cost, Flow, Service
from db.plant import Settings
from erp.importing.cells.kinds import Choice
from erp.importing.tables.schema import TABLES
from erp.importing.tables.settings import PLANT_SETTINGS, READING_SETTINGS
from erp.measurement.steady_state import estimate
from erp.results.catalog import PLAN_ONLY_TABLES, RUN_TABLES
from planning.dispatch import DISPATCH_RULES
from planning.lot_sizing import LOT_RULES
from tests.commands import ppc

ROOT = Path(__file__).parents[1]


def section(page, heading=None):
    """The text under a heading, up to the next one of any level. With none, the whole page."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    if heading is None:
        return text
    return re.search(rf"^#+ {re.escape(heading)}\n(.*?)(?=^#+ |\Z)", text, re.M | re.S)[1]


def names_in(cell):
    return re.findall(r"`([\w/]+)`", cell)


def rows(text):
    """By each name in a first cell, the row's other cells. Headers are left out."""
    found = re.findall(r"^\|(.*)\|\n(?!\|---)", text, re.M)
    cells = [[cell.strip() for cell in row.split("|")] for row in found]
    return {name: others for first, *others in cells for name in names_in(first)}


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_each_input_table_has_its_columns_and_defaults(table):
    documented = rows(section("input.md", table.name))
    assert set(documented) == {column.name for column in table.columns.values()}
    for column in table.columns.values():
        given, default = documented[column.name][0], table.defaults.get(column.field)
        is_required = column.field in table.required and column.field not in table.continued
        assert (given == "") == is_required, column.name
        if isinstance(default, bool):
            assert given == ("yes" if default else "no"), column.name
        elif isinstance(default, int | float):
            assert float(given) == default, column.name


def test_each_setting_has_its_default_and_its_choices():
    documented, kinds = rows(section("settings.md")), PLANT_SETTINGS | READING_SETTINGS
    assert set(documented) == set(kinds)
    for name, default in asdict(Settings()).items():
        given = documented[name][0].strip("`")
        if isinstance(default, str | bool):
            assert given == str(default).lower(), name
        elif default is not None:
            assert float(given) == default, name
    for name, kind in kinds.items():
        if isinstance(kind, Choice) and name not in ("lot_rule", "dispatch"):
            assert set(names_in(documented[name][-2])) == set(kind.names), name


@pytest.mark.parametrize(
    ("page", "heading", "names"),
    [
        ("method.md", "Lot rules", LOT_RULES),
        ("floor.md", "Dispatch rules", DISPATCH_RULES),
        ("measurement.md", "Service", Service._fields),
        ("measurement.md", "Cost", Cost._fields),
        ("measurement.md", "Flow", Flow._fields),
    ],
)
def test_a_list_is_whole(page, heading, names):
    first_table = re.search(r"(^\|.*\n)+", section(page, heading), re.M)[0]
    assert set(rows(first_table)) == set(names)


def test_the_papers_figures_are_listed_in_their_order():
    assert tuple(rows(section("measurement.md", "Figures")))[: len(FIGURES)] == FIGURES


def test_every_listed_table_exists():
    assert set(rows(section("tables.md"))) == {*PLAN_ONLY_TABLES, *RUN_TABLES}


def test_the_keys_of_the_load_are_those_that_check_prints():
    [first, *_] = json.loads(ppc("check", "starter", "--json").out)["segments"]
    documented = set(rows(section("method.md", "Load")))
    assert documented == set(first) - {"segment", "machine", "crew"}


def test_the_architecture_names_every_package():
    def packages(folder):
        return {path.parent.name for path in folder.glob("*/__init__.py")}

    expected = {f"{name}/" for name in packages(ROOT) - {"tests"}} | packages(ROOT / "erp")
    assert set(rows(section("architecture.md", "The packages"))) == expected | {"resuming"}


def test_intervals_of_a_short_run_cover_as_little_as_the_manual_warns():
    noise = np.random.default_rng(1).normal(size=(1000, 272))
    intervals = map(estimate, lfilter([1], [1, -0.9], noise)[:, 100:])
    share = np.mean([low <= 0 <= high for _, low, high in intervals])
    assert share == pytest.approx(0.8, abs=0.04)


def test_the_paths_that_the_architecture_names_exist():
    paths = re.findall(r"`((?:db|erp|planning|tests)/[\w/.]*)`", section("architecture.md"))
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []
