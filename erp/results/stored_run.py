"""A run's or a plan's database, open for reading."""

import re
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from db.errors import DatabaseError, InputError
from db.figures import Iteration, Summary, outcome_dict
from db.storage.database import Database
from db.storage.files import open_to_read
from db.storage.master_data import read_job
from db.storage.results import read_iterations
from erp.measurement.nervousness import forecast_accuracy
from erp.results import catalog, traces
from erp.results.customers.tracing import CustomerTrace, trace_customer_order
from erp.results.customers.verdict import judge
from erp.results.findings import find
from erp.results.history import History
from erp.results.stored_tables import StoredTables
from erp.wording import command_line, did_you_mean

if TYPE_CHECKING:
    from erp.results.mrp_record import MrpRecord
    from erp.results.plans.tracing import PlanTrace


class Run(StoredTables):
    """On disk or in memory. Reading never changes it, and works while the run is under way."""

    def __init__(self, database: Database) -> None:
        super().__init__(database)
        old = database.upgraded_from == 1 and read_job(database).kind != "study"
        if old and not database.query("SELECT 1 FROM deliveries LIMIT 1"):
            from erp.measurement.old_runs import measure_old_run

            measure_old_run(database, self.plant)

    @property
    def iterations(self) -> list[Iteration]:
        """Every finished simulation: one, or those of Algorithm 1."""
        return read_iterations(self.database)

    @property
    def stop(self) -> str | None:
        """Why Algorithm 1 stopped: `converged` or `limit`."""
        return self.job.stop

    @property
    def summary(self) -> Summary:
        job = self.job
        if job.kind != "run":
            raise DatabaseError(f"{self.path or 'this'} is a {job.kind}, so it has no figures.")
        check_finished(self.database)
        return self.iterations[-1].summary

    @property
    def tables(self) -> tuple[str, ...]:
        """The names that `table` takes: results, then master data."""
        return catalog.result_tables(self.database) + catalog.MASTER_DATA

    def findings(self) -> dict[str, Any]:
        """What was late, what held it up, what was busiest, and what it cost."""
        with self.database.transaction():
            history = History(self.database, self.plant)
            return find(history, judge(history).cause).as_dict()

    def verdict(self) -> dict[str, Any]:
        """The words that `ppc run` opens with, and their facts."""
        with self.database.transaction():
            return judge(History(self.database, self.plant)).as_dict()

    def trace(
        self,
        *,
        order: int | str | None = None,
        item: str | None = None,
        week: int | None = None,
        customer_order: str | None = None,
    ) -> dict[str, Any]:
        """What `ppc trace --json` prints: up from an order, or down from a week or a customer."""
        with self.database.transaction():
            return self.follow(self.order_id(order), item, week, customer_order).as_dict()

    def order_id(self, order: int | str | None) -> int | None:
        """The `order_id` that a text stands for: an open order's name, else a number or `#17`."""
        if not isinstance(order, str):
            return order
        entered = self.plant.numbered_open_orders
        named = [number for number, row in enumerate(entered, 1) if row.order == order]
        if len(named) > 1:
            lines = ", ".join(f"#{n} ({entered[n - 1].item})" for n in named[:12])
            raise InputError(f'purchase "{order}" has {len(named)} lines. Name one: {lines}.')
        if named:
            return named[0]
        if re.fullmatch(r"#?-?[0-9]{1,18}", order.strip()):
            return int(order.strip().removeprefix("#"))
        hint = did_you_mean(order, [row.order for row in entered if row.order])
        raise InputError(f'no open order is called "{order}".{hint or " Give its order_id."}')

    def follow(
        self, order: int | None, item: str | None, week: int | None, customer_order: str | None
    ) -> "traces.OrderTrace | traces.WeekTrace | CustomerTrace | PlanTrace":
        """The same as `trace`, as an object that the screens can walk."""
        history = History(self.database, self.plant)
        self.check_trace(order, item, week, customer_order)
        if order is not None:
            return traces.trace_order(history, order)
        if item is not None and week is not None:
            return traces.trace_week(history, item, week)
        return trace_customer_order(history, str(customer_order))

    @staticmethod
    def check_trace(*arguments: object) -> None:
        """Refuse the arguments of `follow`, unless they name one thing to trace."""
        given = tuple(argument is not None for argument in arguments)
        if given not in ((1, 0, 0, 0), (0, 1, 1, 0), (0, 0, 0, 1)):
            raise InputError(
                "say what to trace: either --order N, or --item X with --week N, "
                "or --customer-order NAME."
            )

    def mrp_record(self, item: str) -> "MrpRecord":
        """Looking forward from the last stored day."""
        from erp.results.mrp_record import mrp_record

        return mrp_record(self.database, self.plant, catalog.check_item(self.plant, item))

    def as_dict(self) -> dict[str, Any]:
        """What `ppc run --json` prints."""
        _ = self.summary
        return outcome_dict(self.iterations, self.stop) | {
            "forecasts": [row._asdict() for row in forecast_accuracy(self.database, self.plant)],
            "verdict": self.verdict(),
            "database": self.path and str(self.path),
        }


def run_in(database: Database) -> Run:
    """The run that a database holds, or the `Plan` if it holds one."""
    if read_job(database).kind != "plan":
        return Run(database)
    from erp.results.plans.stored_plan import Plan

    return Plan(database)


def open_run(path: str | PathLike[str]) -> Run:
    """A run or a plan that ppc stored, finished or not."""
    run = run_in(open_to_read(Path(path)))
    if (kind := run.job.kind) in ("study", "tuning"):
        run.close()
        raise DatabaseError(f"{path} is a {kind}, not a run. Open it with erp.open_{kind}.")
    return run


def resume_command(database: Database) -> str:
    return command_line("ppc", "resume", database.path)


def check_finished(database: Database) -> None:
    if not read_job(database).finished:
        raise DatabaseError(
            f"{database.path} is unfinished. Go on with: {resume_command(database)}"
        )
