"""What is wrong with a plant, and where."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from db.errors import InputError

FAULTS_PER_TABLE = 1_000
WARNINGS_PER_TOPIC = 5


class Place(NamedTuple):
    """Where something stands in the input: a file, and perhaps a sheet and a row of it."""

    file: str
    sheet: str | None = None
    row: int | None = None

    def at(self, row: int | None) -> "Place":
        """Give the place of a row in the same file and sheet."""
        return Place(self.file, self.sheet, row)

    @property
    def title(self) -> str:
        """What a message about another table calls this one."""
        return f'sheet "{self.sheet}"' if self.sheet else self.file

    def fault(self, message: str) -> "Fault":
        """Make a fault or a warning at this place."""
        return Fault(self.file, self.sheet, self.row, message)


@dataclass(frozen=True)
class Fault:
    """A fault or a warning about a plant, with its place in the input.

    `str(fault)` gives it as one line, as `ppc check` prints it.

    Attributes:
        file: The file, or the name of a table that was given in Python.
        sheet: The sheet, if the file is a workbook.
        row: The row or line, from 1, or `None` if it concerns the whole table.
        message: The cause and the cure.
    """

    file: str
    sheet: str | None
    row: int | None
    message: str

    def __str__(self) -> str:
        sheet = f', sheet "{self.sheet}"' if self.sheet else ""
        word = "line" if self.file.lower().endswith(".toml") else "row"
        row = f", {word} {self.row}" if self.row else ""
        return f"{self.file}{sheet}{row}: {self.message}"


class PlantError(InputError):
    """A plant or its settings have faults, so it cannot be planned. The message lists them all.

    Attributes:
        faults: Each fault, with its file, sheet, row and message.
    """

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return str(self.faults[0])
        return "\n  ".join([f"{len(self.faults):,} faults:", *map(str, self.faults)])


class UnusableError(Exception):
    """A file or sheet cannot be read at all. Whoever catches this knows its place."""

    def __init__(self, message: str, row: int | None = None) -> None:
        super().__init__(message)
        self.row = row


class Findings:
    """Collects faults and warnings, and keeps a mistake in every row from flooding the list."""

    def __init__(self) -> None:
        # Ordered sets: a row of demand with many weeks must not repeat its item's fault.
        self._faults: dict[Place, dict[Fault, None]] = defaultdict(dict)
        self._unlisted: Counter[Place] = Counter()
        self._warnings: dict[tuple[Place, str], list[Fault]] = defaultdict(list)
        self._blamed: dict[str, list[Fault]] = defaultdict(list)

    def refuse(self, place: Place, message: str, *blamed: str) -> None:
        """Note a fault.

        `blamed` names the columns, as `table.column`, or the tables without which it would be none.
        """
        for name in blamed:
            if len(self._blamed[name]) < FAULTS_PER_TABLE:
                self._blamed[name].append(place.fault(message))
        table = place.at(None)
        if len(self._faults[table]) < FAULTS_PER_TABLE:
            self._faults[table][place.fault(message)] = None
        else:
            self._unlisted[table] += 1

    def warn(self, place: Place, message: str, topic: str = "") -> None:
        """Note a warning. Those of one `topic` in one table are cut short after the first few."""
        self._warnings[place.at(None), topic or message].append(place.fault(message))

    def blaming(self, name: str) -> list[Fault]:
        """The faults that are blamed on a column or a table."""
        return sorted(self._blamed.get(name, ()), key=lambda fault: fault.row or 0)

    def at(self, table: Place) -> list[Fault]:
        """The faults in one file or sheet."""
        return sorted(self._faults.get(table, ()), key=lambda fault: fault.row or 0)

    @property
    def faults(self) -> list[Fault]:
        """All faults, by table and row. Those past a table's limit are only counted."""
        result = []
        for table, faults in self._faults.items():
            result += sorted(faults, key=lambda fault: fault.row or 0)
            if more := self._unlisted[table]:
                result.append(table.fault(f"{more:,} more faults. Mend those above first."))
        return result

    @property
    def warnings(self) -> list[Fault]:
        """All warnings, by table and topic. Those past a topic's limit are only counted."""
        result = []
        for (table, topic), warnings in self._warnings.items():
            result += warnings[:WARNINGS_PER_TOPIC]
            if rest := warnings[WARNINGS_PER_TOPIC:]:
                rows = list(dict.fromkeys(str(warning.row) for warning in rest if warning.row))
                listed = ", ".join([*rows[:20], "..."] if len(rows) > 20 else rows)
                where = f" (row{'s' if len(rows) > 1 else ''} {listed})" if rows else ""
                result.append(table.fault(f"{len(rest):,} more {topic}{where}."))
        return result
