"""What `--ask` is given, checked before anything is planned."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

from db.errors import InputError
from db.limits import MAX_NUMBER
from db.plant import Demand, Plant
from db.units import grains
from erp.results.catalog import check_item


def for_ask(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Give the settings with the model `finite`, which alone can find a day. Another is refused."""
    model = settings.get("model", "finite")
    if str(model).strip().lower() != "finite":
        raise InputError(
            f"the {model} model makes no promises, so it cannot say when a new order could ship. "
            "Leave the model out, and the finite one answers."
        )
    return {**settings, "model": "finite"}


def new_order(plant: Plant, ask: object) -> Demand:
    """Check what was asked for, and make it a firm row of demand with no priority or date."""
    if not (isinstance(ask, tuple | list) and len(ask) == 2 and isinstance(ask[0], str)):
        raise InputError('ask takes an item and a quantity, such as ask=("chair", 20).')
    name, given = ask
    item = plant.items[plant.item_rows[check_item(plant, name)]]
    if item.phantom:
        raise InputError(f'item "{name}" is a phantom, which cannot be sold. Ask for its parent.')
    try:
        is_number = isinstance(given, str | Real) and not isinstance(given, bool)
        quantity = float(given) if is_number else math.nan
    except (ValueError, OverflowError):
        quantity = math.nan
    if not (0 < quantity <= MAX_NUMBER and grains(quantity)):
        raise InputError(
            f'"{given}" is no quantity to ask for. Give a number above 0 and up to '
            f"{MAX_NUMBER:,.0f}, with no thousands separators and with a point before any decimals."
        )
    if quantity % 1 and not item.divisible:
        raise InputError(
            f'item "{name}" comes in whole units, so {given} cannot ship. '
            "Round it, or mark the item as divisible."
        )
    return Demand(name, quantity, customer_order="new")
