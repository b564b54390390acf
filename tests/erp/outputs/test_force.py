"""What --force replaces, and what it never does."""

import os
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import openpyxl
import pytest

import erp
from db.storage.drafts import draft_folder
from tests.commands import ppc
from tests.plants import small_plant

WRITERS = {
    "run": lambda plant, out: ("run", plant, "--days", 7, "--db", out),
    "plan": lambda plant, out: ("plan", plant, "--db", out),
    "study": lambda plant, out: ("study", plant, "--days", 7, "--cf", "0.8,1", "--db", out),
    "risk": lambda plant, out: ("risk", plant, "--days", 7, "--db", out),
    "tune": lambda plant, out: ("tune", plant, "--days", 7, "--runs", 2, "-o", out),
    "report": lambda plant, out: ("report", "run.db", "-o", out),
    "export": lambda plant, out: ("export", "run.db", out),
}


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("desk")
    erp.init(folder / "shop")
    erp.init(folder / "shop.xlsx")
    (folder / "shop" / "notes.csv").write_text("who,what\n")
    with erp.run(small_plant(), days=7, db=folder / "run.db") as run:
        erp.export(run, folder / "out")
        erp.export(run, folder / "out.xlsx")
    return folder


@pytest.fixture(autouse=True)
def desk(originals, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(originals, tmp_path / "desk"))


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def assert_refused(arguments, cause):
    before = contents()
    outcome = ppc(*arguments, "--force")
    assert (outcome.code, cause in outcome.err) == (2, True), outcome.err
    assert contents() == before


@pytest.mark.parametrize("command", WRITERS)
def test_no_command_replaces_a_plants_workbook(command):
    assert_refused(WRITERS[command]("starter", "shop.xlsx"), "a plant's workbook")


@pytest.mark.parametrize("command", ["run", "plan", "study", "report"])
@pytest.mark.parametrize("name", ["items.csv", "plant.toml", "notes.csv"])
def test_no_command_replaces_a_file_of_a_plants_folder(command, name):
    assert_refused(WRITERS[command]("starter", f"shop/{name}"), "a plant's table")


@pytest.mark.parametrize("command", ["export", "tune"])
def test_no_command_adds_a_table_to_a_plants_folder(command):
    assert_refused(WRITERS[command]("starter", "shop/items.xlsx"), "would be read as a table")


def test_a_link_does_not_hide_a_plants_table():
    Path("link.db").symlink_to("shop/items.csv")
    assert_refused(WRITERS["run"]("starter", "link.db"), "a plant's table")


def test_an_export_does_not_replace_a_plants_folder():
    assert_refused(("export", "run.db", "shop"), "holds a plant")


@pytest.mark.parametrize(
    "arguments",
    [
        *(WRITERS[command]("out.xlsx", "out.xlsx") for command in ("run", "plan", "study")),
        ("run", "--model", "fat", "--scenarios", "run.db", "--db", "shop/../run.db"),
        ("study", "--grid", "grid.toml", "--db", "grid.toml"),
        ("report", "run.db", "-o", "run.db"),
    ],
)
def test_no_command_replaces_its_own_input(arguments):
    Path("grid.toml").write_text("days = 7\n")
    assert_refused(arguments, "own input")


@pytest.mark.parametrize("function", [erp.run, erp.plan, erp.study])
def test_no_function_replaces_its_own_input(function):
    with pytest.raises(erp.InputError, match="own input"):
        function("out.xlsx", db="out.xlsx", force=True)


def test_no_command_replaces_a_database_that_is_being_written():
    outcomes = []

    def rivals(progress):
        if not outcomes:
            commands = [writer("starter", "live.xlsx") for writer in WRITERS.values()]
            outcomes.extend(ppc(*c, "--force") for c in [*commands, ("init", "live.xlsx")])
            assert "part of the database" in ppc(*WRITERS["report"]("", "live.xlsx-wal")).err

    with erp.run(small_plant(), days=14, db="live.xlsx", progress=rivals) as run:
        assert run.job.finished
    assert [(outcome.code, "in use" in outcome.err) for outcome in outcomes] == [(2, True)] * 8


def test_a_database_that_another_program_writes_is_not_replaced():
    with closing(sqlite3.connect("run.db")) as other:
        other.execute("UPDATE items SET name = 'mine'")
        outcome = ppc(*WRITERS["plan"]("starter", "run.db"), "--force")
        other.commit()
    assert (outcome.code, "in use" in outcome.err) == (2, True)


@pytest.mark.parametrize("mark", ["~$out.xlsx", ".~lock.out.xlsx#"])
def test_a_workbook_that_is_open_in_a_spreadsheet_is_not_replaced(mark):
    Path(mark).write_text("planner")
    assert_refused(("export", "run.db", "out.xlsx"), "in use")


def test_an_export_that_was_edited_is_a_plant():
    book = openpyxl.load_workbook("out.xlsx")
    book["demand"]["B2"] = 999
    book.save("out.xlsx")
    assert_refused(("export", "run.db", "out.xlsx"), "a plant's workbook")
    with Path("out/demand.csv").open("a") as file:
        file.write("A,5,,2\n")
    assert_refused(("export", "run.db", "out"), "has been edited")


@pytest.mark.parametrize(
    "arguments",
    [
        ("export", "run.db", "out"),
        ("export", "run.db", "out.xlsx"),
        ("export", "run.db", "empty.xlsx"),
        ("plan", "shop", "--db", "run.db"),
        ("plan", "shop", "--db", "shop/run.db"),
        ("init", "shop"),
        ("init", "shop.xlsx"),
    ],
)
def test_force_replaces_an_empty_file_and_an_earlier_output(arguments):
    Path("empty.xlsx").touch()
    shutil.copy("run.db", "shop")
    assert ppc(*arguments).code == 2
    assert ppc(*arguments, "--force").code == 0
    assert not list(Path().rglob(".ppc-*"))


def test_the_draft_of_a_killed_command_is_cleared_and_one_at_work_is_not():
    killed = (
        "import os, pathlib; from db.storage.drafts import draft_folder\n"
        "with draft_folder(pathlib.Path(os.environ['OUT'])): os._exit(0)"
    )
    environment = os.environ | {"OUT": str(Path("new").resolve())}
    root = Path(erp.__file__).parents[1]
    subprocess.run([sys.executable, "-c", killed], cwd=root, env=environment, check=True)
    old, mine = Path(".ppc-abcd1234/draft"), Path(".ppc-settings/mine")
    for folder in (old, mine):
        folder.mkdir(parents=True)
        for path in (folder, folder.parent):
            os.utime(path, (time.time() - 3600,) * 2)
    assert len(list(Path("new").iterdir())) == 1
    with draft_folder(Path()) as at_work:
        assert ppc("export", "run.db", "new").code == 0
        assert at_work.exists()
    assert list(Path().rglob(".ppc-*")) == [mine.parent]
