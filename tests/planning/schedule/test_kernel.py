"""The compiled part: its arithmetic, and where its machine code is kept."""

import json
import os
import shutil
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import numba
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import erp
from db.units import UNIT
from planning.planner import Planner
from planning.schedule.kernel import compiling, shifts
from planning.schedule.network.works import Works
from tests.planning.schedule.shops import job_shop
from tests.plants import detailed_plants

ROOT = Path(erp.__file__).parents[1]
PLANT = ROOT / "tests/cases/plans/dark-colour-first"
LINE = "Compiling the search for schedules."


@numba.njit
def run_ticks(options, place, quantity):
    return shifts.run_ticks(options[place], quantity)


@settings(max_examples=15)
@given(detailed_plants(), st.lists(st.integers(1, 10**7), min_size=5, max_size=5))
def test_the_kernels_times_are_the_floors_to_the_microsecond(plant, thousandths):
    works = Works(Planner(plant))
    quantities = [n * UNIT // 1000 for n in (1000, 3000, 10_000, *thousandths)]
    for steps, first in zip(works.routings, works.first_steps, strict=False):
        places = pairwise(works.first_options[first:])
        for ways, (start, stop) in zip(steps, places, strict=False):
            for place, option in enumerate(works.options[start:stop], start):
                way, pace = ways[option["way"]], option["pace"]
                assert [way.ticks(quantity, pace) for quantity in quantities] == [
                    (option["setup"], run_ticks(works.options, place, quantity / UNIT))
                    for quantity in quantities
                ]


def test_the_cache_is_in_the_first_folder_that_can_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    assert compiling.cache_folder.__wrapped__().parent == tmp_path / "cache/ppc"


@pytest.mark.slow
def test_only_the_finite_model_imports_numba():
    code = "import erp, sys; erp.plan('starter'); sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0


@pytest.fixture
def plan_when_installed(tmp_path):
    """Plans with a read-only copy of the packages, for a user with that home folder."""
    install = tmp_path / "install"
    for package in ("db", "erp", "planning", "scenarios", "shopfloor"):
        shutil.copytree(ROOT / package, install / package, ignore=lambda *_: ["__pycache__"])
    files = sorted(install.rglob("*"))
    for path in files:
        path.chmod(0o555)

    def plan(home):
        unset = {"NUMBA_CACHE_DIR", "XDG_CACHE_HOME"}
        names = {name: value for name, value in os.environ.items() if name not in unset}
        names |= {"HOME": str(home), "PYTHONPATH": str(install), "PYTHONDONTWRITEBYTECODE": "1"}
        command = [
            sys.executable,
            "-c",
            "from erp.cli import main; main()",
            "plan",
            PLANT,
            "--json",
        ]
        done = subprocess.run(command, cwd=tmp_path, env=names, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert {promise["limited_by"] for promise in json.loads(done.stdout)["promises"]} == {None}
        assert sorted(install.rglob("*")) == files  # root could write there
        return " ".join(done.stderr.split())

    yield plan
    for path in files:
        path.chmod(0o755)


@pytest.mark.slow
def test_a_read_only_install_compiles_once_and_says_so(plan_when_installed, tmp_path):
    first = plan_when_installed(tmp_path / "home")
    assert (first.count(LINE), "only once" in first) == (1, True)
    kept = {path: path.stat().st_mtime_ns for path in (tmp_path / "home").rglob("*.nb?")}
    assert LINE not in plan_when_installed(tmp_path / "home")
    assert (
        {path: path.stat().st_mtime_ns for path in (tmp_path / "home").rglob("*.nb?")} == kept != {}
    )


@pytest.mark.slow
def test_with_nowhere_to_keep_the_code_it_still_plans_and_says_why_that_is_slow(
    plan_when_installed, tmp_path
):
    (tmp_path / "file").touch()
    assert "each time, as there is no folder" in plan_when_installed(tmp_path / "file")


@pytest.mark.slow
def test_workers_make_the_same_plans_as_this_process():
    plant, reserves = job_shop(0), [0, 0.1, 0.2, 0.3]
    alone = [erp.run(plant, reserve=reserve, effort=0.1).summary.cost for reserve in reserves]
    with erp.study(plant, vary={"reserve": reserves}, effort=0.1, jobs=2) as study:
        assert [result.summary.cost for result in study.results] == alone
