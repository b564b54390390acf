"""The list of commands."""

import typer

from erp.cli.check import check
from erp.cli.export import export
from erp.cli.init import init
from erp.cli.plan import plan
from erp.cli.report import report
from erp.cli.resume import resume
from erp.cli.run import run
from erp.cli.show import show
from erp.cli.study import study
from erp.cli.trace import trace

app = typer.Typer(
    help="Emulate an MRP II installation and the factory that it plans.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for command in (init, check, plan, run, study, resume, show, trace, export, report):
    app.command()(command)
