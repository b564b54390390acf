"""The databases and exports that release 0.1 wrote."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

import erp
from db.storage.schema import FORMAT_VERSION
from erp.loop.simulation import Simulation
from tests.commands import ppc
from tests.compat.program_0_1 import SHOP
from tests.invariants import all_tables

pytestmark = pytest.mark.usefixtures("old_files")


@pytest.fixture(scope="module")
def unbroken():
    return erp.run(SHOP)


def databases():
    """SQLite's index of a log, in -shm, is no data, and any reader builds it anew."""
    return {path: path.read_bytes() for path in Path().glob("*.db*") if path.suffix != ".db-shm"}


def sql(file, *statements):
    with closing(sqlite3.connect(file, isolation_level=None)) as connection:
        return [connection.execute(statement).fetchall() for statement in statements][-1]


def test_reading_leaves_an_old_file_as_it_is():
    before = databases()
    for name in ("run", "killed", "plan", "study", "unfinished-study"):
        assert ppc("show", f"{name}.db").code == 0
    assert ppc("resume", "run.db").code == ppc("resume", "study.db").code == 0
    with erp.open_run("run.db") as run, pytest.raises(sqlite3.OperationalError, match="readonly"):
        run.database.connection.execute("DELETE FROM orders")
    assert databases() == before


def test_an_old_run_is_given_the_service_and_cost_of_a_new_one(unbroken):
    with erp.open_run("run.db") as old:
        assert 0 < old.summary.service.unit_fill_rate < 1
        assert old.summary.cost.wip > 0
        assert old.summary.nervousness is None  # that release kept only the latest plan
        for name in ("deliveries", "product_service", "daily_kpis", "scores"):
            rows = [r.database.query(f"SELECT * FROM {name}") for r in (old, unbroken)]
            # It has no flow times, which are the last four columns, nor `nervousness` before them.
            known = {"daily_kpis": -4, "scores": -5}.get(name)
            rows = [[row[:known] for row in own] for own in rows]
            assert rows[0] == [pytest.approx(row) for row in rows[1]]


def test_old_deliveries_follow_the_demand_as_that_release_spread_it():
    """Today's ppc would put a seventh of each week's demand on Saturday, and one on Sunday."""
    sql("run.db", "UPDATE machines SET workdays = 'Mon,Tue,Wed,Thu,Fri,Sat,Sun'")
    with erp.open_run("run.db") as old:
        query = old.database.query
        assert query("SELECT item, due_day, sum(quantity) FROM deliveries GROUP BY 1, 2") == query(
            "SELECT item, day, quantity FROM daily_demand WHERE day <= 28 ORDER BY 1, 2"
        )
        assert query("SELECT sum(shipped_quantity) FROM deliveries") == query(
            "SELECT -sum(quantity) FROM stock_movements WHERE order_id IS NULL AND hour > 0"
        )


def test_a_killed_old_run_ends_as_an_unbroken_one(unbroken):
    weeks = []
    with erp.resume("killed.db", progress=lambda now: weeks.append(now.week)) as run:
        assert all_tables(run) == all_tables(unbroken)
    assert weeks == [3, 4, 4]
    assert sql("killed.db", "PRAGMA user_version") == [(FORMAT_VERSION,)]
    assert list(Path().glob("killed*")) == [Path("killed.db")]


def test_an_upgrade_that_is_interrupted_leaves_the_file_to_the_old_release(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    before = databases()
    del before[Path("killed.db.lock")]
    monkeypatch.setattr(Simulation, "_progress", interrupt)
    assert ppc("resume", "killed.db").code == 130
    assert databases() == before


def test_an_old_study_keeps_its_recommendation_and_has_no_service():
    answer = ppc("resume", "study.db", "--json").json
    assert answer["recommendation"]["settings"]["correction_factor"] == 0.95
    assert [(result["service"], result["cost"]) for result in answer["results"]] == [
        (None,) * 2
    ] * 2


def test_an_unfinished_old_study_is_refused_before_it_is_touched():
    before = databases()
    outcome = ppc("resume", "unfinished-study.db")
    assert (outcome.code, "start the study again" in outcome.err) == (2, True)
    assert databases() == before


def test_what_a_user_added_to_an_old_file_outlives_its_upgrade():
    sql(
        "killed.db",
        "ALTER TABLE items ADD COLUMN bin TEXT DEFAULT '007'",
        "CREATE INDEX by_bin ON items (bin)",
        "CREATE VIEW mine AS SELECT DISTINCT bin FROM items INDEXED BY by_bin",
        "CREATE TABLE deliveries AS SELECT 'by van' AS how",
    )
    erp.resume("killed.db").close()
    assert sql("killed.db", "SELECT * FROM mine, own_deliveries") == [("007", "by van")]


@pytest.mark.parametrize("harm", ["DROP TABLE work_log", "ALTER TABLE orders DROP COLUMN status"])
def test_an_upgrade_does_not_hide_damage(harm):
    sql("run.db", "DROP VIEW production_orders", "DROP VIEW purchase_orders", harm)
    with pytest.raises(erp.DatabaseError, match="damaged"):
        erp.open_run("run.db")


@pytest.mark.parametrize("name", ["export", "export.xlsx"])
def test_an_old_export_is_a_plant_and_an_earlier_output(name):
    assert replace(erp.load_plant(name), name="shop") == erp.load_plant(SHOP)
    assert ppc("export", "plan.db", name, "--force").code == 0
    assert not Path(name, "daily_kpis.csv").exists()


def test_an_old_export_that_was_edited_later_is_not_replaced():
    later = Path("export/demand.csv").stat().st_mtime + 600
    os.utime("export/demand.csv", (later, later))
    assert "has been edited" in ppc("export", "plan.db", "export", "--force").err


@pytest.mark.slow
def test_alembic_is_imported_only_for_an_old_file(old_files):
    erp.run(SHOP, days=7, db="new.db").close()
    script = (
        "import sys, erp\n"
        "for file in sys.argv[1:]: erp.open_run(file).as_dict(); print('alembic' in sys.modules)"
    )
    command = [sys.executable, "-c", script, old_files / "new.db", old_files / "run.db"]
    root = Path(erp.__file__).parents[1]
    assert subprocess.check_output(command, cwd=root, text=True).split() == ["False", "True"]
