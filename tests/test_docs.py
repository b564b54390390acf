"""The manual's commands and code run, and print what it says that they print."""

import re
import shlex
from pathlib import Path

import pytest
from typer.main import get_command

from erp.cli.app import app
from tests.clusters import worker_in_a_thread
from tests.commands import ppc
from tests.records import write_records

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def commands(block):
    lines = (line.removeprefix("$ ") for line in block.replace("\\\n", " ").splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("ppc ")]


def squeezed(text):
    return " ".join(text.split())


@pytest.fixture
def quick_studies():
    with worker_in_a_thread():
        yield


def has_examples(page):
    return any(kind == "python" or commands(block) for kind, block in blocks(page))


@pytest.mark.parametrize("page", [*filter(has_examples, PAGES)], ids=lambda page: page.name)
@pytest.mark.usefixtures("quick_studies")
def test_examples_work(page, tmp_path, monkeypatch):
    """`console` blocks take long or need a cluster, so only their flags are checked."""
    monkeypatch.chdir(tmp_path)
    if page.name == "uncertainty.md":
        write_records(tmp_path)
    printed, names = "", {}
    for kind, block in blocks(page):
        if kind == "sh":
            outcomes = [ppc(*words) for words in commands(block)]
            assert [outcome.err for outcome in outcomes if outcome.code] == []
            printed = squeezed(" ".join(outcome.out for outcome in outcomes))
        elif kind == "console":
            for name, *words in commands(block):
                assert get_command(app).commands[name].make_context(name, words).params
        elif kind == "python":
            exec(compile(block, page.name, "exec"), names)
        elif kind == "text" and page.name == "tutorial.md":
            assert [line for line in block.splitlines() if squeezed(line) not in printed] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
