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
    """The result of one simulation: its figures, its verdict and its tables.

    `run` and `open_run` give one. It holds a database open, on disk or in memory, until it is
    closed. Reading never changes that database, and works while another process is still writing
    it.
    """

    def __init__(self, database: Database) -> None:
        super().__init__(database)
        old = database.upgraded_from == 1 and read_job(database).kind != "study"
        if old and not database.query("SELECT 1 FROM deliveries LIMIT 1"):
            from erp.measurement.old_runs import measure_old_run

            measure_old_run(database, self.plant)

    @property
    def iterations(self) -> list[Iteration]:
        """The figures of every finished simulation: of the only one, or of each of Algorithm 1."""
        return read_iterations(self.database)

    @property
    def stop(self) -> str | None:
        """Why Algorithm 1 stopped, `converged` or `limit`. It is `None` under other models."""
        return self.job.stop

    @property
    def summary(self) -> Summary:
        """The run's service, cost and other figures.

        After Algorithm 1, those of its last simulation.

        Raises:
            DatabaseError: The run is unfinished, or this is a plan.
        """
        job = self.job
        if job.kind != "run":
            raise DatabaseError(f"{self.path or 'this'} is a {job.kind}, so it has no figures.")
        check_finished(self.database)
        return self.iterations[-1].summary

    @property
    def tables(self) -> tuple[str, ...]:
        """The names that `table` takes: first the results, and then the plant's own tables."""
        return catalog.result_tables(self.database) + catalog.MASTER_DATA

    def findings(self) -> dict[str, Any]:
        """Say what happened on the floor: which orders were late, and what held them up.

        Returns:
            A dict of plain values. `end_product_orders` and `component_orders` count the orders
            that were due and late, and `hold_ups` has the causes, the worst first. `bottleneck` and
            `busiest` each name a segment, machine or crew, with its use. `backlog` is what
            customers were owed. `costs` has the paper's cost figures summed over all `days`, and so
            without work in progress.

        Raises:
            InputError: This is a plan, in which nothing was simulated.
        """
        with self.database.transaction():
            history = History(self.database, self.plant)
            return find(history, judge(history).cause).as_dict()

    def verdict(self) -> dict[str, Any]:
        """Say how customers were served and why, as `ppc run` does at the top of its screen.

        Returns:
            A dict of plain values. `statements` has the sentences. `late_lines` counts the late
            lines of demand, and `worst_lines` has up to three of them. `cause` is the main cause of
            lateness or `None`, and `causes` has each cause with its `share` of the delay. `next`
            says which command to try next, and why.

        Raises:
            InputError: This is a plan, in which nothing was simulated.
        """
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
        """Follow an order up to what it serves, or a demand down to the orders that serve it.

        Give either `order`, or `item` with `week`, or `customer_order`.

        Args:
            order: An `order_id`, or the number that an open order has in your ERP system.
            item: An end product.
            week: The week of the master schedule whose quantity of `item` to follow.
            customer_order: The name of a customer's order.

        Returns:
            The trace as plain values, as `ppc trace --json` prints it.

        Raises:
            InputError: The arguments do not name exactly one thing, or there is no such thing.
        """
        with self.database.transaction():
            return self.follow(self.order_id(order), item, week, customer_order).as_dict()

    def order_id(self, order: int | str | None) -> int | None:
        """Find the `order_id` that a text stands for.

        Args:
            order: The number of an open order in your ERP system, or else an id such as `17` or
                `#17`. A value that is no text is returned as it is.

        Raises:
            InputError: No order has that name, or it is that of a purchase with several lines.
        """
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
        """Do what `trace` does, but give the trace as the object from which screens are drawn.

        Args:
            order: An `order_id`, or `None`.
            item: An end product, or `None`.
            week: The week of that product in the master schedule, or `None`.
            customer_order: The name of a customer's order, or `None`.
        """
        history = History(self.database, self.plant)
        self.check_trace(order, item, week, customer_order)
        if order is not None:
            return traces.trace_order(history, order)
        if item is not None and week is not None:
            return traces.trace_week(history, item, week)
        return trace_customer_order(history, str(customer_order))

    @staticmethod
    def check_trace(*arguments: object) -> None:
        """Raise an `InputError` unless exactly one thing to trace is named.

        Args:
            *arguments: The four arguments of `follow`, in their order.
        """
        given = tuple(argument is not None for argument in arguments)
        if given not in ((1, 0, 0, 0), (0, 1, 1, 0), (0, 0, 0, 1)):
            raise InputError(
                "say what to trace: either --order N, or --item X with --week N, "
                "or --customer-order NAME."
            )

    def mrp_record(self, item: str) -> "MrpRecord":
        """Work out an item's MRP record: its needs, receipts and stock, week by week.

        The record looks forward from day 1 of a plan, or from the day after a run's last stored
        one.

        Args:
            item: The item's identifier.

        Returns:
            The record, with a quantity for each week in each of its rows.

        Raises:
            InputError: There is no such item, or no record can be made: nothing is planned yet, a
                finite run is unfinished, or the paper's models were run with a lot rule of your
                own.
        """
        from erp.results.mrp_record import mrp_record

        return mrp_record(self.database, self.plant, catalog.check_item(self.plant, item))

    def as_dict(self) -> dict[str, Any]:
        """Give the figures and the verdict as plain values, as `ppc run --json` prints them.

        Raises:
            DatabaseError: The run is unfinished.
        """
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
    """Open the database of a run or a plan for reading. The run need not be finished.

    Args:
        path: A file that `run` or `plan` wrote, in this release or an earlier one. It is not
            changed.

    Returns:
        A `Run`, or a `Plan` if the file holds one.

    Raises:
        DatabaseError: The file is missing, damaged or too new, or holds a study, risk or tuning.

    Examples:
        >>> erp.run("starter", days=7, db="week.db").close()
        >>> with erp.open_run("week.db") as run:
        ...     print(run.plant.settings.days)
        7
    """
    run = run_in(open_to_read(Path(path)))
    if (kind := run.job.kind) in ("study", "tuning"):
        run.close()
        raise DatabaseError(f"{path} is a {kind}, not a run. Open it with erp.open_{kind}.")
    return run


def resume_command(database: Database) -> str:
    """Give the command that goes on with the work in a database."""
    return command_line("ppc", "resume", database.path)


def check_finished(database: Database) -> None:
    """Raise a `DatabaseError` that says how to go on, if the database's work is unfinished."""
    if not read_job(database).finished:
        raise DatabaseError(
            f"{database.path} is unfinished. Go on with: {resume_command(database)}"
        )
