"""The `ppc` command. Each command imports what it needs when it runs, to keep start-up short."""

import sys

from db.errors import PpcError


def main() -> None:
    from erp.cli.app import app
    from erp.cli.terminal import report_error

    try:
        app(prog_name="ppc")
    except PpcError as error:
        report_error(str(error))
        sys.exit(error.exit_code)
