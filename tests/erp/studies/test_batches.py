"""Batches in this process: a user's functions, and what a database keeps of paths."""

import shlex
import shutil
import threading
from pathlib import Path

import pytest

import erp
import scenarios
from tests.commands import ppc
from tests.erp.studies.test_workers import dump

SHORT = {"days": 28, "jobs": 1}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def longest_first(operation, now):
    return -operation.hours


def two_needs(needs):
    return sum(needs.quantities[:2])


def stop(progress):
    if progress.done:
        raise KeyboardInterrupt


def test_functions_may_be_fixed_or_varied_and_must_be_given_again_to_resume():
    rules = ["edd", longest_first, lambda operation, now: 0, lambda operation, now: operation.hours]
    with pytest.raises(KeyboardInterrupt):
        erp.study(
            "starter",
            vary={"dispatch": rules},
            lot_rule=two_needs,
            db="s.db",
            progress=stop,
            **SHORT,
        )
    with pytest.raises(erp.InputError, match=r"erp.resume\(file, lot_rule=function\)"):
        erp.resume("s.db", dispatch=rules)
    with erp.resume("s.db", dispatch=rules, lot_rule=two_needs, jobs=1) as study:
        labels = ["edd", "custom:longest_first", "custom:lambda", "custom:lambda#2"]
        assert study.table("results").dispatch.tolist() == labels
        for rule, result in zip(rules, study.results, strict=True):
            run = erp.run("starter", days=28, dispatch=rule, lot_rule=two_needs)
            assert (result.summary, study.command(result)) == (run.summary, None)


def test_a_risk_and_a_tuning_take_a_function():
    own = {"dispatch": longest_first, "time_cv": 0.2}
    risk = erp.risk("starter", own, replications=1, **SHORT)
    assert risk.summaries == [erp.run("starter", own, days=28).summary]
    tuning = erp.tune("starter", dispatch=longest_first, runs=6, **SHORT)
    assert tuning.after.cost == erp.run(tuning.tuned, dispatch=longest_first).summary.cost


def test_a_function_that_cannot_be_sent_is_named_before_any_worker_starts():
    lock = threading.Lock()
    with pytest.raises(erp.InputError, match="give jobs=1"):
        erp.study("starter", vary={"seed": [1, 2]}, dispatch=lambda *_: lock.locked(), jobs=2)


def test_an_error_in_progress_is_the_callers_and_no_failed_run(monkeypatch):
    ticks = iter(range(10**6))
    monkeypatch.setattr("erp.studies.batches.workers.time.monotonic", lambda: next(ticks))
    with pytest.raises(ZeroDivisionError):
        erp.study("starter", db="s.db", progress=lambda now: 1 / now.done, **SHORT)
    with erp.open_study("s.db") as study:
        assert [run.status for run in study.runs] == ["pending"]


@pytest.mark.parametrize("plant", ["shop", "secret/shop"])
def test_a_study_names_no_folder_and_its_command_works_wherever_it_is_moved(plant, tmp_path):
    shutil.copytree(scenarios.FOLDER / "starter", plant)
    asked = {"vary": {"lot_days": [3]}, "service": 0.1, "db": "runs/s.db"}
    with erp.study(tmp_path / plant, {"demand.*.quantity": "x0.5"}, **asked, **SHORT) as study:
        cost = study.results[0].summary.cost.total
        page = erp.report(study, "s.html").read_text("utf-8")
    stored = "".join(dump("runs/s.db"))
    assert (str(tmp_path) in stored, "secret" in stored, str(tmp_path) in page) == (False,) * 3
    Path("other/computer").mkdir(parents=True)
    for file in ("runs/s.db", shutil.copy("runs/s.db", "other/computer")):
        command = ppc("show", file, "--json").json["recommendation"]["command"]
        assert ppc(*shlex.split(command)[1:], "--json").json["cost"]["total"] == cost


def test_a_tuning_keeps_the_way_to_its_output_and_not_its_absolute_path(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        erp.tune("starter", runs=4, db="a/runs/t.db", output="a/tuned", progress=stop, **SHORT)
    assert str(tmp_path) not in "".join(dump("a/runs/t.db"))
    Path("a").rename("b")
    with erp.resume("b/runs/t.db", jobs=1) as tuning:
        assert erp.load_plant("b/tuned").items == tuning.tuned.items
