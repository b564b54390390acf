"""The list of commands."""

from importlib import import_module
from importlib.util import find_spec

import typer

app = typer.Typer(
    help="Emulate an MRP II installation and the factory that it plans.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.callback()(lambda: None)

for name in (
    "init",
    "check",
    "plan",
    "run",
    "study",
    "resume",
    "show",
    "trace",
    "export",
    "report",
):
    if find_spec(f"erp.cli.{name}"):
        app.command()(getattr(import_module(f"erp.cli.{name}"), name))
