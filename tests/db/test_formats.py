"""Databases as each released format stored them. These samples must never be made anew."""

import gzip
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import erp
from db.storage.schema import FORMAT_VERSION
from tests.invariants import check_run

FORMATS = range(1, FORMAT_VERSION + 1)


def sample(version, kind, folder):
    packed = Path(__file__).parent / "formats" / f"{version}-{kind}.db.gz"
    file = folder / packed.stem
    file.write_bytes(gzip.decompress(packed.read_bytes()))
    return file


def stored(file, sql):
    with closing(sqlite3.connect(file)) as connection:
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


def test_the_tables_do_not_change_without_a_new_format(tmp_path):
    def layout(file):
        return stored(
            file,
            "SELECT m.name, c.name, c.type FROM sqlite_master m, pragma_table_info(m.name) c "
            "WHERE m.type = 'table' ORDER BY 1, 2",
        )

    erp.run("starter", days=7, db=tmp_path / "new.db").close()
    assert layout(tmp_path / "new.db") == layout(sample(FORMAT_VERSION, "run", tmp_path))
