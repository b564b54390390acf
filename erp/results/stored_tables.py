"""What a run, a plan and a study have in common once their database is open."""

from abc import ABC, abstractmethod
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Self

from db.plant import Plant
from db.storage.database import Database
from db.storage.master_data import Job, read_job, read_plant

if TYPE_CHECKING:
    import pandas as pd

    from erp.results.catalog import ResultTable


class StoredTables(ABC):
    def __init__(self, database: Database) -> None:
        self.database = database

    @property
    def path(self) -> Path | None:
        """None for a database in memory."""
        return self.database.path

    @property
    def job(self) -> Job:
        return read_job(self.database)

    @cached_property
    def plant(self) -> Plant:
        return read_plant(self.database)

    @property
    @abstractmethod
    def tables(self) -> tuple[str, ...]:
        """The names that `table` takes."""

    def table(self, name: str) -> "pd.DataFrame":
        """One of `tables`, as a pandas DataFrame."""
        from erp.results import catalog

        return catalog.data_frame(self.read_table(catalog.check_table(name, self.tables)))

    def read_table(self, name: str) -> "ResultTable":
        """The rows of a table whose name is known to be right, without pandas."""
        from erp.results import catalog

        return catalog.read_table(self.database, self.plant, name)

    def count_rows(self, name: str) -> int:
        """The length of a table whose name is known to be right."""
        from erp.results import catalog

        if name in catalog.LIST_TABLES:
            return len(self.read_table(name).rows)
        return catalog.count_rows(self.database, name)

    def close(self) -> None:
        """Let go of the file, as the end of a `with` block does. Nothing can be read afterwards."""
        self.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
