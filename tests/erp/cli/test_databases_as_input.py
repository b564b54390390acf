"""Each command on each kind of database."""

import gzip
from pathlib import Path

import pytest

import erp
from db.plant import Machine
from tests.commands import ppc
from tests.plants import dated, small_plant, step

FORMATS = Path(__file__).parents[2] / "db/formats"


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    """16 hours are due on day 1, and end on day 2."""
    plant = small_plant(
        demand=[dated("A", 16, 1), dated("A", 1, 6)],
        routings=[step("A", 1)],
        machines=[Machine("M", "S", 8)],
    )
    file = tmp_path_factory.mktemp("plan") / "plan.db"
    erp.plan(plant, model="finite", days=7, db=file).close()
    return file


def test_check_takes_the_plant_of_a_database(plan):
    assert ppc("check", plan, "--json").json["segments"][0]["load_hours"] == 17


@pytest.mark.slow
@pytest.mark.parametrize("arguments", [["study", "--vary", "reserve=0,0.1"], ["risk"], ["tune"]])
def test_many_runs_take_the_plant_of_a_database(plan, arguments, tmp_path):
    command, *options = arguments
    options += ["--runs", 2] * (command == "tune")
    done = ppc(command, plan, *options, "--jobs", 1, "--db", tmp_path / "more.db")
    assert done.code == 0, done.err


def test_the_late_lines_of_a_finite_plan_are_its_late_promises(plan):
    [late] = ppc("show", plan, "--late", "--json").json["rows"]
    assert (late["quantity"], late["due_day"], late["ship_day"]) == (16, 1, 2)


def test_a_study_of_the_first_release_cannot_be_traced(tmp_path):
    (tmp_path / "old.db").write_bytes(gzip.decompress((FORMATS / "1-study.db.gz").read_bytes()))
    done = ppc("trace", tmp_path / "old.db", "--order", 1)
    assert (done.code, "is a study" in done.err) == (2, True)
