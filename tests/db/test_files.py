import sqlite3
from contextlib import closing, suppress
from dataclasses import replace

import pytest
from hypothesis import given

import erp
from db.storage.database import Database
from db.storage.files import RUN_TABLES, open_to_read
from db.storage.master_data import Job, read_plant, write_job, write_plant
from db.tables.plans import Nervousness
from tests.commands import ppc
from tests.plants import random_plants, small_plant


@pytest.fixture
def file(tmp_path):
    erp.run(small_plant("A>C*1"), db=tmp_path / "a run?#%.db").close()
    return tmp_path / "a run?#%.db"


def alter(file, sql):
    with closing(sqlite3.connect(file, isolation_level=None)) as connection:
        connection.execute(sql)


@given(random_plants())
def test_a_stored_plant_comes_back_whole(plant):
    plant = replace(plant, name="'; DROP TABLE items; --")
    with Database.in_memory(RUN_TABLES) as database:
        write_job(database, Job("run", plant.name))
        write_plant(database, plant)
        assert read_plant(database) == plant


def test_a_finished_run_is_one_file_that_reading_does_not_change(file):
    before = file.read_bytes()
    with erp.open_run(file) as run:
        assert run.summary["tardiness"].mean == 0
    erp.resume(file).close()
    assert file.read_bytes() == before
    assert list(file.parent.iterdir()) == [file]


def test_foreign_keys_are_enforced(file):
    database = erp.run(small_plant()).database
    with pytest.raises(sqlite3.IntegrityError):
        database.connection.execute(
            "INSERT INTO stock_movements VALUES (NULL, 'nothing', 0, 1, NULL)"
        )


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda file: file.unlink(), "does not exist"),
        (lambda file: file.write_text("item,quantity\n" * 50), "not a ppc database"),
        (lambda file: file.write_bytes(b""), "not a ppc database"),
        (lambda file: alter(file, "PRAGMA application_id = 0"), "not a ppc database"),
        (lambda file: alter(file, "PRAGMA user_version = 99"), "newer ppc"),
        (lambda file: alter(file, "DROP TABLE work_log"), "damaged"),
        (lambda file: file.write_bytes(file.read_bytes()[:30000]), "damaged"),
        (lambda file: file.write_bytes(file.read_bytes()[:-9000] + b"x" * 9000), "damaged"),
    ],
)
def test_a_file_that_cannot_be_read_is_named_for_what_it_is(file, spoil, message):
    spoil(file)
    with pytest.raises(erp.DatabaseError, match=message):
        open_to_read(file)


def test_an_existing_file_is_replaced_only_by_force_and_only_by_a_valid_plant(file):
    before = file.read_bytes()
    with pytest.raises(erp.InputError, match="--force"):
        erp.run(small_plant(), db=file)
    with pytest.raises(erp.InputError, match="correction_factor"):
        erp.run(small_plant(), db=file, force=True, correction_factor=2)
    assert file.read_bytes() == before
    with erp.run(small_plant(), db=file, force=True, days=7) as run:
        assert run.plant.settings.days == 7


def test_a_run_under_way_can_be_read_but_not_written(tmp_path):
    file, seen = tmp_path / "run.db", []

    def look(progress):
        if progress.week != 2:
            return
        with erp.open_run(file) as reader:
            seen.append(reader.database.query("SELECT max(day) FROM daily_kpis"))
            with pytest.raises(erp.DatabaseError, match="unfinished"):
                _ = reader.summary
        for second in (ppc("resume", file), ppc("run", "--db", file, "--force")):
            assert (second.code, "another ppc is writing" in second.err) == (2, True)

    with erp.run(small_plant(), db=file, progress=look) as run:
        assert run.job.finished
    assert seen == [[(14,)]]


@pytest.mark.parametrize("count", [0, 3, 4, 16, 64, 87, 128, 131])
def test_rows_are_inserted_in_order_however_they_fill_the_batches(count):
    rows = [(week, 0.5, 1.0) for week in range(count)]
    with Database.in_memory([Nervousness]) as database:
        database.insert(Nervousness, iter(rows))
        assert database.rows(Nervousness) == rows


def test_a_refresh_writes_only_what_the_table_lacks():
    first, second = [(1, 2.0, 3.0), (2, 0.0, 3.0)], [(1, 2.0, 3.0), (2, 1.0, 3.0), (3, 0.0, 1.0)]
    with Database.in_memory([Nervousness]) as database:

        def written(rows):
            before = database.connection.total_changes
            database.refresh(Nervousness, rows)
            assert set(rows) <= set(database.rows(Nervousness))
            return database.connection.total_changes - before

        assert [written(first), written(second), written(first)] == [2, 2, 1]
        database.clear(Nervousness)
        assert written(first) == 2
        database.insert(Nervousness, [(1, 9.0, 9.0)], replace=True)
        assert written(first) == 2
        with suppress(KeyboardInterrupt), database.transaction():
            written(second)
            raise KeyboardInterrupt
        assert written(second) == 3
