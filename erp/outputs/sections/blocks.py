"""What a section of output is made of. The terminal and the reports each render these."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Self

from erp.wording import Statement

UNCHECKED = "* Not checked against capacity: the work for weeks past the horizon is missing here."


class Remark(NamedTuple):
    """A paragraph. A `note` explains, and a `warning` qualifies an answer."""

    text: str
    tone: Literal["plain", "note", "warning"] = "plain"


class Suggestion(NamedTuple):
    """A command to copy, and the words that lead to it."""

    lead: Statement
    command: str


class Alarm(str):
    """The text of a cell that must catch the eye."""


@dataclass(frozen=True)
class Listing:
    """A table of text. On a page its id is `name`."""

    name: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: Collection[int] = (0,)  # the others hold figures
    title: str = ""
    total: int = 0  # the count of all rows, where some are left out
    note: str = ""
    best_row: int | None = None
    # By header, the width from which a terminal shows that column.
    least_widths: Mapping[str, int] = field(default_factory=dict)

    @classmethod
    def of(
        cls, name: str, records: Sequence[Mapping[str, str]], texts: Collection[str], **more: Any
    ) -> Self:
        """Make a listing from each row's cells by header. A wholly empty column is left out."""
        headers = [h for h in (records[0] if records else ()) if any(r[h] for r in records)]
        rows = [[record[header] for header in headers] for record in records]
        return cls(name, headers, rows, [i for i, h in enumerate(headers) if h in texts], **more)

    @property
    def hidden(self) -> int:
        """The count of the rows that are left out."""
        return max(self.total - len(self.rows), 0)


Block = Statement | Remark | Suggestion | Listing
