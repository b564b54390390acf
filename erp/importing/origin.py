"""Where each record and setting came from, so that a check can point at it."""

from dataclasses import dataclass, field

from erp.importing.faults import Findings, Place


@dataclass
class Origin:
    """As it starts, it describes a plant built in Python, whose rows count from 1."""

    findings: Findings = field(default_factory=Findings)
    places: dict[str, Place] = field(default_factory=dict)
    rows: dict[str, list[int]] = field(default_factory=dict)
    settings: dict[str, Place] = field(default_factory=dict)
    implied: dict[tuple[str, int], Place] = field(default_factory=dict)  # by another table's row

    # What is already refused. Checks pass over it, so that one mistake gives one fault.
    unread: set[str] = field(default_factory=set)
    faulty_cells: set[tuple[str, int, str]] = field(default_factory=set)
    faulty_settings: set[str] = field(default_factory=set)

    # Columns and tables that may be the user's own, as `namesakes` describes.
    strict: bool = False
    columns: dict[str, list[str]] = field(default_factory=dict)  # that each table's header has
    passed_over: frozenset[str] = frozenset()
    wholly_unfit: set[str] = field(default_factory=set)  # columns in which no cell fits

    def place(self, table: str, index: int | None = None) -> Place:
        place = self.places.get(table) or Place(table)
        if index is None:
            return place
        if (table, index) in self.implied:
            return self.implied[table, index]
        return place.at(self.rows[table][index] if table in self.rows else index + 1)

    def setting_place(self, name: str) -> Place:
        return self.settings.get(name) or self.place("settings")

    def is_sound(self, table: str, index: int, *fields: str) -> bool:
        return not any((table, index, name) in self.faulty_cells for name in fields)

    def refuse(self, table: str, index: int | None, message: str, *columns: str) -> None:
        """`columns` are those at fault. One of another table is written as `table.column`."""
        blamed = (name if "." in name else f"{table}.{name}" for name in columns)
        self.findings.refuse(self.place(table, index), message, *blamed)

    def warn(self, table: str, index: int | None, message: str, topic: str = "") -> None:
        self.findings.warn(self.place(table, index), message, topic)
