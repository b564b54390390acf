"""Databases as each released format stored them. A released sample is never made anew."""

import gzip
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import erp
from db.storage.database import Database
from db.storage.files import open_to_read
from db.storage.layout import tables_of
from db.storage.schema import FORMAT_VERSION, create_statement, table_of
from tests.commands import ppc
from tests.invariants import check_run

SAMPLES = Path(__file__).parent / "formats"
FORMATS = sorted({int(path.name.split("-")[0]) for path in SAMPLES.iterdir()})
TABLES = {kind: tables_of(kind) for kind in ("run", "study", "risk", "tuning")}


def sample(version, kind, folder):
    packed = SAMPLES / f"{version}-{kind}.db.gz"
    file = folder / packed.stem
    file.write_bytes(gzip.decompress(packed.read_bytes()))
    return file


def stored(file, sql):
    with closing(sqlite3.connect(file, isolation_level=None)) as connection:
        return connection.execute(sql).fetchall()


@pytest.mark.parametrize("version", FORMATS)
def test_a_stored_run_opens_whole(version, tmp_path):
    file = sample(version, "run", tmp_path)
    work = stored(file, "SELECT total(end_hour - start_hour) FROM work_log")[0][0]
    with erp.open_run(file) as run:
        check_run(run)
        assert (run.plant.name, len(run.plant.items), len(run.iterations)) == ("starter", 7, 2)
        assert run.table("load_trace").hours.sum() == pytest.approx(work)
        assert erp.plan(run.plant, scenarios=run).job.given_scenarios == 2


@pytest.mark.parametrize("version", FORMATS)
def test_a_stored_unfinished_run_goes_on(version, tmp_path):
    with erp.resume(sample(version, "unfinished", tmp_path)) as run:
        check_run(run)
        assert run.table("daily_kpis").day.tolist() == list(range(1, 36))


@pytest.mark.parametrize("version", FORMATS)
def test_a_stored_study_opens_whole(version, tmp_path):
    with erp.open_study(sample(version, "study", tmp_path)) as study:
        assert study.table("results").correction_factor.tolist() == [0.7, 0.8]


@pytest.mark.parametrize("version", FORMATS[1:])
def test_a_stored_risk_opens_whole(version, tmp_path):
    with erp.open_study(sample(version, "risk", tmp_path)) as risk:
        assert (risk.runs_done, sorted(p.item for p in risk.products)) == (2, ["STOOL", "TABLE"])


@pytest.mark.parametrize("version", FORMATS[1:])
def test_a_stored_tuning_opens_whole(version, tmp_path):
    with erp.open_tuning(sample(version, "tuning", tmp_path)) as tuning:
        assert (tuning.met, tuning.after.cost.total < tuning.before.cost.total) == (True, True)
        assert len(tuning.table("changes")) == len(tuning.changes) > 0
        assert erp.load_plant(erp.export(tuning, tmp_path / "tuned")).items == tuning.tuned.items


@pytest.mark.parametrize("version", FORMATS[2:])
def test_a_stored_schedule_opens_whole(version, tmp_path):
    with erp.open_run(sample(version, "plan", tmp_path)) as plan:
        assert len(plan.table("dispatch_list")) > 0
        assert set(plan.table("schedule").order_id) <= set(plan.table("planned_orders").order_id)
    with erp.open_run(sample(version, "finite-run", tmp_path)) as run:
        assert run.table("daily_kpis").day.tolist() == list(range(1, 15))


@pytest.mark.slow
@pytest.mark.parametrize("version", FORMATS[2:])
def test_a_stored_unfinished_finite_run_goes_on(version, tmp_path):
    with erp.resume(sample(version, "finite-unfinished", tmp_path)) as run:
        assert run.table("daily_kpis").day.tolist() == list(range(1, 36))


@pytest.mark.parametrize("kind", TABLES if FORMAT_VERSION in FORMATS else [])
def test_the_tables_do_not_change_without_a_new_format(kind, tmp_path):
    new = Database.in_memory(TABLES[kind])
    layout = (
        "SELECT m.name, c.name, c.type FROM sqlite_master m, pragma_table_info(m.name) c "
        "WHERE m.type = 'table' ORDER BY 1, 2"
    )
    assert new.query(layout) == stored(sample(FORMAT_VERSION, kind, tmp_path), layout)


@pytest.mark.parametrize(
    ("version", "kind"),
    [(v, k) for v in range(1, FORMAT_VERSION) for k in TABLES if v > 1 or k in ("run", "study")],
)
def test_an_upgraded_file_has_the_tables_of_a_new_one(version, kind, tmp_path):
    with open_to_read(sample(version, kind, tmp_path)) as upgraded:
        found = upgraded.query("SELECT name, sql FROM sqlite_master WHERE type = 'table'")

    def parts(sql):
        return sorted(line.strip(", \t") for line in sql.strip().splitlines()[1:])

    assert {name: parts(sql) for name, sql in found} == {
        table_of(model).name: parts(create_statement(model)) for model in TABLES[kind]
    }


def test_a_setting_that_this_ppc_does_not_know_is_named(tmp_path):
    file = sample(FORMATS[-1], "run", tmp_path)
    stored(file, "INSERT INTO settings VALUES ('moon_phase', '3')")
    outcome = ppc("show", file)
    assert (outcome.code, '"moon_phase"' in outcome.err, "upgrade" in outcome.err) == (
        2,
        True,
        True,
    )


def test_a_users_column_makes_room_for_a_new_one_of_its_name(tmp_path):
    file = sample(1, "run", tmp_path)
    stored(file, "ALTER TABLE items ADD COLUMN Max_Lot TEXT DEFAULT 'a pallet'")
    with erp.open_run(file) as run:
        found = run.database.query("SELECT DISTINCT max_lot, own_max_lot FROM items")
    assert found == [(None, "a pallet")]


def test_the_version_is_printed():
    outcome = ppc("--version")
    assert (outcome.code, outcome.out) == (0, "ppc 0.3.0\n")
