"""The values that a study gives one setting: a single one, a list, or a range."""

import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

from db.errors import InputError
from db.plant import CUSTOM_RULE
from erp.importing import PlantError, parse_settings
from erp.importing.tables.changes import is_change, parse_change

MAX_RUNS = 100_000

_NUMBER = r"\s*([+-]?(?:\d{1,15}(?:\.\d{0,15})?|\.\d{1,15}))\s*"
_RANGE = re.compile(f"(x?){_NUMBER}:\\s*x?{_NUMBER}:\\s*x?{_NUMBER}")


def read_axis(key: str, written: object, place: str) -> tuple[str, tuple[Any, ...]]:
    """Read the values to try for one setting. Gives its proper name and its distinct values."""
    values: dict[Any, None] = {}
    for count, value in enumerate(_spelt_out(written, place), 1):
        if count > MAX_RUNS:
            raise too_many(f"{place}: {key} has more than {MAX_RUNS:,} values")
        typed = read_setting(key, value, place)
        if not typed:
            raise InputError(f"{place}: {key} says how to read the plant. Give it with --set.")
        [(key, value)] = typed.items()
        values[value] = None
    if not values:
        raise InputError(f"{place}: {key} has no values. Give one at least.")
    return key, tuple(values)


def read_setting(key: str, value: object, place: str) -> dict[str, Any]:
    """Read one setting's value by its proper name. One that says how to read files is left out."""
    if callable(value):
        if is_change(key):
            raise InputError(f"{place}: a cell cannot hold a function. Give it as a setting.")
        return dict.fromkeys(_parsed(key, CUSTOM_RULE, place), value)
    if isinstance(value, str) and value == CUSTOM_RULE:
        raise InputError(
            f'{place}: "{CUSTOM_RULE}" stands for a Python function. Name a built-in rule for '
            f"{key}, or pass the function to erp.study."
        )
    return _parsed(key, value, place)


def _parsed(key: str, value: object, place: str) -> dict[str, Any]:
    try:
        if is_change(key):
            change = parse_change(key, value)
            return {change.name: change.written}
        return parse_settings({key: value})
    except PlantError as error:
        raise InputError(f"{place}: {error.faults[0].message}") from None


def too_many(finding: str) -> InputError:
    """Make the error for a study that would have more runs than the limit."""
    return InputError(
        f"{finding}, and a study's limit is {MAX_RUNS:,} runs. Take wider steps, or vary less."
    )


def _spelt_out(written: object, place: str) -> Iterator[object]:
    if isinstance(written, str):
        parts: Iterable[object] = (part.strip() for part in written.split(","))
    elif isinstance(written, Iterable) and not isinstance(written, Mapping):
        parts = written
    else:
        parts = [written]
    for part in parts:
        if isinstance(part, str) and ":" in part:
            yield from _range(part, place)
        elif isinstance(part, str) and not part.strip():
            raise InputError(f"{place}: a value is empty. Write a list as A,B,C.")
        else:
            yield part


def _range(text: str, place: str) -> Iterator[int | float | str]:
    """Spell out a range in decimals, so that 0.5:1:0.01 holds 0.57 itself and ends on 1.

    One that begins with x, such as x1:2:0.5, is a range of factors.
    """
    match = _RANGE.fullmatch(text)
    if not match or ("x" in text and not match[1]):
        raise InputError(
            f'{place}: "{text}" is not a range. Write FIRST:LAST:STEP, such as 0.5:1:0.01.'
        )
    first, last, step = map(Decimal, match.groups()[1:])
    if step <= 0 or last < first:
        raise InputError(
            f'{place}: the range "{text}" does not rise. Write FIRST:LAST:STEP with the least '
            "value first and a step above 0."
        )
    count = int((last - first) / step) + 1
    if count > MAX_RUNS:
        raise too_many(f'{place}: the range "{text}" has {count:,} values')
    for value in (first + index * step for index in range(count)):
        if match[1]:
            yield f"x{value:f}"
        else:
            yield int(value) if value == int(value) else float(value)
