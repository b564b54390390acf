"""What is wrong with a plant, and where."""

from collections.abc import Iterable
from dataclasses import dataclass

from db.errors import InputError


@dataclass(frozen=True)
class Fault:
    """A fault or a warning. `message` gives the cause and the cure."""

    file: str
    message: str
    sheet: str | None = None
    row: int | None = None

    def __str__(self) -> str:
        sheet = f', sheet "{self.sheet}"' if self.sheet else ""
        row = f", row {self.row}" if self.row else ""
        return f"{self.file}{sheet}{row}: {self.message}"


class PlantError(InputError):
    """A plant or a setting cannot be used. The message lists all of `faults`."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))
