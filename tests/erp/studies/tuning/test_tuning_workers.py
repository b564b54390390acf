"""The same tuning on real worker processes, all on loopback."""

import signal
import subprocess
import sys

import pytest

import erp
from tests.clusters import loopback_cluster
from tests.erp.studies.test_workers import PATIENCE, dump
from tests.erp.studies.tuning.here import runs_here

EXACT = {"days": 28, "horizon_weeks": 4, "service": 0.99, "runs": 30}
UNCERTAIN = EXACT | {"forecast_error": 0.2, "time_cv": 0.3, "service": 0.9, "runs": 100}


def unbroken(options, file):
    with runs_here(), erp.tune("starter", db=file, **options) as tuning:
        assert tuning.changes
    return dump(file)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "cut"), [(EXACT, 13), (UNCERTAIN, 45)], ids=["exact", "random"]
)
def test_a_killed_tuning_goes_on_to_the_same_plant_with_only_the_missing_runs(
    options, cut, tmp_path
):
    script = f"""
import os, erp
def die(progress):
    if progress.done >= {cut}:
        os.kill(os.getpid(), 9)
erp.tune('starter', db='killed.db', jobs=1, progress=die, **{options})
"""
    killed = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, timeout=PATIENCE)
    assert killed.returncode == -signal.SIGKILL
    seen = []
    with runs_here():
        erp.resume(tmp_path / "killed.db", progress=seen.append).close()
    assert (seen[0].done, seen[-1].done) == (cut + 1, seen[-1].runs)
    assert dump(tmp_path / "killed.db") == unbroken(options, tmp_path / "unbroken.db")


@pytest.mark.slow
def test_two_workers_of_a_scheduler_find_what_one_job_does(tmp_path):
    seen = []
    with loopback_cluster(n_workers=2, threads_per_worker=1) as cluster:
        where = {"scheduler": cluster.scheduler_address, "progress": seen.append}
        erp.tune("starter", db=tmp_path / "two.db", **where, **EXACT).close()
    erp.tune("starter", db=tmp_path / "one.db", jobs=1, **EXACT).close()
    assert max(progress.workers for progress in seen) == 2
    assert dump(tmp_path / "two.db") == dump(tmp_path / "one.db")
