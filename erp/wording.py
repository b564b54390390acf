"""How numbers and near misses are put to users, in the terminal and in reports alike."""

import os
import re
import shlex
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import NamedTuple

from db.plant import CUSTOM_RULE, Plant, Settings

FIGURE_UNITS = {
    "tardiness": "units per product",
    "inventory": "units per product",
    "customer_backlog": "units per product",
    "overtime_hours": "hours per segment and week",
    "overtime_cost": "money per week",
    "holding_cost": "money per week",
    "setup_cost": "money per week",
    "total_cost": "money per week",
}


class Statement(NamedTuple):
    """A finding in words: a sentence to stress, and what supports it."""

    headline: str
    detail: str = ""

    def __str__(self) -> str:
        return f"{self.headline} {self.detail}".strip()


def number(value: float | None) -> str:
    """Write a number to three significant digits or more, with thousands separators."""
    if value is None:
        return "-"
    if abs(value) >= 100 or value == int(value):
        return f"{round(value):,}"
    return f"{value:.3g}" if abs(value) >= 1e-4 else f"{value:.1e}"


def exact(value: float) -> str:
    """Write a number to two decimals, or a small one to four digits. `number` rounds more."""
    if 1e-9 < abs(value) < 1:
        return f"{value:.4g}"
    return f"{round(value, 2) + 0.0:,.2f}".rstrip("0").removesuffix(".")


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, such as "1 order" or "1,200 orders"."""
    return f"{count:,} {noun}{'s' if count != 1 else ''}"


def command_line(*words: object, windows: bool | None = None) -> str:
    """Write a command to paste into the user's shell. Every printed hint is made here."""
    on_windows = os.name == "nt" if windows is None else windows
    return " ".join(map(_for_cmd if on_windows else shlex.quote, map(str, words)))


def _for_cmd(word: str) -> str:
    """Quote a word for cmd.exe, which knows only double quotes and expands %NAME% inside them."""
    if re.fullmatch(r"[\w+=:./\\-]+", word):
        return word
    # Backslashes are special only before a quote. A doubled quote keeps cmd.exe inside the quotes.
    parts = (re.sub(r'(\\*)("|\Z)', r"\1\1\2\2", part) for part in word.split("%"))
    return "^%".join(f'"{part}"' if part else "" for part in parts) or '""'


def duration(hours: float) -> str:
    """Write a time in hours, or in days if it is two days or more."""
    value, unit = (hours / 24, "day") if hours >= 48 else (hours, "hour")
    shown = number(round(value, 1) or value)
    return f"{shown} {unit}{'s' if shown != '1' else ''}"


def percent(share: float) -> str:
    """Write a share in whole per cent, but never round some to none or most to all."""
    if 0 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 - 1e-9 else f"{share:.0%}"


def listed(words: Sequence[str]) -> str:
    """Join words as a sentence does, such as "a, b and c"."""
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def with_unit(quantity: str, unit: str | None) -> str:
    """Put the unit after a quantity, if there is one."""
    return f"{quantity} {unit}" if unit else quantity


def amount(plant: Plant, item: str, quantity: float) -> str:
    """A quantity with its item's unit, if that has one."""
    return with_unit(exact(quantity), plant.items[plant.item_rows[item]].unit)


def item_title(plant: Plant, item: str) -> str:
    """An item's identifier, and its name if it has one."""
    name = plant.items[plant.item_rows[item]].name
    return f"{item}: {name}" if name else item


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that names the nearest known word, with a space before it, or nothing."""
    by_lower = {name.lower(): name for name in known}
    nearest = get_close_matches(word.lower(), by_lower, n=1)
    return f' Did you mean "{by_lower[nearest[0]]}"?' if nearest else ""


def model_words(settings: Settings) -> str:
    """Name the planning model, with the setting by which it leaves room and any other policy."""
    if settings.model == "finite":
        return f"finite model, reserve {settings.reserve:g}"
    words = [f"{settings.model} model"]
    if settings.model not in ("given", CUSTOM_RULE):
        words.append(f"correction factor {settings.correction_factor:g}")
    if settings.replenish != "mrp":
        words.append(f"replenish {settings.replenish}")
    if settings.has_pool:
        words.append(f"release {settings.release}")
    return ", ".join(words)
