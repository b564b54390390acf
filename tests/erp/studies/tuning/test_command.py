"""`ppc tune`, its files and its refusals."""

import shutil
from pathlib import Path
from unittest.mock import patch

import pytest

import erp
import scenarios
from db.storage import tunings
from tests.commands import ppc
from tests.erp.studies.tuning.here import shop

pytestmark = pytest.mark.usefixtures("here")

QUICK = (
    "--days",
    28,
    "--set",
    "horizon_weeks=4",
    "--set",
    "items.LEG.safety_stock=900",
    "--runs",
    16,
)


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def written(plant):
    return erp.export(erp.run(plant), "plant")


@pytest.mark.parametrize("output", ["tuned", "tuned.xlsx"])
def test_the_tuned_plant_runs_with_the_figures_of_after(output):
    found = ppc("tune", "starter", *QUICK, "-o", output, "--json").json
    assert found["changes"]
    assert {*found["changes"][0]} == {"table", "key", "column", "old", "new"}
    for side, arguments in (("after", [output]), ("before", ["starter", *QUICK[:-2]])):
        run = ppc("run", *arguments, "--json").json
        assert {"service": run["service"], "cost": run["cost"]} == found[side]
    warned = [erp.check(plant, {"days": 28}).warnings for plant in (output, "starter")]
    assert [w.message for w in warned[0]] == [w.message for w in warned[1]]
    assert found.items() <= ppc("show", found["database"], "--json").json.items()


@pytest.mark.parametrize("name", ["[red]=1+1'; --", "=A.1,5", "007"])
def test_an_items_name_stays_text(name):
    plant = written(shop(name, safety_stock=50))
    keep = ("--keep", f"items.{name}.lot_rule")
    outcome = ppc("tune", plant, "--runs", 5, *keep, "-o", "tuned", "--db", "t.db")
    assert f'Hold no safety stock of "{name}"' in outcome.out
    assert name in ppc("show", "t.db", "changes").out
    assert ppc("export", "t.db", "tuned.xlsx").code == 0
    for tuned in ("tuned", "tuned.xlsx"):
        assert [(i.item, i.safety_stock) for i in erp.load_plant(tuned).items] == [(name, 0)]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("-o mine --force", "not even --force"),
        ("-o other --force", "not even --force"),
        ("--db mine/items.csv --force", "not even --force"),
        ("-o tuned.csv", "a workbook that ends in .xlsx"),
        ("-o tuned --db tuned/t.db", "for the tuned plant alone"),
        ("--service 95", "0.95"),
        ("--runs 0", "Give 2 to"),
        ("--model fat", "--model static or --model finite"),
        ("--keep safty_stock", '"safety_stock"'),
        ("--keep items.LEGG.lot_rule", '"LEG"'),
        ("--keep items.*,cf,dispatch", "holds everything"),
        ("--jobs 0", "Give 1 to"),
    ],
)
def test_bad_input_is_refused_before_any_run_and_nothing_is_written(flags, words):
    for name in ("mine", "other"):
        shutil.copytree(scenarios.FOLDER / "starter", name)
    before = contents(".")
    outcome = ppc("tune", "mine", *flags.split())
    assert (outcome.code, contents(".")) == (2, before)
    assert words in " ".join(outcome.err.split())


def test_an_exported_plant_is_not_replaced_by_its_own_tuning():
    plant = written(shop(safety_stock=50))
    before = contents(plant)
    outcome = ppc("tune", plant, "-o", plant, "--force")
    assert (outcome.code, "own input" in outcome.err, contents(plant)) == (2, True, before)


def test_after_ctrl_c_a_tuning_can_be_read_and_resume_writes_its_plant(ctrl_c):
    plant, write = written(shop(safety_stock=50)), tunings.write_trial

    def interrupt(database, trial):
        write(database, trial)
        if trial.trial == 3:
            ctrl_c()

    with patch.object(tunings, "write_trial", interrupt):
        outcome = ppc("tune", plant, "--runs", 10, "-o", "tuned", "--db", "t.db")
    assert (outcome.code, "Go on with: ppc resume t.db" in outcome.err) == (130, True)
    assert "Unfinished, after 3 runs" in ppc("show", "t.db").out
    assert ppc("show", "t.db", "--json").json["after"] is None
    assert (ppc("report", "t.db").code, ppc("export", "t.db", "early").code) == (0, 2)
    assert not Path("tuned").exists()

    assert "The tuned plant is" in ppc("resume", "t.db").out
    assert erp.load_plant("tuned").items[0].safety_stock == 0
    Path("tuned/items.csv").write_text("mine now")
    outcome = ppc("resume", "t.db")
    assert (outcome.code, "The tuned plant is" in outcome.out) == (0, False)
    assert Path("tuned/items.csv").read_text() == "mine now"


def test_a_tuning_is_not_taken_for_a_run_or_a_study():
    erp.tune(shop(), runs=2, db="t.db").close()
    for opening in (erp.open_run, erp.open_study):
        with pytest.raises(erp.InputError, match="is a tuning"):
            opening("t.db")
    outcome = ppc("trace", "t.db", "--customer-order", "X")
    assert (outcome.code, "tuning" in outcome.err) == (2, True)
