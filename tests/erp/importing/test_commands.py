import json
from dataclasses import replace

import pytest

from erp.importing import load_plant
from tests.commands import ppc


def test_check_shows_the_load_and_says_that_it_counts_setups():
    outcome = ppc("check", "reference")
    assert (outcome.code, outcome.err) == (0, "")
    assert "worst week" in outcome.out
    (row,) = [line.split() for line in outcome.out.splitlines() if "assembly" in line]
    assert (row[1], row[3], row[5]) == ("203", "224", "112")
    assert row[4] == f"{(203 + float(row[2])) / 224:.0%}"


def test_check_prints_json_alone(files):
    result = ppc("check", files.write(), "--json", "--set", "days=7").json
    old = "segment", "machine", "load_hours", "capacity_hours", "max_overtime_hours", "utilization"
    assert [{key: load[key] for key in old} for load in result["segments"]] == [
        {
            "segment": "cut",
            "machine": None,
            "load_hours": pytest.approx(1 / 6),
            "capacity_hours": 56,
            "max_overtime_hours": 0,
            "utilization": pytest.approx(1 / 336),
        }
    ]
    assert "past the run" in result["warnings"][0]["message"]


def test_check_exits_with_2_and_lists_faults_and_warnings(files):
    folder = files.write(demand="item,week,quantity,colour\n[b]\x1bZ,3,-1\n")
    outcome = ppc("check", folder)
    assert (outcome.code, outcome.out) == (2, "2 faults, 1 warning.\n")
    assert r'error: demand.csv, row 2: item "[b]\x1bZ" is not in' in outcome.err
    outcome = ppc("check", folder, "--json")
    assert (outcome.code, len(json.loads(outcome.out)["faults"])) == (2, 2)


@pytest.mark.parametrize("name", ["new/shop", "shop.xlsx"])
def test_init_writes_the_starter_plant_and_replaces_it_only_by_force(tmp_path, name):
    path = tmp_path / name
    assert ppc("init", path).code == 0
    assert load_plant(path) == replace(load_plant("starter"), name="shop")
    edited = path / "items.csv" if path.is_dir() else path
    edited.write_text("mine")
    outcome = ppc("init", path)
    assert (outcome.code, "--force" in outcome.err, edited.read_text()) == (2, True, "mine")
    assert ppc("init", path, "--force").code == 0
    assert len(load_plant(path).items) == 7


def test_init_writes_no_other_format(tmp_path):
    assert ppc("init", tmp_path / "shop.ods").code == 2
    assert list(tmp_path.iterdir()) == []


def test_the_starter_plant_runs_late_until_the_planner_decides(tmp_path):
    def tardiness(*options):
        run = ppc("run", "starter", "--db", tmp_path / "run.db", "--force", "--json", *options)
        return run.json["tardiness"]["mean"]

    assert tardiness() > 10
    assert tardiness("--cf", "0.7") < 2
    assert tardiness("--set", "lot_rule=period") < 2
