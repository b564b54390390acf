"""The example in each command's help works."""

import re

import pytest
from typer.main import get_command

from erp.cli.app import app
from tests.commands import ppc

EXAMPLES = {
    name: re.search(r"^Example: ppc (.*)$", command.help, re.M)[1].split()
    for name, command in get_command(app).commands.items()
}


def test_each_example_is_of_its_own_command_and_has_only_its_flags():
    for name, command in get_command(app).commands.items():
        flags = {flag for parameter in command.params for flag in parameter.opts}
        assert EXAMPLES[name][0] == name
        assert {word for word in EXAMPLES[name] if word.startswith("-")} <= flags


@pytest.mark.slow
def test_the_examples_run_one_after_another(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ppc("init", "--odoo", "export")
    short = {"study": ["--days", 14], "risk": ["--replications", 2], "tune": ["--runs", 4]}
    for name, words in EXAMPLES.items():
        more = [*short[name], "--jobs", 1] if name in short else []
        if name != "serve":
            assert ppc(*words, *more).code == 0, name
