"""What a mapping file says, once it is read and checked."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any

from erp.importing.cells.grid import name_key
from erp.importing.exports.reading.lists import ListField
from erp.importing.faults import Place


def spelling(cell: object) -> str:
    """A cell as it is compared with a mapping's values: 1.0 is 1, and case does not count."""
    text = "" if cell is None else " ".join(str(cell).casefold().split())
    return text[:-2] if text.endswith(".0") and text[:-2].isdigit() else text


class CellMeanings:
    """Cell values, each with what it stands for. `*` is any text, but not an empty cell."""

    def __init__(self, pairs: Iterable[tuple[str, object]] = ()) -> None:
        self._exact = {spelling(text): meaning for text, meaning in pairs}
        self.patterns = [
            (text.replace("[", "[[]").replace("?", "[?]"), meaning)
            for text, meaning in self._exact.items()
            if "*" in text
        ]

    def __bool__(self) -> bool:
        return bool(self._exact)

    def get(self, cell: object, otherwise: object = None) -> object:
        """What the cell stands for, or `otherwise`."""
        text = spelling(cell)
        if text in self._exact:
            return self._exact[text]
        fitting = (meaning for pattern, meaning in self.patterns if fnmatchcase(text, pattern))
        return next(fitting, otherwise) if text else otherwise


_NO_VALUES = CellMeanings()
Headers = dict[str, str]  # as the mapping spells them, by their `name_key`


@dataclass(frozen=True)
class FieldSource:
    """Where a field comes from: the first of `headers` that a row fills, else `default`."""

    field: ListField
    headers: Headers
    default: object = None
    factor: float = 1
    values: CellMeanings = _NO_VALUES
    if_missing: str = ""
    first: bool = False  # only the first of `headers` that the file has is read
    by_version: dict[str, object] = dataclasses.field(default_factory=dict)  # in place of `default`


@dataclass(frozen=True)
class RowFilter:
    """Picks rows by one column. It is off in a file that has one of the headers `unless`."""

    action: str  # keep, skip or caution
    headers: Headers
    values: CellMeanings
    others: CellMeanings  # known values that it does not pick
    unless: Headers
    if_missing: str
    note: str
    where: "RowFilter | None" = None  # a caution then looks at all rows that this picks


@dataclass(frozen=True)
class Question:
    """A note for a file with none of `headers`, given where a row meets the occasion `when`."""

    when: str
    headers: Headers
    note: str


@dataclass(frozen=True)
class Notice:
    """A note for any file that has all of `headers` and none of `unless`."""

    headers: Headers
    unless: Headers
    note: str


@dataclass(frozen=True)
class ExportList:
    """One list that a system's guide asks for, and that its API is asked for."""

    title: str
    model: str
    lists: list[str]  # that it fills
    fields: dict[str, str]  # the label of each, by its technical name
    older_fields: dict[str, str]  # of versions before the newest
    app: str
    domain: list[Any]  # which records the API is asked for

    def name_of(self, headers: Headers) -> str | None:
        """The field that goes by one of these headers, as a note names it."""
        for name, label in (self.fields | self.older_fields).items():
            if name_key(name) in headers:
                return name if name == label else f"{label} ({name})"
        return None


@dataclass(frozen=True)
class MappingSection:
    """One section of a mapping file. It fills the list `name` from each file that it fits."""

    name: str
    place: Place
    file: str
    sheet: str
    sources: dict[str, FieldSource]
    needs: list[Headers]  # one of each
    signs: Headers  # one of them, unless the file has a name of `file_signs`
    file_signs: list[str]
    unless: Headers
    carry: Headers
    tests: list[RowFilter]
    note: str
    empty: frozenset[str]
    parted_words: bool  # so that ProductID is not product_id
    lenient: bool  # it says what it needs, and so may meet exports that lack the rest
    questions: list[Question]
    expected: dict[str, Headers]  # columns that could change a number, by the name to ask for
    harmless: Headers  # not read, and of no concern however they are called

    @property
    def is_named(self) -> bool:
        """Whether it is written for certain files, so that it is a fault if they do not fit."""
        return bool(self.file or self.sheet) and not self.lenient

    @cached_property
    def headers(self) -> frozenset[str]:
        """The keys of all headers that it reads."""
        parts = [part.headers for part in self.sources.values()] + [t.headers for t in self.tests]
        parts += (test.where.headers for test in self.tests if test.where)
        return frozenset(key for headers in parts for key in headers)


@dataclass
class SystemMapping:
    """One mapping file: a shipped system's, or the user's own."""

    title: str
    rules: list[MappingSection] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    ids: dict[str, dict[str, str]] = field(default_factory=dict)
    unit_sizes: dict[str, tuple[float, str]] = field(default_factory=dict)
    unit_ids: dict[str, str] = field(default_factory=dict)
    versions: dict[str, Headers] = field(default_factory=dict)  # the headers that tell each
    version: str | None = None  # as the user gives it
    notices: list[Notice] = field(default_factory=list)
    exports: list[ExportList] = field(default_factory=list)
    added: dict[str, list[str]] = field(default_factory=dict)  # by list, the user's own headers
