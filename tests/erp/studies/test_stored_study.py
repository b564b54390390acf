import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

import erp
from db.figures import Iteration
from erp.studies.batches.tasks import RunOutcome
from tests.commands import ppc
from tests.erp.studies.made_up import made_up_study, outcome, summary
from tests.plants import small_plant


def two_iterations(settings):
    if settings.lot_days == 3 and settings.seed == 1:
        return RunOutcome(cause="no [red]plan")
    last = summary(100 / settings.lot_days + settings.seed, settings.lot_days)
    return RunOutcome([Iteration(0, None, summary(7, 9)), Iteration(1, 0.0, last)], "converged")


def replicated(**options):
    settings, vary = {"model": "fat", "demand_cv": 0.1}, {"lot_days": [1, 2, 3]}
    return made_up_study(
        two_iterations, None, settings, vary=vary, replications=2, max_tardiness=1, **options
    )


@pytest.fixture
def file(tmp_path):
    replicated(db=tmp_path / "s.db").close()
    return tmp_path / "s.db"


def test_the_order_in_which_results_arrive_leaves_no_trace():
    forwards, backwards = replicated(), replicated(order=lambda runs: sorted(runs, reverse=True))
    assert list(forwards.database.connection.iterdump()) == list(
        backwards.database.connection.iterdump()
    )


def test_the_tables_have_a_column_for_each_varied_setting(file):
    with erp.open_study(file) as study:

        def rows(name, *columns):
            return study.table(name)[list(columns)].values.tolist()

        assert rows("results", "lot_days", "total_cost", "tardiness_high") == [
            [1, 100.5, 1], [2, 50.5, 2],
        ]  # fmt: skip
        assert rows("frontier", "lot_days") == [[2], [1]]
        assert rows("runs", "seed", "stop", "total_cost")[:2] == [
            [0, "converged", 100], [1, "converged", 101],
        ]  # fmt: skip
        assert rows("runs", "status") == [["done"]] * 5 + [["failed"]]
        assert rows("iterations", "run", "iteration", "tardiness")[:3] == [
            [1, 0, 9], [1, 1, 1], [2, 0, 9],
        ]  # fmt: skip
        assert rows("failures", "lot_days", "seed", "cause") == [[3, 1, "no [red]plan"]]
        with pytest.raises(erp.InputError, match='Did you mean "results"'):
            study.table("result")


def test_a_varied_seed_is_one_column():
    runs = made_up_study([outcome(), outcome()], vary={"seed": [4, 9]}).table("runs")
    assert runs.filter(like="seed").values.tolist() == [[4], [9]]


def test_show_prints_the_answer_and_the_causes_of_failures(file):
    code, out, _ = ppc("show", file)
    assert code == 0
    assert "lot_days=3 no [red]plan" in " ".join(out.partition("Failed")[2].split())
    assert "The cheapest steady setting with tardiness within 1 is lot_days=1." in out


def test_export_writes_the_tables_of_a_study(file, tmp_path):
    assert ppc("export", file, tmp_path / "out").code == 0
    lines = (tmp_path / "out" / "iterations.csv").read_text(encoding="utf-8-sig").splitlines()
    assert lines[0].startswith("run,point,lot_days,seed,iteration,distance,tardiness,")
    assert len(lines) == 1 + 5 * 2


def test_reading_a_study_imports_neither_dask_nor_a_simulator(file):
    script = (
        "import sys, erp, erp.outputs.reports.study_page as page\n"
        "study = erp.open_study(sys.argv[1]); study.as_dict(); page.study_page(study)\n"
        "print(sorted({'dask', 'distributed', 'pyomo', 'mesa'} & sys.modules.keys()))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, file], text=True) == "[]\n"


def alter(file, statement):
    with closing(sqlite3.connect(file, isolation_level=None)) as connection:
        connection.execute(statement)


def test_a_study_that_lacks_a_table_is_called_damaged(file):
    alter(file, "DROP TABLE study_figures")
    with pytest.raises(erp.DatabaseError, match=r"damaged .*study_figures"):
        erp.open_study(file)


def test_a_run_is_not_opened_as_a_study(tmp_path):
    erp.run(small_plant(), db=tmp_path / "run.db").close()
    with pytest.raises(erp.DatabaseError, match="is a run"):
        erp.open_study(tmp_path / "run.db")


def test_results_of_two_versions_are_never_mixed(file):
    alter(file, "UPDATE study_design SET version = '0.0.1'")
    with pytest.raises(erp.DatabaseError, match=r"begun by ppc 0\.0\.1"):
        erp.resume(file)
