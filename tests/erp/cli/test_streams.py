"""Output where it is not a UTF-8 terminal: Windows' code pages, full disks and closed pipes."""

import errno
import io
import json
import os
import re
import shlex
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

import pytest

import erp
from erp.cli import main
from erp.wording import command_line

MAIN = Path(__file__).parents[3] / "main.py"
NAME = "Wał-é"  # cp1252 has the second accent, and not the first


def exit_code(out, err, *words):
    arguments = patch("sys.argv", ["ppc", *map(str, words)])
    with arguments, redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as stop:
        main()
    return stop.value.code


def in_cp1252(*words):
    out = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    assert exit_code(out, io.StringIO(), *words) == 0
    return out.buffer.getvalue().decode("cp1252")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    tables = {
        "items": f"item\n{NAME}\nbar",
        "bom": f"parent,component,quantity\n{NAME},bar,1",
        "segments": "segment,overtime_cost\nPiła,10",
        "machines": "machine,segment,hours_per_day\nPiła,Piła,8",
        "routings": f"item,step,segment,unit_minutes\n{NAME},1,Piła,6\nbar,1,Piła,6",
        "demand": f"item,week,quantity\n{NAME},2,7",
    }
    for name, rows in tables.items():
        (folder / f"{name}.csv").write_text(rows, "utf-8")
    return folder


@pytest.fixture(scope="module")
def stored(folder, tmp_path_factory):
    file = tmp_path_factory.mktemp("run") / "run.db"
    erp.run(folder, db=file, days=21).close()
    return file


def test_what_the_code_page_lacks_is_escaped_and_the_rest_is_kept(folder, stored):
    assert r"Pi\u0142a" in in_cp1252("check", folder)
    assert r"Wa\u0142-é" in in_cp1252("plan", folder, "--set", "lead_time_days=8")
    assert r"Wa\u0142-é" in in_cp1252("show", stored, "orders")
    assert NAME in json.dumps(
        json.loads(in_cp1252("show", stored, "orders", "--json")), ensure_ascii=False
    )


def test_a_tree_is_drawn_with_what_the_code_page_has(stored):
    with erp.open_run(stored) as run:
        ((order,),) = run.database.query("SELECT min(order_id) FROM orders WHERE item = ?", NAME)
    tree = in_cp1252("trace", stored, "--order", order)
    assert "`- " in tree
    assert r"\u25" not in tree


def test_a_missing_argument_is_named():
    """Typer before 0.18 lets it through as None when Click is 8.3 or newer."""
    err = io.StringIO()
    assert exit_code(io.StringIO(), err, "show") == 2
    assert "Missing argument" in err.getvalue()


class Failing(io.StringIO):
    def __init__(self, number):
        super().__init__()
        self.number = number

    def write(self, words):
        if super().write(words):
            raise OSError(self.number, os.strerror(self.number))


@pytest.mark.parametrize("words", [(), ("--json",), ("orders",), ("--help",)])
def test_output_to_a_full_disk_is_one_error(stored, words):
    err = io.StringIO()
    assert exit_code(Failing(errno.ENOSPC), err, "show", stored, *words) == 1
    assert err.getvalue().startswith("error: standard output could not be written (No space")


@pytest.mark.parametrize("number", [errno.EPIPE, errno.EINVAL], ids=["unix", "windows"])
def test_a_reader_that_has_seen_enough_gets_no_complaint(stored, number):
    err = io.StringIO()
    assert exit_code(Failing(number), err, "show", stored, "orders") == 1
    assert err.getvalue() == ""


def test_a_run_goes_on_when_its_messages_cannot_be_written(folder, tmp_path):
    out = io.StringIO()
    words = "run", folder, "--days", 7, "--db", tmp_path / "run.db", "--json"
    assert exit_code(out, Failing(errno.ENOSPC), *words) == 0
    assert json.loads(out.getvalue())["database"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_full_disk_is_not_reported_again_at_exit():
    buffered = os.environ | {"PYTHONUNBUFFERED": ""}
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(
            [sys.executable, MAIN, "--help"], stdout=full, stderr=subprocess.PIPE, env=buffered
        )
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)


@pytest.mark.parametrize(
    ("word", "for_cmd"),
    [
        (r"runs\shop-1.db", r"runs\shop-1.db"),
        ("days=14", "days=14"),
        (r"C:\My plants\Jo's.db", '"C:\\My plants\\Jo\'s.db"'),
        ("R&D", '"R&D"'),
        ("quantity>=10", '"quantity>=10"'),
        ("0.8,0.9", '"0.8,0.9"'),
        ("my plant\\", '"my plant\\\\"'),
        ('3/4" pipe', '"3/4"" pipe"'),
        ("a%PATH%b", '"a"^%"PATH"^%"b"'),
        ("", '""'),
    ],
)
def test_hints_on_windows_are_quoted_as_cmd_reads_them(word, for_cmd):
    assert command_line("ppc", "show", word, windows=True) == f"ppc show {for_cmd}"


def test_hints_elsewhere_come_back_from_the_shell_as_they_were():
    words = ["Jo's plant.db", '3/4" pipe', "$HOME", "a\\b", "quantity>=10", ""]
    assert shlex.split(command_line(*words, windows=False)) == words


def test_dates_stay_whole_in_a_terminal_sixty_columns_wide(folder, tmp_path, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    for file in folder.iterdir():
        longer = file.read_text("utf-8").replace(NAME, "rear wheel 28 inch")
        (tmp_path / file.name).write_text(longer, "utf-8")
    monkeypatch.setenv("COLUMNS", "60")
    monkeypatch.setenv("TERM", "xterm")
    out = Terminal()
    today = "--set", "start_date=2031-01-06", "--set", "lead_time_days=8"  # so there is work today
    assert exit_code(out, io.StringIO(), "plan", tmp_path, *today) == 0
    dates = re.findall(r"2031-[\d-]*", out.getvalue())
    assert len(dates) > 4
    assert {len(date) for date in dates} == {10}
