"""A risk's database, through the commands that read it and go on with it."""

import contextlib
import csv
import gc
import sqlite3
import tracemalloc

import pytest

import erp
from db.storage.studies import new_study
from erp.studies.batches.tasks import RunOutcome, RunTask, Simulator
from erp.studies.recording import Recorder
from erp.studies.risk.running import prepare_risk
from erp.studies.risk.sample import take_sample
from tests.clusters import one_job
from tests.commands import ppc
from tests.erp.studies.risk.futures import order, risk_of, trader, workshop

NAME = '[red]<b>=SO "1"'


def dump(file):
    with contextlib.closing(sqlite3.connect(file)) as connection:
        return list(connection.iterdump())


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    file = tmp_path_factory.mktemp("risk") / "risk.db"
    orders = [order("A", 8, "safe"), order("B", 3, NAME), order("C", 9, "SO3")]
    plant = trader(orders, late_share=0.5, late_days=2)
    with risk_of(plant, 10, db=file):
        return file


def test_show_lists_the_orders_most_at_risk_first_and_ends_with_the_answer(stored):
    lines = ppc("show", stored).out.splitlines()
    first = lines[lines.index("Orders most at risk") + 3]
    assert first.startswith(NAME)
    assert "2027-01-06        0%" in first
    assert any(line.startswith("3 of 3 dated lines have odds below 90%") for line in lines)


def test_the_json_the_tables_and_the_export_hold_the_same_odds(stored, tmp_path):
    found = ppc("show", stored, "--json").json
    assert found["orders"] == ppc("show", stored, "risk_orders", "--json").json["rows"]
    assert found["products"] == ppc("show", stored, "risk_products", "--json").json["rows"]
    assert found["tables"]["risk_days"] == 4 * 14
    assert found["spread"]["unit_fill_rate"]["mean"] == found["service"]["unit_fill_rate"]
    assert ppc("export", stored, tmp_path / "out").code == 0
    with (tmp_path / "out/risk_orders.csv").open(encoding="utf-8-sig") as file:
        odds = [float(row["on_time_probability"]) for row in csv.DictReader(file)]
    assert odds == [line["on_time_probability"] for line in found["orders"]]
    with one_job():
        again = ppc(
            "risk", tmp_path / "out", "--replications", 10, "--json", "--db", tmp_path / "b"
        )
    assert again.json["orders"] == found["orders"]
    assert "warning" not in again.err


def test_a_resumed_risk_is_the_same_as_an_unbroken_one_and_has_odds_on_the_way(tmp_path):
    plant, whole, broken = workshop(model="fat", iterations=1), tmp_path / "a", tmp_path / "b"
    risk_of(plant, 4, db=whole).close()

    def failing(run, found):
        return RunOutcome(cause="out of memory") if run == 3 else found

    with risk_of(plant, 4, db=broken, runs=lambda _: [4, 3, 1], outcome=failing) as part:
        assert {o.on_time_probability for o in part.orders} <= {0, 0.5, 1}
        assert (len(part.orders), part.runs_done, part.finished) == (12, 2, False)
    shown = ppc("show", broken).out
    for words in ("2 of 4 runs", "leave out 1 run that failed", "out of memory", "ppc resume"):
        assert words in shown
    with one_job():
        assert ppc("resume", broken, "--json").json["runs_done"] == 4
    assert dump(broken) == dump(whole)


def test_a_risk_with_no_run_done_has_no_odds(tmp_path):
    with risk_of(workshop(), 2, db=tmp_path / "a.db", runs=lambda _: []) as risk:
        assert risk.as_dict()["orders"] == []
        assert "No run is done" in erp.report(risk, tmp_path / "a.html").read_text("utf-8")
    assert "No run is done" in ppc("show", tmp_path / "a.db").out


@pytest.mark.parametrize("replications", [0, 10**7])
def test_an_impossible_number_of_runs_is_refused_before_anything_is_written(replications, tmp_path):
    refused = ppc("risk", "starter", "--replications", replications, "--db", tmp_path / "a.db")
    assert refused.code
    assert "replications" in refused.err
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_one_job_and_two_agree(tmp_path):
    for jobs in (1, 2):
        plant = workshop(model="chance", iterations=2)
        erp.risk(plant, replications=6, jobs=jobs, db=tmp_path / f"{jobs}.db").close()
    assert dump(tmp_path / "1.db") == dump(tmp_path / "2.db")


@pytest.mark.slow
def test_a_large_order_book_takes_under_two_bytes_a_line_and_run_and_no_memory_by_the_run():
    orders = [order(f"P{n % 100}", 7 + n % 21, f"SO{n}") for n in range(20_000)]
    plant = trader(orders, days=28, late_share=0.5, late_days=3)
    outcome = Simulator(plant).simulate(
        RunTask(plant.settings, details={"risk": take_sample}, history=True)
    )

    def stored_and_peak(runs):
        recorder = Recorder(database := new_study(*prepare_risk(plant, {}, runs)[:2]))
        for run in range(1, runs):
            recorder.record(run, outcome)
        gc.collect()
        tracemalloc.start()
        recorder.record(runs, outcome)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert database.query("SELECT count(*) FROM risk_orders") == [(20_000,)]
        return len(database.connection.serialize()), peak

    (few, small), (many, large) = stored_and_peak(2), stored_and_peak(22)
    assert (many - few) / 20 < 2 * 20_000
    assert large < 1.1 * small
