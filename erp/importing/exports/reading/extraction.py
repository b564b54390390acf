"""From the rows of a file to the entries of a list, by one section of a mapping."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from erp.importing.cells.columns import read_column
from erp.importing.cells.grid import BadValueError, clean, column_letters, quoted
from erp.importing.cells.kinds import Flag, Number
from erp.importing.cells.notation import Notation, Reading
from erp.importing.exports.notes import Notes
from erp.importing.exports.reading.lists import LISTS, SEVERAL, SIGNED
from erp.importing.exports.reading.matching import ExportSheet, SectionMatch
from erp.importing.exports.reading.rules import FieldSource, RowFilter
from erp.importing.faults import Findings, Place
from erp.importing.tables.decimal_marks import DecimalMarks
from erp.importing.tables.headers import Header
from erp.importing.tables.layout import check_layout
from erp.importing.tables.schema import TABLES, Column
from erp.wording import counted

# Several values come in rows of their own, or in one cell as "Colour: Red,Size: L".
_PARTING = re.compile(r"\n|, ?(?=[^,:]+: )")


class ListEntry(dict[str, Any]):
    """One row's values by field. `head` is the number of its parent's row, or its own."""

    __slots__ = ("head", "match", "may_nest", "row", "sheet")
    match: SectionMatch
    sheet: ExportSheet
    row: int
    head: int
    may_nest: bool  # its mapping knows of child rows

    def __missing__(self, field: str) -> None:
        return None

    @property
    def place(self) -> Place:
        """Where a fault of this row is reported."""
        return self.sheet.place.at(self.row)

    @property
    def where(self) -> str:
        """How a note names this row."""
        return f"{self.sheet.title}, row {self.row}"

    def ask(self, occasion: str, notes: Notes, *about: str) -> bool:
        """Note what the mapping asks for on this occasion, if the file lacks it. True if so."""
        asked = False
        for question in self.match.rule.questions:
            if question.when == occasion and not self.match.positions(question.headers):
                notes.needed(question.note, *about)
                asked = True
        return asked

    def copy(self) -> "ListEntry":
        """The same row, with values of its own."""
        twin = ListEntry(self)
        for name in self.__slots__:
            setattr(twin, name, getattr(self, name))
        return twin


def _mapped(change: Callable[[Any], object], cells: Sequence[object]) -> list[Any]:
    """Apply a mapping to a column's cells, working on each distinct text only once."""
    done = {cell: change(cell) for cell in set(cells) if type(cell) is str}
    return [done[cell] if type(cell) is str else change(cell) for cell in cells]


def _header(match: SectionMatch) -> Header:
    rows = match.sheet.grid.rows
    names = rows[match.header]
    # A printed list repeats its header on each page.
    body = [row for row in rows[match.header + 1 :] if row.cells != names.cells]
    known = {
        position: Column(name, source.field.target, source.field.kind)
        for name, source in match.rule.sources.items()
        for position in match.positions(source.headers)
    }
    return Header(names, rows[: match.header], body, known)


class ExportMarks(DecimalMarks):
    """What an export's other columns of numbers say of a decimal mark."""

    def __init__(self, matches: list[SectionMatch]) -> None:
        super().__init__({match.sheet.title: match.sheet.grid for match in matches})
        self._matches = matches

    def _numbers(self, table: str) -> set[str]:
        cells = (
            row.cell(position)
            for header in (_header(match) for match in self._matches if match.sheet.title == table)
            for position, column in header.known.items()
            if isinstance(column.kind, Number)
            for row in header.body
        )
        return {cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)}


class Extraction:
    """Reads one sheet by one section: picks its rows, and types each field's column."""

    def __init__(
        self,
        match: SectionMatch,
        reading: Reading,
        marks: ExportMarks,
        findings: Findings,
        notes: Notes,
    ) -> None:
        self._match, self._rule, self._sheet = match, match.rule, match.sheet
        self._reading, self._findings, self._notes = reading, findings, notes
        self._hint = partial(marks.hint, match.sheet.title)
        header = _header(match)
        is_wide_text = match.sheet.grid.separator and len(header.row.cells) > 3
        while is_wide_text and header.body and len(header.body[-1].cells) == 1:
            footer = header.body.pop()
            notes.left_out("Lines below a table.", f"{self._sheet.title}, row {footer.number}")
        check_layout(match.sheet.grid, TABLES["items"], header, findings)
        self._header, self._rows = header.row, header.body
        self._columns: dict[int, list[object]] = {}
        self._carried = set(match.positions(match.rule.carry))
        self._heads = self._find_heads()
        self._join_continued()

    def entries(self) -> list[ListEntry]:
        """The rows that count. Faults go to the findings, and doubts to the notes."""
        chosen = filled = self._filled_rows()
        for test in self._rule.tests:
            if test.where:
                self._tested(test, self._picked(test.where, filled))
            else:
                chosen = self._tested(test, chosen)
        if self._rule.note and chosen:
            self._notes.assumed(self._rule.note)
        numbers = [self._rows[index].number for index in chosen]
        columns = {
            source.field.target: self._values(source, chosen, numbers)
            for source in self._rule.sources.values()
            if self._is_given(source, bool(chosen))
        }
        entries = []
        for index, number, values in zip(
            chosen, numbers, zip(*columns.values(), strict=True), strict=True
        ):
            entry = ListEntry(zip(columns, values, strict=True))
            entry.sheet, entry.row, entry.may_nest = self._sheet, number, bool(self._carried)
            entry.head = self._rows[self._heads[index]].number
            entry.match = self._match
            entries.append(entry)
        if entries:
            self._ask_for_columns(entries[0])
        return entries

    def _ask_for_columns(self, entry: ListEntry) -> None:
        entry.ask("always", self._notes, self._sheet.title)
        for name, headers in self._rule.expected.items():
            if not self._match.positions(headers):
                self._notes.needed(
                    f"{self._sheet.title} lacks fields that could change a number. "
                    "Export them too.",
                    name,
                )

    def _join_continued(self) -> None:
        """Move the further values of a field that has several up into the row that they go on."""
        sources = self._rule.sources.values()
        read = set(self._match.positions(key for source in sources for key in source.headers))
        for source in sources:
            found = self._match.positions(source.headers) if source.field.target in SEVERAL else []
            if not found:
                continue
            cells, first = self._own_cells(found[0]), 0
            others = self._carried if self._rule.name == "items" else read - set(found)
            for index, begins in enumerate(self._any_filled(others)):
                if begins or not index:
                    first = index
                elif cells[index] is not None:
                    cells[first] = f"{cells[first] or ''}\n{cells[index]}"
                    cells[index] = None

    def _picked(self, test: RowFilter, chosen: list[int]) -> list[int]:
        if not (positions := self._match.positions(test.headers)):
            return []
        cells = self._cells(positions[0], chosen)
        return [index for index, cell in zip(chosen, cells, strict=True) if test.values.get(cell)]

    def _own_cells(self, position: int) -> list[object]:
        if position not in self._columns:
            cells = [r.cells[position] if position < len(r.cells) else None for r in self._rows]
            self._columns[position] = _mapped(clean, cells)
        return self._columns[position]

    def _find_heads(self) -> Sequence[int]:
        """Find each row's parent row.

        A row goes on from the one above only if all its parent's cells are empty.

        Filling down cell by cell would give an order with no date that of the order above.
        """
        if not self._carried:
            return range(len(self._rows))
        heads, head = [], 0
        for index, filled in enumerate(self._any_filled(self._carried)):
            head = index if filled else head
            heads.append(head)
        return heads

    def _any_filled(self, positions: Iterable[int]) -> list[bool]:
        columns = [self._own_cells(position) for position in positions]
        if not columns:
            return [False] * len(self._rows)
        return [cells.count(None) < len(cells) for cells in zip(*columns, strict=True)]

    def _cells(self, position: int, chosen: list[int]) -> list[object]:
        cells = self._own_cells(position)
        if position in self._carried:
            return [cells[self._heads[index]] for index in chosen]
        return cells if len(chosen) == len(cells) else [cells[index] for index in chosen]

    def _filled_rows(self) -> list[int]:
        """Pick the rows of this list, and not those that only hold a parent or another list."""
        keys = [key for source in self._rule.sources.values() for key in source.headers]
        positions = set(self._match.positions(keys))
        if not LISTS[self._rule.name].keeps_heads:
            positions = positions - self._carried or positions
        return [index for index, filled in enumerate(self._any_filled(positions)) if filled]

    def _name(self, position: int) -> str:
        return str(clean(self._header.cells[position]))

    def _tested(self, test: RowFilter, chosen: list[int]) -> list[int]:
        if self._match.positions(test.unless):
            return chosen
        if not (positions := self._match.positions(test.headers)):
            if test.if_missing and chosen:
                self._notes.needed(test.if_missing, self._sheet.title)
            return chosen
        cells = self._cells(positions[0], chosen)
        hits = _mapped(lambda cell: bool(test.values.get(cell)), cells)
        wanted = test.action == "keep"
        name = quoted(self._name(positions[0]))
        odd = Counter(str(c or "") for c, hit in zip(cells, hits, strict=True) if hit != wanted)
        for cell, count in odd.items():
            about, title = f"{quoted(cell)} in {counted(count, 'row')}", self._sheet.title
            is_known = test.others.get(cell)
            if test.action == "caution":
                if not is_known:
                    self._notes.needed(f"{title}, column {name}: {test.note}", about)
            elif wanted and test.others and not is_known:
                self._notes.needed(
                    f"Rows of {title} are left out, as their {name} is not known. If they count, "
                    "export in English, or give keep in a mapping file.",
                    about,
                )
            else:
                self._notes.left_out(
                    f"Rows of {title}, by their {name}. {test.note}".strip(), about
                )
        if test.action == "caution":
            return chosen
        return [index for index, hit in zip(chosen, hits, strict=True) if hit == wanted]

    def _is_given(self, source: FieldSource, matters: bool) -> bool:
        found = bool(self._match.positions(source.headers))
        if source.if_missing and matters and not found:
            self._notes.needed(source.if_missing, self._sheet.title)
        return found or self._default(source) is not None

    def _default(self, source: FieldSource) -> object:
        return source.by_version.get(self._match.version or "", source.default)

    def _values(self, source: FieldSource, chosen: list[int], numbers: list[int]) -> list[Any]:
        columns = []
        for key in source.headers:
            if positions := self._match.positions([key]):
                columns.append(self._column(source, positions[0], chosen, numbers))
                self._doubt_twins(positions, chosen)
                if source.first:
                    break
        if source.field.target == "id":  # a record may have several, and any may be referred to
            return [tuple(filter(None, ids)) for ids in zip(*columns, strict=True)] or [
                () for _ in chosen
            ]
        if (default := self._default(source)) is not None:
            columns.append([default] * len(chosen))
        values = columns[0]
        for column in columns[1:]:
            values = [new if old is None else old for old, new in zip(values, column, strict=True)]
        if source.field.target in SEVERAL:
            return [value and tuple(filter(None, _PARTING.split(value))) for value in values]
        if (scale := source.field.scale) != 1:
            values = [value * scale if isinstance(value, float) else value for value in values]
        return values

    def _doubt_twins(self, positions: list[int], chosen: list[int]) -> None:
        first, *others = positions
        if any(self._cells(other, chosen) != self._cells(first, chosen) for other in others):
            self._notes.assumed(
                "Of columns with one name and different cells, the first is read.",
                f"{self._sheet.title}, {quoted(self._name(first))} ({column_letters(first)})",
            )

    def _column(
        self, source: FieldSource, position: int, chosen: list[int], numbers: list[int]
    ) -> list[Any]:
        kind, name, place = source.field.kind, self._name(position), self._sheet.place
        cells = self._cells(position, chosen)
        if (empty := self._rule.empty) and not isinstance(kind, Flag):
            cells = _mapped(lambda cell: None if str(cell) in empty else cell, cells)
        if source.values:
            cells = _mapped(lambda cell: source.values.get(cell, cell), cells)
        notation = Notation(self._reading, self._sheet.grid.separator == ",", hint=self._hint)
        if source.factor != 1 and isinstance(kind, Number):
            plain = read_column(name, SIGNED, cells, numbers, place, notation, self._findings)
            cells = [v * source.factor if isinstance(v, float) else None for v in plain]
            name, notation = f"{name} times {source.factor:g}", Notation()
        values = read_column(name, kind, cells, numbers, place, notation, self._findings)
        return [None if isinstance(value, BadValueError) else value for value in values]
