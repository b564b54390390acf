"""Where each record and setting came from, so that a check can point at it."""

from dataclasses import dataclass, field

from erp.importing.faults import Findings, Place


@dataclass
class Origin:
    """Where each record and setting came from, and all that has been found wrong with them.

    As it starts, it describes a plant built in Python, whose rows count from 1.
    """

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
        """Give the file and sheet of a table, with the row of its record at `index`, if given."""
        place = self.places.get(table) or Place(table)
        if index is None:
            return place
        if (table, index) in self.implied:
            return self.implied[table, index]
        return place.at(self.rows[table][index] if table in self.rows else index + 1)

    def setting_place(self, name: str) -> Place:
        """Give the place at which a setting was given, or else that of the settings as a whole."""
        return self.settings.get(name) or self.place("settings")

    def is_sound(self, table: str, index: int, *fields: str) -> bool:
        """Whether none of these cells of a record was refused, so that checks may rely on them."""
        return not any((table, index, name) in self.faulty_cells for name in fields)

    def refuse(self, table: str, index: int | None, message: str, *columns: str) -> None:
        """Note a fault of a record, or with no `index` of its whole table.

        `columns` are those at fault. One of another table is written as `table.column`.
        """
        blamed = (name if "." in name else f"{table}.{name}" for name in columns)
        self.findings.refuse(self.place(table, index), message, *blamed)

    def warn(self, table: str, index: int | None, message: str, topic: str = "") -> None:
        """Note a warning about a record, or with no `index` about its whole table."""
        self.findings.warn(self.place(table, index), message, topic)
