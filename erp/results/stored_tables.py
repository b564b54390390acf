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
    """What every result has: an open database, the plant in it, and its tables by name."""

    def __init__(self, database: Database) -> None:
        self.database = database

    @property
    def path(self) -> Path | None:
        """The database's file, or `None` if it is in memory."""
        return self.database.path

    @property
    def job(self) -> Job:
        """What the database holds, and how far the work on it has come."""
        return read_job(self.database)

    @cached_property
    def plant(self) -> Plant:
        """The plant with the settings and changes that it was given, as the database holds it."""
        return read_plant(self.database)

    @property
    @abstractmethod
    def tables(self) -> tuple[str, ...]:
        """The names that `table` takes."""

    def table(self, name: str) -> "pd.DataFrame":
        """Read one table. The manual's page on tables describes their columns.

        Args:
            name: One of `tables`.

        Returns:
            A pandas DataFrame, which can still be used after `close`.

        Raises:
            InputError: There is no such table. The message lists those that there are.
        """
        from erp.results import catalog

        return catalog.data_frame(self.read_table(catalog.check_table(name, self.tables)))

    def read_table(self, name: str) -> "ResultTable":
        """Read one table as plain rows, without loading pandas.

        Args:
            name: One of `tables`. Unlike `table`, this does not check it.
        """
        from erp.results import catalog

        return catalog.read_table(self.database, self.plant, name)

    def count_rows(self, name: str) -> int:
        """Count the rows of one table.

        Args:
            name: One of `tables`. Unlike `table`, this does not check it.
        """
        from erp.results import catalog

        if name in catalog.LIST_TABLES:
            return len(self.read_table(name).rows)
        return catalog.count_rows(self.database, name)

    def close(self) -> None:
        """Let go of the database, as the end of a `with` block does.

        Read what you need first, as reading from it afterwards raises a `DatabaseError`. Windows
        cannot move, delete or replace the file until it is closed.
        """
        self.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
