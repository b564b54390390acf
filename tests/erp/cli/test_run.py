import io
import json
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from rich.console import Console

import erp
from db.figures import FIGURES
from db.plant import Settings
from erp.cli.screens import progress as live
from erp.wording import number
from tests.commands import ppc
from tests.invariants import all_tables
from tests.plants import small_plant

MAIN = [sys.executable, str(Path(__file__).parents[3] / "main.py")]
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


def test_a_run_gets_a_new_file_under_runs_and_says_where(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outputs = [ppc("run", "--days", 21).out for _ in range(2)]
    files = list(Path("runs").iterdir())
    assert len(files) == 2
    assert all(any(str(file) in output for output in outputs) for file in files)
    assert all(figure in outputs[0] for figure in FIGURES)


@pytest.mark.parametrize(
    ("words", "left_out"),
    [
        (("starter", "--days", 21, "--set", "warmup_days=7"), "work in progress"),
        (("reference", "--days", 70, "--cf", 0.95), "the warm-up"),
    ],
)
def test_the_screen_says_why_the_papers_cost_is_another(tmp_path, words, left_out):
    screen = ppc("run", *words, "--db", tmp_path / "run.db").out
    with erp.open_run(tmp_path / "run.db") as run:
        cost = number(run.summary.cost.total)
    assert f"It costs {cost} a week" in screen
    assert f"differs from the cost of {cost} a week above, as it leaves out {left_out}." in screen


def test_json_holds_every_figure_and_progress_goes_to_standard_error(tmp_path):
    done = ppc(
        "run", "--days", 28, "--model", "fat", "--iterations", 1, "--json", "--db", tmp_path / "r"
    )
    result = done.json
    assert all(set(result[figure]) == {"mean", "low", "high"} for figure in FIGURES)
    assert (result["stop"], result["steady"]) == ("limit", True)
    first, last = result["iterations"]
    assert (first["iteration"], first["distance"], last["iteration"]) == (0, None, 1)
    assert last["total_cost"] == result["total_cost"]
    assert "iteration 1: distance" in done.err
    assert f"cost {number(result['cost']['total'])} a week" in done.err
    assert "\x1b" not in done.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--cf", "1.5"], "correction_factor"),
        (["--set", "dispach=edd"], '"dispatch"'),
        (["--set", "days"], "KEY=VALUE"),
        (["--set", "horizon_weeks=1"], "horizon_weeks"),
        (["nowhere"], "nowhere"),
        (["--model", "fat", "--scenarios", "nothing.db"], "does not exist"),
    ],
)
def test_bad_input_exits_with_two_and_writes_nothing(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    done = ppc("run", *arguments)
    assert (done.code, done.out) == (2, "")
    assert message in done.err
    assert not list(tmp_path.iterdir())


def test_the_python_api_prints_nothing(capfd):
    erp.run(small_plant(), model="chance", chance_method="exact", iterations=2, alpha=0.2)
    assert tuple(capfd.readouterr()) == ("", "")


def test_the_live_display_shows_weeks_use_and_late_orders_with_names_as_typed(monkeypatch):
    terminal = Console(
        file=io.StringIO(), force_terminal=True, width=100, _environ={"TERM": "xterm"}
    )
    monkeypatch.setattr("erp.cli.terminal.console", lambda stderr: terminal)
    with live.show_progress(Settings(), iterates=False) as progress:
        progress(erp.Progress(0, 1, 29, {"[bold]x": 0.5}, 1234))
    for part in ("week 1 of 29", "1,234 late orders", "[bold]x", "50% in use"):
        assert part in terminal.file.getvalue()


def test_help_imports_no_heavy_library():
    code = (
        "import sys, erp, erp.cli.app; "
        "print(sorted({'mesa', 'pyomo', 'sqlmodel', 'numpy', 'dask'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@pytest.fixture(scope="module")
def breaking_plant(tmp_path_factory):
    """The reference plant with breakdowns, and the tables of an unbroken run."""
    folder = tmp_path_factory.mktemp("plant")
    for source in (Path(__file__).parents[3] / "scenarios/reference").glob("*.csv"):
        (folder / source.name).write_text(source.read_text())
    head, *rows = (folder / "machines.csv").read_text().splitlines()
    lines = [f"{head},mtbf_hours,mttr_hours", *(f"{row},60,3" for row in rows)]
    (folder / "machines.csv").write_text("\n".join(lines))
    (folder / "plant.toml").write_text('model = "fat"\niterations = 5\ndays = 84\n')
    return folder, all_tables(erp.run(folder))


def start(*arguments, **options):
    pipe = subprocess.PIPE
    return subprocess.Popen(
        [*MAIN, *map(str, arguments)], stdout=pipe, stderr=pipe, text=True, **options
    )


def wait_for_an_iteration(process):
    assert any("distance" in line for line in process.stderr), "the run ended too soon"


@posix_only
def test_a_run_that_is_killed_and_interrupted_resumes_to_the_same_tables(breaking_plant, tmp_path):
    (folder, unbroken), file = breaking_plant, tmp_path / "my run.db"
    with start("run", folder, "--db", file) as process:
        wait_for_an_iteration(process)
        time.sleep(random.Random(1).uniform(0, 0.1))
        process.kill()
    with erp.open_run(file) as killed:
        assert not killed.job.finished
    with start(
        "resume", file, preexec_fn=lambda: signal.signal(2, signal.default_int_handler)
    ) as process:
        wait_for_an_iteration(process)
        process.send_signal(signal.SIGINT)
        assert f"Go on with: ppc resume '{file}'" in process.stderr.read()
    assert process.returncode == 130
    assert json.loads(ppc("resume", file, "--json").out)["stop"] in ("limit", "converged")
    with erp.open_run(file) as resumed:
        assert all_tables(resumed) == unbroken


@posix_only
def test_a_run_goes_on_after_a_full_disk(breaking_plant, tmp_path):
    import resource

    (folder, unbroken), file = breaking_plant, tmp_path / "run.db"

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (900_000, 900_000))

    with start("run", folder, "--db", file, preexec_fn=small_disk) as process:
        errors = process.stderr.read()
    assert process.returncode == 1
    assert "disk full" in errors
    assert f"ppc resume {file}" in errors
    assert "Traceback" not in errors
    with erp.resume(file) as resumed:
        assert all_tables(resumed) == unbroken


@pytest.mark.parametrize("read", [lambda run: run.summary, lambda run: run.verdict()])
def test_a_closed_run_says_that_it_is_closed(read):
    run = erp.run(small_plant(), days=7)
    run.close()
    with pytest.raises(erp.DatabaseError, match=r"has been closed\. Read what you need before"):
        read(run)
