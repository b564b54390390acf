import re
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import erp
from erp.importing.tables.schema import TABLES
from tests.erp.results.conftest import saw_plant
from tests.plants import small_plant
from tests.proposals import TABLES_OF_PLANS

TABLES_PAGE = (Path(__file__).parents[3] / "docs" / "tables.md").read_text("utf-8")


def test_a_run_in_memory_gives_its_tables_as_data_frames():
    run = erp.run(small_plant("A>007*2"))
    orders = run.table("orders")
    assert orders.groupby("item")["quantity"].sum().to_dict() == {"007": 20, "A": 10}
    assert run.table("master_schedule")["capacity_checked"].dtype == bool
    assert run.table("breakdowns").shape == (0, 3)


def test_whole_numbers_with_gaps_stay_whole(saw):
    with erp.open_run(saw) as run:
        assert run.table("stock_movements")["order_id"].tolist() == [pd.NA, 1, 2, 2, 3, 3, pd.NA]


def test_an_unknown_table_names_the_nearest(saw):
    with erp.open_run(saw) as run, pytest.raises(erp.InputError, match='mean "overtime"'):
        run.table("overtimes")


def test_a_study_is_not_opened_as_a_run(study):
    with pytest.raises(erp.DatabaseError, match=r"erp\.open_study"):
        erp.open_run(study)


def test_every_stored_table_is_for_users_or_plainly_internal(saw):
    with erp.open_run(saw) as run:
        sql = "SELECT name FROM sqlite_master WHERE type != 'index' AND name NOT LIKE 'state_%'"
        hidden = {name for (name,) in run.database.query(sql)} - set(run.tables)
        assert hidden == {"job"} | TABLES_OF_PLANS
        assert not any(run.database.query(f"SELECT * FROM {name}") for name in TABLES_OF_PLANS)


def assert_documented(result):
    """The master data is said to have the columns of the input."""
    sections = dict(re.findall(r"^\| `(\w+)` \|(.*)$", TABLES_PAGE, re.MULTILINE))
    assert list(result.table("settings").columns) == ["key", "value"]
    for name in set(result.tables) - {"settings"}:
        columns = list(result.table(name).columns)
        if name in TABLES:
            assert set(columns) == set(TABLES[name].kinds), name
        else:
            assert columns == re.findall(r"`(\w+)`", sections[name].split("|")[0]), name


def test_the_docs_list_every_table_with_its_columns(saw):
    with erp.open_run(saw) as run:
        assert_documented(run)


def test_the_docs_list_a_plans_tables_too():
    assert_documented(erp.plan(saw_plant(), model="finite"))


def test_the_queries_in_the_docs_give_the_answers_worked_out_by_hand(saw):
    queries = re.findall(r"```sql\n(.*?)```", TABLES_PAGE, re.DOTALL)
    with closing(sqlite3.connect(f"{saw.as_uri()}?mode=ro", uri=True)) as connection:
        assert [connection.execute(sql).fetchall() for sql in queries] == [
            [(2, "B", "2024-01-14", 4), (3, "A", "2024-01-15", 1)],
            [("bench", 3, 0, 5), ("saw", 2, 2, 6), ("saw", 3, 0, 4)],
            [("fitting", 0, 0), ("sawing", 0, 0)],
            [("A", "fitting", 5), ("A", "sawing", 12)],
            [("A", 0), ("B", 0), ("C", 5)],
        ]
