"""The shape of the source, and what it needs from and leaves to other software."""

import ast
import re
import subprocess
import sys
import tomllib
from collections import Counter
from functools import cache
from graphlib import TopologicalSorter
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("db", "planning", "shopfloor", "erp", "scenarios")
SOURCES = [path for package in PACKAGES for path in sorted((ROOT / package).rglob("*.py"))]
SQL = re.compile(r"\b(SELECT|INSERT INTO|DELETE FROM|UPDATE \w+ SET|PRAGMA|WHERE|ORDER BY)\b")


@cache
def nodes(path):
    return list(ast.walk(ast.parse(path.read_bytes())))


def imports(path):
    plain = [n.name for node in nodes(path) if isinstance(node, ast.Import) for n in node.names]
    named = [node.module for node in nodes(path) if isinstance(node, ast.ImportFrom)]
    return {name.partition(".")[0] for name in plain + named}


def python(code, folder):
    """As a script in `folder` would run, with ppc installed behind it."""
    start = f"import sys; sys.path[:0] = [{str(folder)!r}, {str(ROOT)!r}]\n"
    command = [sys.executable, "-c", start + code]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_no_folder_holds_more_than_twenty_modules():
    others = [path for name in ("tests", "benchmarks") for path in (ROOT / name).rglob("*.py")]
    counts = Counter(path.parent for path in SOURCES + others)
    assert {folder: count for folder, count in counts.items() if count > 20} == {}


def test_a_class_name_has_one_meaning():
    classes = (node for path in SOURCES for node in nodes(path) if isinstance(node, ast.ClassDef))
    counts = Counter(node.name.lstrip("_") for node in classes)
    assert [name for name, count in counts.items() if count > 1] == []


def test_no_modules_of_the_studies_import_each_other_in_a_circle():
    graph = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): {
            name
            for node in nodes(path)
            if isinstance(node, ast.ImportFrom)
            for name in (node.module, *(f"{node.module}.{n.name}" for n in node.names))
        }
        for path in (ROOT / "erp/studies").rglob("*.py")
    }
    order = list(TopologicalSorter(graph).static_order())
    assert order.index("erp.studies.stored_study") < order.index("erp.studies.verdict")


def test_the_command_line_holds_no_sql():
    def has_sql(path):
        words = (node.value for node in nodes(path) if isinstance(node, ast.Constant))
        calls = {node.attr for node in nodes(path) if isinstance(node, ast.Attribute)}
        return (
            any(isinstance(word, str) and SQL.search(word) for word in words)
            or calls & {"query", "execute"}
            or imports(path) & {"sqlite3", "sqlalchemy", "sqlmodel"}
        )

    assert [path for path in SOURCES if ROOT / "erp/cli" in path.parents and has_sql(path)] == []


def test_commands_are_quoted_for_the_shell_in_one_place():
    assert [path for path in SOURCES if "shlex" in imports(path)] == [ROOT / "erp/wording.py"]


def test_every_library_that_is_imported_is_declared():
    def plain(requirement):
        return re.match(r"[\w-]+", requirement)[0].lower().replace("_", "-")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    declared = {*map(plain, project["dependencies"] + project["optional-dependencies"]["cbc"])}
    declared.add("distributed")  # as dask[distributed], which keeps their versions alike
    used = set().union(*map(imports, SOURCES)) - sys.stdlib_module_names - set(PACKAGES)
    sources = packages_distributions()
    assert {
        name for name in used if not declared & {*map(plain, sources.get(name, [name]))}
    } == set()


def test_a_plan_loads_none_of_the_libraries_that_it_does_not_use(tmp_path):
    done = python(
        "import atexit; atexit.register(lambda: print(*sys.modules, file=sys.stderr))\n"
        "from erp.cli import main; sys.argv = ['ppc', 'plan', 'starter']; main()",
        tmp_path,
    )
    loaded = set(done.stderr.split())
    assert (done.returncode, "highspy" in loaded) == (0, True)
    slow = "alembic dask mesa networkx pandas plotly pyomo.environ scipy.special xlsxwriter"
    assert loaded & {*slow.split(), "db.tables.studies", "db.tables.tunings"} == set()


@pytest.mark.slow
def test_a_run_does_without_scipy_stats_and_pyomo_still_finds_it(tmp_path):
    done = python(
        "import erp; erp.run('starter', days=7); print('scipy.stats' in sys.modules)\n"
        "from pyomo.common.dependencies import scipy; print(scipy.stats.norm.cdf(0))",
        tmp_path,
    )
    assert done.stdout.split() == ["False", "0.5"]


@pytest.mark.parametrize("file", ["planning.py", "db.py", "shopfloor.py", "scenarios/__init__.py"])
def test_a_users_module_that_hides_one_of_ours_is_named_and_not_run(tmp_path, file):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("print('run by mistake')")
    done = python("import erp; erp.run('starter')", tmp_path)
    culprit = tmp_path / Path(file).parts[0]
    assert f"ImportError: {culprit} hides ppc's own package" in done.stderr
    assert f"Rename it, such as to my_{culprit.name}" in done.stderr
    assert done.stdout == ""


def test_a_users_folder_of_data_hides_nothing(tmp_path):
    for name in PACKAGES:
        (tmp_path / name).mkdir()
    done = python("import erp, scenarios; print(scenarios.FOLDER)", tmp_path)
    assert done.stdout.strip() == str(ROOT / "scenarios")
