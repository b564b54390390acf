"""Studies on real worker processes, all on loopback. Each costs seconds, so tests share them."""

import contextlib
import gc
import json
import os
import shlex
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from distributed import Client

import erp
import scenarios
from erp.studies.batches import cluster, distribution
from erp.studies.batches.tasks import RunTask, Simulator
from tests.clusters import loopback_cluster
from tests.commands import ppc
from tests.erp.studies.made_up import made_up_study
from tests.plants import small_plant

PATIENCE = 300
SETTINGS = {"days": 28, "iterations": 2, "demand_cv": 0.2}
VARY = {"model": ["static", "fat", "chance"], "correction_factor": [0.3, 0.9]}
GRID = {"vary": VARY, "replications": 2, "max_tardiness": 5}
RUNS = 12


def dump(file):
    with contextlib.closing(sqlite3.connect(file)) as connection:
        return list(connection.iterdump())


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def local_workers():
    found = []
    for child in psutil.Process().children():
        with contextlib.suppress(psutil.Error):
            found += [child] * ("erp.studies.batches.worker_process" in child.cmdline())
    return found


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    """The tables of the study, from plain runs with no Dask."""
    file, plant = tmp_path_factory.mktemp("expected") / "s.db", erp.load_plant("starter")
    study = made_up_study(
        lambda s: Simulator(plant).simulate(RunTask(s)), "starter", SETTINGS, db=file, **GRID
    )
    with study:
        assert len({result.summary["total_cost"] for result in study.results}) > 2
        assert not study.failures
    return dump(file)


class Scheduler:
    """As a user would start it: Dask's own workers, with several threads, in another folder."""

    def __init__(self, client, folder):
        self.client, self.address, self.folder = client, client.scheduler.address, folder
        self.processes = []

    def staff(self):
        self.processes = [process for process in self.processes if process.poll() is None]
        command = [sys.executable, "-m", "distributed.cli.dask_worker", self.address]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command += ["--no-nanny", "--nthreads", "4"]
        while len(self.processes) < 2:
            process = subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL)
            self.processes.append(process)
        self.client.wait_for_workers(2, timeout=PATIENCE)


@pytest.fixture(scope="module")
def running_scheduler(tmp_path_factory):
    with loopback_cluster(n_workers=0) as own:
        client = Client(own, set_as_default=False)
        running = Scheduler(client, tmp_path_factory.mktemp("workers"))
        yield running
        client.close()
        for process in running.processes:
            process.kill()
            process.wait()


@pytest.fixture
def scheduler(running_scheduler):
    running_scheduler.staff()
    return running_scheduler


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_script_without_a_main_guard_is_silent_and_right(jobs, expected, tmp_path, monkeypatch):
    """One job needs no Dask. Two work although the user's own clusters require encryption."""
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION", "True")
    script = tmp_path / "script.py"
    script.write_text(
        f"import erp, sys\nerp.study('starter', {SETTINGS}, db='s.db', jobs={jobs}, **{GRID})\n"
        f"assert ('distributed' in sys.modules) == {jobs > 1}"
    )
    done = subprocess.run(
        [sys.executable, script], cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert dump(tmp_path / "s.db") == expected
    assert sorted(path.name for path in tmp_path.iterdir()) == ["s.db", "script.py"]


@pytest.mark.slow
def test_two_jobs_listen_on_loopback_only_and_outlast_being_killed(expected, tmp_path):
    killed, hosts = [], set()

    def kill_both(progress):
        if progress.done and not killed:
            killed.extend(local_workers())
            for process in (psutil.Process(), *killed):
                hosts.update(c.laddr.ip for c in process.net_connections() if c.status == "LISTEN")
            for process in killed:
                process.kill()

    erp.study("starter", SETTINGS, db=tmp_path / "s.db", jobs=2, progress=kill_both, **GRID).close()
    assert (len(killed), hosts, local_workers()) == (2, {"127.0.0.1"}, [])
    assert dump(tmp_path / "s.db") == expected


@pytest.mark.slow
def test_a_killed_client_leaves_no_worker_and_resume_does_only_the_rest(
    expected, scheduler, tmp_path
):
    script = f"""
import os, psutil, erp
def die(progress):
    if progress.done >= 3:
        print(psutil.Process().children()[0].pid, flush=True)
        os.kill(os.getpid(), 9)
erp.study('starter', {SETTINGS}, db='s.db', jobs=2, progress=die, **{GRID})
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, timeout=PATIENCE
    )
    assert done.returncode == -signal.SIGKILL
    wait_until(lambda: has_ended(int(done.stdout)))
    file = tmp_path / "s.db"
    with erp.open_study(file) as cut_short:
        stored = sum(run.status == "done" for run in cut_short.runs)
    assert stored in (3, 4)

    seen = []
    erp.resume(file, scheduler=scheduler.address, progress=seen.append).close()
    assert (seen[0].done, seen[-1].done, seen[-1].runs) == (stored, RUNS, RUNS)
    assert dump(file) == expected


def test_two_clients_may_share_a_schedulers_threaded_workers(expected, scheduler, tmp_path):
    def study(name):
        erp.study(
            "starter", SETTINGS, db=tmp_path / name, scheduler=scheduler.address, **GRID
        ).close()
        return dump(tmp_path / name)

    with ThreadPoolExecutor() as pool:
        assert list(pool.map(study, ("a.db", "b.db"), timeout=PATIENCE)) == [expected] * 2


def test_json_gives_what_run_prints_and_a_command_that_reproduces_it(
    scheduler, tmp_path, monkeypatch
):
    shutil.copytree(scenarios.FOLDER / "starter", tmp_path / "Bob's plant")
    monkeypatch.chdir(tmp_path)
    flags = "--model fat --cf 0.3,0.9 --vary backlog_feedback=true,false --days 28 --iterations 2"
    flags += " --set demand_cv=0.125 --set seed=3 --set warmup_days=auto --max-tardiness 50 --json"
    outcome = ppc("study", "Bob's plant", *flags.split(), "--scheduler", scheduler.address)
    found = outcome.json
    assert "4 of 4 runs done" in outcome.err
    assert [path.parent.name for path in tmp_path.glob("*/*.db")] == ["runs"]
    settings = [entry["settings"] for entry in found["results"]]
    assert [(s["correction_factor"], s["backlog_feedback"]) for s in settings] == [
        (0.3, True), (0.3, False), (0.9, True), (0.9, False),
    ]  # fmt: skip

    monkeypatch.chdir(tmp_path / "runs")
    best = found["results"][found["recommendation"]["point"] - 1]
    again = ppc(*shlex.split(found["recommendation"]["command"])[1:], "--json").json
    assert str(tmp_path) not in "".join(dump(tmp_path / found["database"]))
    with erp.open_run(again.pop("database")) as run:
        assert json.loads(json.dumps(vars(run.plant.settings), default=str)) == best["settings"]
    del again["verdict"], again["forecasts"]  # from a run's own tables, which a study does not keep
    assert best == again | {"point": best["point"], "settings": best["settings"]}


def test_a_point_that_fails_is_recorded_and_the_rest_go_on(scheduler, tmp_path):
    file, where = tmp_path / "s.db", ("--scheduler", scheduler.address)
    flags = ("--days", 14, "--vary", "lot_rule=eoq,period", "--db", file, "--json", *where)
    code, out, err = ppc("study", *flags)
    found = json.loads(out)
    assert (code, found["finished"]) == (1, True)
    assert "1 of 2 runs failed" in err
    assert [entry["settings"]["lot_rule"] for entry in found["results"]] == ["period"]
    assert "needs a setup_cost" in found["failures"][0]["cause"]

    before = dump(file)
    assert ppc("resume", file, *where).code == 1
    assert "exists" in ppc("study", *flags).err
    assert dump(file) == before


def test_ctrl_c_names_the_command_that_goes_on(expected, scheduler, tmp_path, monkeypatch, ctrl_c):
    file = tmp_path / "my study.db"
    flags = "--model static,fat --model chance --cf 0.3 --cf 0.9 --set days=28 --set iterations=2"
    flags += (
        f" --set demand_cv=0.2 --replications 2 --max-tardiness 5 --scheduler {scheduler.address}"
    )
    with monkeypatch.context() as patch:
        patch.setattr("erp.studies.batches.progress.TimeLeft.close", ctrl_c)
        code, _, err = ppc("study", "starter", *flags.split(), "--db", file)
    assert code == 130
    assert f"Go on with: ppc resume '{file}'" in err
    code, out, _ = ppc("resume", file, "--scheduler", scheduler.address)
    assert (code, dump(file)) == (0, expected)
    assert "tardiness within 5" in out
    assert "finished already" in ppc("resume", file).err


@pytest.mark.slow
def test_a_workers_memory_stays_flat_over_hundreds_of_runs(scheduler):
    def after(runs):
        vary = {"seed": range(runs)}
        study = erp.study(small_plant(days=7), vary=vary, scheduler=scheduler.address)
        assert len(study.results) == runs
        scheduler.client.run(gc.collect)
        return [psutil.Process(process.pid).memory_info().rss for process in scheduler.processes]

    before = after(20)
    growth = [late - early for early, late in zip(before, after(300), strict=True)]
    # Dask's own logs fill up by some megabytes. One run's empty database is a quarter of one.
    assert max(growth) < 20e6

    def leftovers():
        ours = ("shopfloor.", "erp.loop.", "planning.planner", "db.storage.database")
        return [o for o in map(type, gc.get_objects()) if str(o.__module__).startswith(ours)]

    assert list(scheduler.client.run(lambda: len(leftovers())).values()) == [0, 0]


def test_a_worker_with_another_ppc_or_none_is_refused_before_anything_is_written(
    scheduler, tmp_path
):
    worker = min(scheduler.client.nthreads())

    def refusal(change):
        scheduler.client.run(exec, f"import sys, erp.version as v; {change}", workers=[worker])
        try:
            return ppc("study", "--db", tmp_path / "s.db", "--scheduler", scheduler.address)
        finally:
            undo = "import sys; del sys.modules['erp.version']"
            scheduler.client.run(exec, undo, workers=[worker])

    code, _, err = refusal("v.VERSION = '0.0.1'")
    assert (code, f"The worker at {worker} has ppc 0.0.1. Install ppc" in err) == (2, True)
    code, _, err = refusal("sys.modules[v.__name__] = None")
    assert (code, f"The worker at {worker} cannot import ppc" in err) == (2, True)
    assert list(tmp_path.iterdir()) == []


def test_a_worker_with_another_solver_is_refused(scheduler):
    worker = min(scheduler.client.nthreads())
    change = "import highspy; highspy.Highs.version = lambda self: '1.0.0'"
    scheduler.client.run(exec, change, workers=[worker])
    try:
        with pytest.raises(erp.InputError, match=f"{worker} has highs 1.0.0, and this computer"):
            erp.study(small_plant(), scheduler=scheduler.address)
    finally:
        scheduler.client.run(exec, "import highspy; del highspy.Highs.version", workers=[worker])


def test_cbc_tells_its_version(cbc):
    assert "unknown" not in cluster.solver_versions(["cbc"])["cbc"]


def test_batches_leave_one_topic_and_no_subscriber_on_a_scheduler(scheduler):
    def topics(dask_scheduler):
        found = dask_scheduler._broker._topics.items()
        return {name: len(topic.subscribers) for name, topic in found if name.startswith("ppc")}

    erp.tune("starter", days=21, runs=12, scheduler=scheduler.address)
    wait_until(lambda: scheduler.client.run_on_scheduler(topics) == {"ppc": 0})


def test_a_users_functions_reach_a_schedulers_workers(scheduler):
    sign = -1
    rules = [lambda operation, now: sign * operation.hours, "lpt", "spt"]
    asked = {"days": 35, "vary": {"dispatch": rules}, "scheduler": scheduler.address}
    own, same, other = (result.summary for result in erp.study("starter", **asked).results)
    assert own == same != other


def test_a_workers_address_is_not_taken_for_a_schedulers(scheduler):
    with pytest.raises(erp.InputError, match="a worker does"):
        erp.study(small_plant(), scheduler=min(scheduler.client.nthreads()))


@pytest.mark.slow
def test_a_run_whose_worker_is_killed_goes_to_another(expected, scheduler, tmp_path):
    def kill_one(progress):
        if progress.done:
            scheduler.processes[0].kill()
            scheduler.processes[0].wait()

    file = tmp_path / "s.db"
    erp.study(
        "starter", SETTINGS, db=file, scheduler=scheduler.address, progress=kill_one, **GRID
    ).close()
    assert len(scheduler.client.nthreads()) == 1
    assert dump(file) == expected


@pytest.mark.parametrize("listens", [False, True])
def test_a_port_without_a_scheduler_is_named_and_nothing_is_written(listens, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        if listens:
            deaf.listen()
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        code, _, err = ppc("study", "--db", tmp_path / "s.db", "--scheduler", address)
    assert (code, list(tmp_path.iterdir())) == (2, [])
    assert f'No Dask scheduler answers at "{address}"' in err


def test_a_scheduler_without_workers_ends_the_study_so_that_it_can_be_resumed(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(distribution, "PATIENCE_SECONDS", 0)
    with loopback_cluster(n_workers=0) as empty:
        code, _, err = ppc(
            "study", "--db", tmp_path / "s.db", "--scheduler", empty.scheduler_address
        )
    assert code == 1
    assert "has had no worker" in err
    assert "Go on with: ppc resume" in err


@pytest.mark.skipif(os.name != "posix", reason="needs the program false")
def test_workers_that_cannot_start_end_the_study(monkeypatch):
    monkeypatch.setattr(sys, "executable", shutil.which("false"))
    monkeypatch.setattr(distribution, "_TICK_SECONDS", 0.01)
    with pytest.raises(erp.PpcError, match="The workers end as they start"):
        erp.study(small_plant(), vary={"seed": [1, 2]}, jobs=2)
