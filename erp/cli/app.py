"""The list of commands."""

from typing import Annotated

import typer

from erp.cli.commands.check import check
from erp.cli.commands.import_plant import import_plant
from erp.cli.commands.init import init
from erp.cli.commands.plan import plan
from erp.cli.commands.reading import export, report, show, trace
from erp.cli.commands.run import resume, run
from erp.cli.commands.serve import serve
from erp.cli.commands.study import risk, study
from erp.cli.commands.tune import tune
from erp.version import VERSION

app = typer.Typer(
    help="Plan a factory's production as an MRP II system does, and simulate how the "
    "factory then works.",
    epilog="To try it: ppc run starter. Each command's --help has an example.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"ppc {VERSION}")
        raise typer.Exit


@app.callback()
def _common_flags(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print ppc's version."
        ),
    ] = False,
) -> None:
    pass


for command in (
    init,
    import_plant,
    check,
    plan,
    serve,
    run,
    study,
    risk,
    tune,
    resume,
    show,
    trace,
    export,
    report,
):
    app.command("import" if command is import_plant else None)(command)
