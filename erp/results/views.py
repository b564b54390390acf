"""What `ppc show` gathers for an item, a week or the late orders."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from db.errors import InputError
from db.units import week_of
from erp.results import stock
from erp.results.catalog import ResultTable, check_item
from erp.results.customers.verdict import Verdict
from erp.results.history import History
from erp.results.schedules import last_planned_week
from erp.results.selection import Excerpt, RowChoice, select
from erp.results.stored_run import Run
from erp.results.usage import Usage, without_alike_machines

if TYPE_CHECKING:
    from erp.results.mrp_record import MrpRecord


def as_json(**excerpts: Excerpt | None) -> dict[str, Any]:
    """Give each excerpt's rows for JSON, and under `hidden` how many its limit left out."""
    present = {key: excerpt for key, excerpt in excerpts.items() if excerpt}
    rows = {key: excerpt.table.as_dicts() for key, excerpt in present.items()}
    return rows | {"hidden": {key: excerpt.hidden for key, excerpt in present.items()}}


@dataclass(frozen=True)
class ItemView:
    """What `ppc show --item` shows.

    `no_record` says why there is no MRP record, if there is none.
    """

    item: str
    record: "MrpRecord | None"
    no_record: str | None  # why there is none
    past_weeks: Excerpt | None
    orders: Excerpt | None
    planned_orders: Excerpt

    def as_dict(self) -> dict[str, Any]:
        """Give the record, the past weeks and the orders as plain values, for JSON."""
        return {"item": self.item, "mrp_record": self.record and self.record.as_dict()} | as_json(
            past_weeks=self.past_weeks, orders=self.orders, planned_orders=self.planned_orders
        )


@dataclass(frozen=True)
class WeekView:
    """What `ppc show --week` shows. Only a week that was simulated has its `load` and `crews`."""

    week: int
    master_schedule: Excerpt
    overtime: Excerpt
    load: Excerpt | None
    crews: Excerpt | None
    orders: Excerpt | None
    planned_orders: Excerpt

    def as_dict(self) -> dict[str, Any]:
        """Give the week's tables as plain values, for JSON."""
        return {"week": self.week} | as_json(**{k: v for k, v in vars(self).items() if k != "week"})


def late_orders(run: Run, choice: RowChoice) -> Excerpt:
    """Select the late orders: end products first, as customers feel those, then the latest."""
    sort = choice.sort or ("-end_product", "-lateness_hours")
    return select(run, "lateness", replace(choice, late=True, sort=sort))


def late_demand(verdict: Verdict, choice: RowChoice) -> Verdict:
    """Narrow a verdict's late lines to those of the chosen item and week."""
    late = [
        line
        for line in verdict.late
        if choice.item in (None, line.delivery.item)
        and choice.week in (None, week_of(line.delivery.due_day))
    ]
    return replace(verdict, late=late)


def item_view(run: Run, item: str, choice: RowChoice) -> ItemView:
    """Gather an item's MRP record, its simulated weeks and its orders."""
    check_item(run.plant, item)
    record = no_record = past = None
    try:
        record = run.mrp_record(item)
    except InputError as error:
        no_record = str(error)
    if run.job.kind == "run":
        past = Excerpt(_past_weeks(History(run.database, run.plant), item))
    return ItemView(item, record, no_record, past, *_orders(run, choice, "-due_day"))


def week_view(run: Run, week: int, choice: RowChoice) -> WeekView:
    """Gather a week's master schedule, overtime, load and orders. It must have been planned."""
    last = last_planned_week(run.database)
    if week > last:
        known = f"weeks 1 to {last}" if last else "no week yet"
        raise InputError(f"week {week} was not planned: there {'are' if last else 'is'} {known}.")
    schedule, overtime = (
        select(run, name, RowChoice(week=week, limit=choice.limit))
        for name in ("master_schedule", "overtime")
    )
    load = crews = None
    if run.job.kind == "run" and week <= run.job.weeks_done:
        history = History(run.database, run.plant)
        places = without_alike_machines(run.plant, history.usage)
        load = Excerpt(_hours("load", places, ("segment", "machine"), week))
        if history.crew_usage:
            crews = Excerpt(_hours("crews", history.crew_usage, ("crew",), week))
    return WeekView(week, schedule, overtime, load, crews, *_orders(run, choice, "-lateness_hours"))


def _orders(run: Run, choice: RowChoice, sort: str) -> tuple[Excerpt | None, Excerpt]:
    """Released orders and proposals. `where` and `sort` apply to the first kind that there is."""
    if run.job.kind == "plan":
        return None, select(run, "planned_orders", choice)
    return (
        select(run, "lateness", replace(choice, sort=choice.sort or (sort,))),
        select(run, "planned_orders", replace(choice, where=(), sort=())),
    )


def _past_weeks(history: History, item: str) -> ResultTable:
    flow = stock.read_stock_flows(history, [item])[item]
    lines = {"received": stock.by_week(flow.received), "used": stock.by_week(flow.issued)}
    if item in history.products:
        lines |= {"demand": stock.by_week(flow.wanted), "shipped": stock.by_week(flow.shipped)}
        lines["backlog"] = stock.at_week_ends(flow.backlog)
    lines["in_stock"] = stock.at_week_ends(flow.stock)
    weeks = range(1, history.weeks + 1)
    rows = list(zip(weeks, *(line.round(9).tolist() for line in lines.values()), strict=True))
    return ResultTable("past_weeks", {"week": "INTEGER"} | dict.fromkeys(lines, "FLOAT"), rows)


def _hours(name: str, places: list[Usage], keys: tuple[str, ...], week: int) -> ResultTable:
    hours = ("setup_hours", "run_hours", "repair_hours", "regular_hours", "open_hours")
    rows = [
        (
            *(getattr(usage, key) for key in keys),
            *(float(getattr(usage, h)[week - 1]) for h in hours),
        )
        for usage in places
    ]
    return ResultTable(name, dict.fromkeys(keys, "VARCHAR") | dict.fromkeys(hours, "FLOAT"), rows)
