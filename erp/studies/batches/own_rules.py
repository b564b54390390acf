"""A user's functions in a batch. A database holds only their labels, and workers get the code."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from db.errors import InputError
from db.plant import CUSTOM_RULE

# By the setting, and the label that stands for the function in it.
Functions = Mapping[tuple[str, str], Callable[..., Any]]


def is_label(value: object) -> bool:
    """Whether a value stands for a function: `custom` for a fixed one, or `custom:NAME`."""
    return isinstance(value, str) and value.partition(":")[0] == CUSTOM_RULE


def labelled(values: Iterable[Any]) -> dict[str, Callable[..., Any]]:
    """The functions among a setting's values. Those of one name are numbered in their order."""
    found: dict[str, Callable[..., Any]] = {}
    seen: Counter[str] = Counter()
    for function in filter(callable, values):
        if function not in found.values():
            name = getattr(function, "__name__", type(function).__name__).strip("<>")
            seen[name] += 1
            number = f"#{seen[name]}" if seen[name] > 1 else ""
            found[f"{CUSTOM_RULE}:{name}{number}"] = function
    return found


def given_again(settings: Iterable[Mapping[str, Any]], given: Mapping[str, Any]) -> Functions:
    """The function for each label in `settings`, from the keywords of `erp.resume`."""
    needed = {(key, value) for own in settings for key, value in own.items() if is_label(value)}
    if unknown := given.keys() - {key for key, _ in needed}:
        raise InputError(f"{min(unknown)}: this work was begun with no function for that.")
    found = {}
    for key, label in sorted(needed):
        value = given.get(key)
        choices = labelled(value if isinstance(value, Iterable) else [value])
        function = value if label == CUSTOM_RULE else choices.get(label)
        if not callable(function):
            example = "function" if label == CUSTOM_RULE else "[the functions that were varied]"
            raise InputError(
                f"{key} is a Python function here ({label}), and a database cannot hold one. "
                f"Pass it again from Python, as in erp.resume(file, {key}={example})."
            )
        found[key, label] = function
    return found


def with_functions(settings: Mapping[str, Any], functions: Functions) -> dict[str, Any]:
    """The settings as `erp.run` takes them."""
    return {k: functions.get((k, v), v) if is_label(v) else v for k, v in settings.items()}
