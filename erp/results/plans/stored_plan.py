"""A plan's database, open for reading."""

import datetime as dt
from dataclasses import asdict
from functools import cached_property
from typing import Any

from db.figures import Cost
from db.planner_records import PlanChange, PlanException, WeekLoad
from db.plans import Promise, Quote
from db.storage.plans import read_promises
from db.tables import planner
from db.tables.plans import CostRow
from erp.results.catalog import ResultTable
from erp.results.plans.book import PlanBook
from erp.results.plans.lists import LISTS
from erp.results.plans.tracing import PlanTrace, trace_plan
from erp.results.stored_run import Run


class Plan(Run):
    """The result of planning one day: its orders, promises, lists, load and exceptions.

    `plan` and `open_run` give one. `table` reads the planner's lists: `release_list`,
    `dispatch_list`, `purchase_list` and `shortage_list`. Nothing was simulated, so `summary`,
    `verdict` and `findings` raise an error. It holds a database open, on disk or in memory, until
    it is closed.
    """

    @cached_property
    def promises(self) -> list[Promise] | None:
        """The day on which each line of demand will ship.

        Only the model `finite` promises days, so this is `None` under any other.
        """
        return read_promises(self.database) if self.plant.settings.model == "finite" else None

    @cached_property
    def load(self) -> list[WeekLoad]:
        """The hours that the orders need and the hours that there are, by resource and week."""
        return [WeekLoad(*row) for row in self.database.rows(planner.LoadRow)]

    @cached_property
    def exceptions(self) -> list[PlanException]:
        """What the planner must act on, such as an overload or a purchase to pull forward."""
        return [PlanException(*row) for row in self.database.rows(planner.ExceptionRow)]

    @cached_property
    def changes(self) -> list[PlanChange]:
        """The differences from the plan that was given as `after`.

        Without one, the list is empty.
        """
        return [PlanChange(*row) for row in self.database.rows(planner.ChangeRow)]

    @property
    def after_date(self) -> dt.date | None:
        """The start date of the plan that was given as `after`, or `None` if there was none."""
        rows = self.database.rows(planner.AfterRow)
        return dt.date.fromisoformat(rows[0][0]) if rows else None

    @cached_property
    def ask(self) -> Quote | None:
        """The answer for the new order that was given as `ask`, or `None` if there was none."""
        return next(
            (Quote(Promise(*row[:6]), *row[6:]) for row in self.database.rows(planner.AskRow)), None
        )

    @property
    def cost(self) -> Cost | None:
        """What a finite plan costs in all, from its first day to its last.

        Unlike a run's cost, this is not money a week. It is `None` under any other model.
        """
        return next((Cost(*row) for row in self.database.rows(CostRow)), None)

    @cached_property
    def book(self) -> PlanBook:
        """The orders and lines, each with what serves it and what it serves."""
        return PlanBook(self.database, self.plant)

    def read_table(self, name: str) -> ResultTable:
        """Read one table or list as plain rows, without loading pandas.

        Args:
            name: One of `tables`. Unlike `table`, this does not check it.
        """
        if name in LISTS and name not in self._lists:
            self._lists[name] = LISTS[name].table(self.book)
        return self._lists.get(name) or super().read_table(name)

    @cached_property
    def _lists(self) -> dict[str, ResultTable]:
        return {}

    def follow(
        self, order: int | None, item: str | None, week: int | None, customer_order: str | None
    ) -> PlanTrace:
        """Do what `trace` does, but give the trace as the object from which screens are drawn.

        Args:
            order: An `order_id`, or `None`.
            item: An end product, or `None`.
            week: The week of that product in the master schedule, or `None`.
            customer_order: The name of a customer's order, or `None`.
        """
        self.check_trace(order, item, week, customer_order)
        return trace_plan(self.book, order, item, week, customer_order)

    def as_dict(self) -> dict[str, Any]:
        """Give the plan as plain values, as `ppc plan --json` prints it."""
        tables = {
            "master_schedule": ("item", "week", "quantity", "capacity_checked"),
            "overtime": ("segment", "week", "hours", "relaxation_hours"),
            "planned_orders": ("item", "quantity", "release_day", "due_day", "planned_release_day"),
        }
        result: dict[str, Any] = {"start_date": self.plant.start_date.isoformat()}
        for name, columns in tables.items():
            rows = self.database.query(f"SELECT {', '.join(columns)} FROM {name} ORDER BY rowid")
            result[name] = [dict(zip(columns, row, strict=True)) for row in rows]
        for row in result["master_schedule"]:
            row["capacity_checked"] = bool(row["capacity_checked"])
        result["promises"] = self.promises and [promise._asdict() for promise in self.promises]
        if self.ask:
            result["ask"] = self.ask.as_dict()
        return result | {
            "load": [asdict(load) | {"hours": load.hours} for load in self.load],
            "exceptions": [
                {"kind": e.kind, "subject": e.subject, "message": e.message}
                for e in self.exceptions
            ],
            "changes": [change._asdict() for change in self.changes],
            "cost": self.cost and self.cost._asdict(),
            "database": self.path and str(self.path),
        }
