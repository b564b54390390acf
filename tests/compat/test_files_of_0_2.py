"""The databases and exports that release 0.2 wrote."""

from dataclasses import replace
from pathlib import Path

import pytest

import erp
from tests.commands import ppc
from tests.compat.program_0_2 import UNCERTAIN, WORKS
from tests.invariants import all_tables


@pytest.fixture(autouse=True)
def files(unpack_files):
    unpack_files("0_2")


def databases():
    return {path: path.read_bytes() for path in Path().glob("*.db*") if path.suffix != ".db-shm"}


@pytest.mark.parametrize(
    ("file", "model"),
    [("killed.db", "static"), pytest.param("finite-killed.db", "finite", marks=pytest.mark.slow)],
)
def test_a_killed_run_ends_as_an_unbroken_one_of_this_release(file, model):
    with erp.resume(file) as run:
        assert all_tables(run) == all_tables(erp.run(WORKS, model=model, time_cv=0.3))


@pytest.mark.parametrize("kind", ["study", "risk", "tuning"])
def test_an_unfinished_batch_is_shown_but_not_resumed_or_touched(kind):
    before = databases()
    assert ppc("show", f"unfinished-{kind}.db").code == 0
    outcome = ppc("resume", f"unfinished-{kind}.db")
    assert (outcome.code, "begun by ppc 0.2.0" in outcome.err) == (2, True)
    assert databases() == before


def test_the_scenarios_of_an_old_run_serve_a_new_plan():
    assert erp.plan(WORKS, model="fat", scenarios="fat-run.db").job.given_scenarios == 2


@pytest.mark.parametrize("name", ["export", "export.xlsx"])
def test_an_old_export_is_a_plant_and_an_earlier_output(name):
    assert replace(erp.load_plant(name), name="works") == erp.load_plant(WORKS, UNCERTAIN)
    assert ppc("export", "plan.db", name, "--force").code == 0
