"""How one column writes its numbers and dates."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from erp.importing.cells.grid import BadValueError

T = TypeVar("T")


class AmbiguousError(BadValueError):
    """A cell can be read in two ways. One setting mends all such cells, so only one is reported."""


@dataclass(frozen=True)
class Reading:
    """The settings on how files are read. They are no part of the plant."""

    decimal_mark: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    strict: bool = False


class Hint(NamedTuple):
    """The decimal mark of other columns."""

    mark: str
    is_near: bool  # they are in the same file, or in one with the same separator


@dataclass
class Notation:
    """What is known about a column besides its cells, and what reading it left in doubt."""

    reading: Reading = field(default_factory=Reading)
    point_is_usual: bool = False  # in comma-separated files, TOML, Python and --set
    doubts: list[tuple[object, str]] = field(default_factory=list)
    hint: Callable[[], Hint | None] = lambda: None


def proven(readings: Iterable[Mapping[str, T]]) -> list[str]:
    """The notations that some cells need, since they can be read no other way; commonest first."""
    needed = Counter(next(iter(ways)) for ways in readings if len(ways) == 1)
    return [notation for notation, _ in needed.most_common()]


def is_ambiguous(ways: Mapping[str, T]) -> bool:
    """Whether the notations that fit a cell give it different values."""
    return len(set(ways.values())) > 1
