"""The manual's commands and code run, and print what it says that they print."""

import io
import os
import re
import shlex
from contextlib import redirect_stdout
from pathlib import Path

import pytest
from typer.main import get_command

import erp
from erp.cli.app import app
from manual import site
from tests.clusters import one_job
from tests.commands import ppc
from tests.records import write_records

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIAL = ROOT / "docs/tutorial.md"


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def commands(block):
    lines = (line.removeprefix("$ ") for line in block.replace("\\\n", " ").splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("ppc ")]


def serves(block):
    """A server runs until it is stopped."""
    return any(name == "serve" for name, *_ in commands(block))


def squeezed(text):
    return " ".join(text.split())


@pytest.fixture
def quick_studies():
    with one_job():
        yield


def has_examples(page):
    return any(kind == "python" or commands(block) for kind, block in blocks(page))


def edit(block):
    """A `diff` block names a file, and then replaces some text in it or adds a line."""
    name, *lines = block.splitlines()
    file = Path(name.removeprefix("--- "))
    text, change = file.read_text("utf-8"), {line[0]: line[1:] for line in lines}
    if "-" in change:
        assert text.count(change["-"]) == 1
        file.write_text(text.replace(change["-"], change["+"]), "utf-8")
    else:
        file.write_text(f"{text}{change['+']}\n", "utf-8")


def follow(page, run):
    """Do what a page says, and hold each `output` block against what was printed last.

    Commands in the kinds of block `run` are run. Of the others only the flags are checked.
    """
    printed, names = None, {}
    for kind, block in blocks(page):
        if kind in run and not serves(block):
            outcomes = [ppc(*words) for words in commands(block)]
            assert [outcome.err for outcome in outcomes if outcome.code] == []
            printed = squeezed(" ".join(outcome.out for outcome in outcomes))
        elif kind in ("console", "bat"):
            printed = None
            for name, *words in commands(block):
                assert get_command(app).commands[name].make_context(name, words).params
        elif kind == "python":
            with redirect_stdout(io.StringIO()) as out:
                exec(compile(block, page.name, "exec"), names)
            printed = squeezed(out.getvalue())
        elif kind == "diff":
            edit(block)
        elif kind == "output" and printed is not None:
            missing = [line for line in block.splitlines() if squeezed(line) not in printed]
            assert missing == [], printed


@pytest.mark.parametrize("page", [*filter(has_examples, PAGES)], ids=lambda page: page.name)
@pytest.mark.usefixtures("quick_studies")
def test_examples_work(page, tmp_path, monkeypatch):
    """`console` blocks take long or need a cluster."""
    monkeypatch.chdir(tmp_path)
    if page.name == "uncertainty.md":
        write_records(tmp_path)
    follow(page, run={"sh"})


@pytest.mark.slow
@pytest.mark.parametrize("page", sorted(ROOT.glob("docs/tutorial*.md")), ids=lambda page: page.name)
@pytest.mark.usefixtures("quick_studies")
def test_a_tutorial_holds_to_its_end(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(page, run={"sh", "console"})


def anchors(page):
    """As GitHub makes them of the headings."""
    prose = re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)
    headings = re.findall(r"^#+ (.*)", prose, re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for target in re.findall(r"\]\((?!https?:)([^)]+)", page.read_text(encoding="utf-8")):
        path, _, anchor = target.partition("#")
        yield (page.parent / path if path else page), anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    assert [path for path, _ in links(page) if not path.exists()] == []
    assert [(path.name, to) for path, to in links(page) if to and to not in anchors(path)] == []


def test_the_readme_and_so_the_sites_menu_list_every_page_once():
    _, *sections = site.menu(PAGES[0].read_text(encoding="utf-8"))
    entries = [entry for section in sections for pages in section.values() for entry in pages]
    assert sorted(ROOT / path for entry in entries for path in entry.values()) == PAGES[1:]


def test_every_command_is_in_the_manual_and_whole_in_the_help(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    page = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    assert [name for name in get_command(app).commands if f"| `ppc {name}" not in page] == []
    assert [line for line in ppc("--help").out.splitlines()[1:] if line.endswith("...")] == []


def test_the_sample_export_names_the_import_of_the_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "Name a folder" in ppc("init", "odoo.xlsx", "--odoo").err
    suggested = ppc("init", "odoo", "--odoo").out.partition("Next: ")[2]
    assert suggested.startswith("ppc import")
    assert suggested in TUTORIAL.read_text(encoding="utf-8")


def test_the_api_reference_names_each_public_name_once():
    page = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"`erp\.(\w+)`", page)) == erp.__all__


@pytest.mark.slow
@pytest.mark.parametrize("link", ["docs/gone.md", "docs/page.md#gone", "gone.py"])
def test_a_broken_link_fails_the_site(link, tmp_path, capfd):
    if not os.environ.get("CI"):
        pytest.importorskip("zensical", reason="`make docs` installs it")
    (tmp_path / "docs").mkdir()
    (tmp_path / "docs/page.md").write_text("# A page\n\n## Here\n")
    (tmp_path / "README.md").write_text("# Home\n\n[A link](docs/page.md#here)\n")
    assert site.build(tmp_path).exists()
    (tmp_path / "README.md").write_text(f"# Home\n\n[A link]({link})\n")
    with pytest.raises(SystemExit) as stop:
        site.build(tmp_path)
    assert re.search("links to .*gone|anchor does not exist", f"{stop.value} {capfd.readouterr()}")
