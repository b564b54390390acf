"""The input tables and their columns. docs/input.md explains each."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from db import plant
from db.limits import MAX_DAYS, MAX_HORIZON_WEEKS, MAX_LEAD_TIME_DAYS, MAX_NUMBER, MAX_WORK_HOURS
from erp.importing.cells.durations import SECONDS_IN
from erp.importing.cells.grid import name_key
from erp.importing.cells.kinds import (
    CalendarWeek,
    Choice,
    Date,
    Flag,
    Identifier,
    Kind,
    Month,
    Number,
    StepReached,
    Text,
    ValidityDate,
    WeekNumber,
    Whole,
    Workdays,
)
from planning.lot_sizing import LOT_RULES

SMALLEST_QUANTITY = 1e-9

# Columns of these names are the user's own, and draw no warning.
NOTES = frozenset({"note", "notes", "comment", "comments", "remark", "remarks"})

LEAD_TIME = Whole(high=MAX_LEAD_TIME_DAYS, unit="days")
LOT_RULE = Choice(tuple(LOT_RULES), may_be_custom=True)
REPLENISH = Choice(("mrp", "reorder_point"), may_be_custom=True)
DATING = ("date", "week", "month", "calendar_week")  # a row of demand has one of them
WEEK = WeekNumber(1, MAX_DAYS // 7 + 2 * MAX_HORIZON_WEEKS)
_ID, _ANY = Identifier(), Identifier(star_is_any=True)
_LABEL = Identifier(dash_is_empty=True)  # a name that a row need not have
_ANY_LABEL = Identifier(star_is_any=True, dash_is_empty=True)
_STEP = Whole(dash_is_zero=False)
_WAIT = Number(high=MAX_LEAD_TIME_DAYS * 24, unit="hours", by_the_clock=True)
_SPAN = Number(high=MAX_WORK_HOURS, unit="hours", dash_is_zero=False)
_QUANTITY, _MONEY = Number(), Number(unit="money")
_SIGNED, _POSITIVE = Number(-MAX_NUMBER), Number(SMALLEST_QUANTITY)
_LEVEL = Number(-MAX_NUMBER, dash_is_zero=False)
_LOT = Number(SMALLEST_QUANTITY, zero_is_none=True)
_SECONDS = Number(high=MAX_LEAD_TIME_DAYS * 86_400)
_HOURS_A_DAY = Number(high=24, unit="hours")
_MEAN_HOURS = Number(0.01, 24 * MAX_DAYS, zero_is_none=True, unit="hours")
# Each is also a setting, which the column overrides.
TIME_CV = Number(high=3, unit="share")
ITEM_UNCERTAINTY: dict[str, Kind] = {
    "forecast_error": Number(high=3, unit="share"),
    "forecast_bias": Number(-1, 3, unit="share"),
    "random_scrap": Flag(),
    "late_share": Number(high=1, unit="share"),
    "late_days": Number(1, MAX_LEAD_TIME_DAYS, zero_is_none=True, unit="days"),
}


@dataclass(frozen=True)
class Column:
    """A header that fills `field` of a record, after multiplying by `scale`."""

    name: str
    field: str
    kind: Kind
    scale: int = 1


@dataclass(frozen=True)
class Table:
    """One input table: its record, the kind of each of its columns, and how it may be laid out."""

    name: str
    record: Any
    basic: Mapping[str, Kind]
    # Users may have columns of their own by these names, or such a file: see `namesakes`.
    further: Mapping[str, Kind] = dataclasses.field(default_factory=dict)  # since release 0.2
    newest: Mapping[str, Kind] = dataclasses.field(default_factory=dict)  # since release 0.3
    may_be_own: bool = False
    is_newest: bool = False
    optional: bool = False
    other_names: tuple[str, ...] = ()  # not read, but a likely mistake
    left_open: tuple[str, ...] = ()  # `None` if empty, until `completion` fills them
    continued: tuple[str, ...] = ()  # from the row above, where the first of them is empty

    @cached_property
    def kinds(self) -> dict[str, Kind]:
        """The kind of each column, by the record's field."""
        return {**self.basic, **self.further, **self.newest}

    @cached_property
    def defaults(self) -> dict[str, object]:
        """What an empty cell is read as, for each field that may be empty."""
        fields = dataclasses.fields(self.record)
        own = {f.name: f.default for f in fields if f.default is not dataclasses.MISSING}
        return own | dict.fromkeys(self.left_open)

    @cached_property
    def required(self) -> list[str]:
        """The fields that every row must fill."""
        return [name for name in self.kinds if name not in self.defaults]

    @cached_property
    def columns(self) -> dict[str, Column]:
        """The headers that the table knows, by their keys. Seconds may be minutes or hours too."""
        columns = []
        for name, kind in self.kinds.items():
            if name.endswith("_seconds"):
                for unit in ("seconds", "minutes", "hours"):
                    scale = SECONDS_IN[unit]
                    in_unit = Number(high=_SECONDS.high / scale, unit=unit)
                    columns.append(Column(name.replace("seconds", unit), name, in_unit, scale))
            else:
                columns.append(Column(name, name, kind))
        return {name_key(column.name): column for column in columns}


_TABLES = (
    Table(
        "segments",
        plant.Segment,
        {"segment": _ID, "overtime_cost": _MONEY},
        optional=True,
        left_open=("overtime_cost",),
        other_names=("work_centers", "work_centres"),
    ),
    Table(
        "machines",
        plant.Machine,
        {
            "machine": _ID,
            "segment": _ID,
            "hours_per_day": Number(high=24, above_low=True, unit="hours"),
            "max_overtime_hours_per_day": _HOURS_A_DAY,
            "workdays": Workdays(),
            "mtbf_hours": _MEAN_HOURS,
            "mttr_hours": _MEAN_HOURS,
        },
        {
            "count": Whole(1, 1_000),
            "efficiency": Number(plant.LEAST_EFFICIENCY, 2, unit="share"),
            **{f"hours_{name.lower()}": _HOURS_A_DAY for name in plant.WEEKDAY_NAMES},
        },
        optional=True,
        left_open=("segment",),
        other_names=("resources",),
    ),
    Table(
        "items",
        plant.Item,
        {
            "item": _ID,
            "name": Text(),
            "holding_cost": _MONEY,
            "lead_time_days": LEAD_TIME,
            "on_hand": _SIGNED,
            "safety_stock": _QUANTITY,
            "lot_rule": LOT_RULE,
            "lot_days": Whole(1, MAX_LEAD_TIME_DAYS, zero_is_none=True, unit="days"),
            "lot_size": _LOT,
            "min_lot": _LOT,
            "lot_multiple": _LOT,
            "setup_cost": _MONEY,
            "scrap_rate": Number(high=1, below_high=True, unit="share"),
            "phantom": Flag(),
            "divisible": Flag(),
        },
        {"max_lot": _LOT, "unit_cost": _MONEY, "unit": _LABEL, **ITEM_UNCERTAINTY},
        {
            "supplier": _LABEL,
            "replenish": Choice(REPLENISH.names),
            "reorder_point": _LEVEL,
            "order_up_to": _LEVEL,
        },
        left_open=("holding_cost",),
        other_names=("parts", "materials", "products"),
    ),
    Table(
        "bom",
        plant.BomLine,
        {"parent": _ID, "component": _ID, "quantity": _POSITIVE},
        {
            "base_quantity": _POSITIVE,
            "unit": _LABEL,
            "valid_from": ValidityDate(),
            "valid_to": ValidityDate(),
        },
        optional=True,
        continued=("parent", "base_quantity"),
        other_names=("bill_of_materials", "bills_of_material", "stückliste"),
    ),
    Table(
        "routings",
        plant.RoutingStep,
        {
            "item": _ID,
            "step": _STEP,
            "segment": _ID,
            "machine": _ANY,
            "setup_seconds": _SECONDS,
            "unit_seconds": _SECONDS,
        },
        {
            "base_quantity": _POSITIVE,
            "batch_size": _LOT,
            "wait_hours": _WAIT,
            "family": _ANY_LABEL,
            "crew": _LABEL,
            "crew_for": Choice(("all", "setup")),
            "time_cv": TIME_CV,
        },
        optional=True,
        left_open=("segment",),
        continued=("item",),
        other_names=("operations", "routes"),
    ),
    Table(
        "demand",
        plant.Demand,
        {"item": _ID, "date": Date(), "week": WEEK, "quantity": _QUANTITY},
        {
            "customer_order": _LABEL,
            "customer": _LABEL,
            "priority": Number(-MAX_NUMBER, dash_is_zero=False),
            "month": Month(),
            "calendar_week": CalendarWeek(),
        },
        {"promised_date": Date()},
        other_names=("forecast", "sales_orders"),
    ),
    Table(
        "calendar",
        plant.CalendarEntry,
        {"date": Date(), "hours": _HOURS_A_DAY, "segment": _ANY, "machine": _ANY},
        optional=True,
        other_names=("holidays", "kalender"),
    ),
    Table(
        "open_orders",
        plant.OpenOrder,
        {"item": _ID, "quantity": _POSITIVE, "due_date": Date()},
        newest={
            "order": _LABEL,
            "step": StepReached(),
            "done_quantity": _LOT,
            "hours_left": _SPAN,
            "machine": _ANY_LABEL,
            "wait_hours": _WAIT,
            "start_date": Date(),
            "issued": Flag(dash_is_no=False),
            "gives_way": Flag(dash_is_no=False),
            "setup_hours_left": _SPAN,
            "hours_worked": _SPAN,
            "queued_hours": _SPAN,
            "set_aside": Flag(dash_is_no=False),
            "alternative": Whole(1, dash_is_zero=False),
            "draws": _LABEL,
        },
        optional=True,
        other_names=("orders", "scheduled_receipts"),
    ),
    Table(
        "changeovers",
        plant.Changeover,
        {"segment": _ID, "from_family": _ID, "to_family": _ID, "setup_seconds": _SECONDS},
        may_be_own=True,
        optional=True,
    ),
    Table(
        "crews",
        plant.Crew,
        {"crew": _ID, "people": Whole(1, 10**6)},
        may_be_own=True,
        optional=True,
    ),
    Table(
        "open_needs",
        plant.OpenNeed,
        {"order": _ID, "component": _ID, "quantity": _QUANTITY},
        may_be_own=True,
        is_newest=True,
        optional=True,
        continued=("order",),
    ),
    Table(
        "machine_setups",
        plant.MachineSetup,
        {"machine": _ID, "family": _LABEL, "draws": _LABEL},
        may_be_own=True,
        is_newest=True,
        optional=True,
    ),
    Table(
        "pins",
        plant.Pin,
        {"order": _ID, "step": _STEP, "machine": _ANY_LABEL, "date": Date()},
        may_be_own=True,
        is_newest=True,
        optional=True,
    ),
    Table(
        "given_schedule",
        plant.GivenQuantity,
        {"item": _ID, "week": Whole(1, WEEK.high), "quantity": _QUANTITY},
        may_be_own=True,
        is_newest=True,
        optional=True,
    ),
)
TABLES = {table.name: table for table in _TABLES}
