"""Warnings of the traces that spreadsheets and exports leave in a plant that is valid."""

import re

from db.plant import BomLine, Plant
from erp.importing.cells.grid import quoted
from erp.importing.checks.structure import valid_lines
from erp.importing.origin import Origin

_CUT_NUMBER = re.compile(r"\d(?:[.,]\d+)?E\+\d\d", re.IGNORECASE)
_NAMES = (
    ("items", "item"),
    ("machines", "machine"),
    ("demand", "customer_order"),
    ("open_orders", "order"),
)
_NOTHING = re.compile(r"n/?a|n\.a\.|null|none|nil|nan|false|0+(?:\.0)?|\?+", re.IGNORECASE)
# What a name in each column does, which an empty cell would not.
_EFFECTS = {
    ("demand", "customer_order"): "makes the row a firm order, which no other order consumes",
    ("demand", "customer"): "is read as a customer's name",
    ("open_orders", "order"): "is read as the order's number",
    ("routings", "family"): "puts the step in one family with all others that say so",
}
_SELDOM_ABOVE_1 = ("holding_rate", "forecast_error", "forecast_bias")


def warn_of_traces(plant: Plant, origin: Origin) -> None:
    """Warn of cut identifiers, words for nothing, per cent as shares, and the like."""
    _cut_identifiers(plant, origin)
    _words_for_nothing(plant, origin)
    _percentages_as_shares(plant, origin)
    _repeated_lines(plant, origin)
    _months_as_dates(plant, origin)


def _cut_identifiers(plant: Plant, origin: Origin) -> None:
    for table, field in _NAMES:
        for index, row in enumerate(getattr(plant, table)):
            if (name := getattr(row, field)) and _CUT_NUMBER.fullmatch(name):
                message = (
                    f"{field} {quoted(name)} looks like a long identifier that a spreadsheet has "
                    "cut to a number. Format the column as text, and take it from its source again."
                )
                origin.warn(table, index, message, "cut identifiers")


def _words_for_nothing(plant: Plant, origin: Origin) -> None:
    for (table, field), effect in _EFFECTS.items():
        for index, row in enumerate(getattr(plant, table)):
            if (name := getattr(row, field)) and _NOTHING.fullmatch(name):
                message = f"{field} {quoted(name)} {effect}. If it means none, clear the cell."
                origin.warn(table, index, message, f"words for none in {field}")


def _percentages_as_shares(plant: Plant, origin: Origin) -> None:
    def doubt(name: str, value: float) -> str:
        return f"{name} {value:g} is {value:.0%}. If you mean {value:g}%, write {value / 100:g}."

    for name in _SELDOM_ABOVE_1:
        if (value := getattr(plant.settings, name)) > 1:
            origin.findings.warn(origin.setting_place(name), doubt(name, value))
        for index, item in enumerate(plant.items):
            if (value := getattr(item, name, None) or 0) > 1:
                origin.warn("items", index, doubt(name, value), "shares above 100%")


def _repeated_lines(plant: Plant, origin: Origin) -> None:
    first: dict[BomLine, int] = {}
    for index, line in valid_lines(plant):
        if (other := first.setdefault(line, index)) != index:
            message = (
                f"{quoted(line.component)} in {quoted(line.parent)} is identical to row "
                f"{origin.place('bom', other).row}, and identical lines add up. If an indented BOM "
                "repeats a subassembly, delete the repeats, or let `ppc import` count them once."
            )
            origin.warn("bom", index, message, "identical lines")


def _months_as_dates(plant: Plant, origin: Origin) -> None:
    dated = {
        i: row.date for i, row in enumerate(plant.demand) if row.date and not row.customer_order
    }
    if len(dates := set(dated.values())) > 1 and all(date.day == 1 for date in dates):
        message = (
            "every date is the first of a month, and all of its quantity is due on that day. "
            f"If it is the month's demand, write {min(dates):%Y-%m}, as a header or in a column "
            '"month".'
        )
        origin.warn("demand", min(dated), message)
