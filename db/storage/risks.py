"""Store the odds that a risk found, and read them back."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from db.odds import DayBand, Odds, OrderOdds, ProductOdds
from db.storage.database import Database
from db.tables import risks as tables


def write_odds(database: Database, odds: Odds) -> None:
    database.clear(*tables.TABLES)
    parts: Iterable[Iterable[Sequence[Any]]] = odds
    for model, rows in zip(tables.TABLES, parts, strict=True):
        database.insert(model, rows)


def read_odds(database: Database) -> Odds:
    orders, products, days = map(database.rows, tables.TABLES)
    return Odds(
        list(map(OrderOdds._make, orders)),
        list(map(ProductOdds._make, products)),
        list(map(DayBand._make, days)),
    )


def read_samples(database: Database, runs: list[int], path: str) -> Iterator[Any]:
    """The part at this JSON path of each run's detail `risk`, with one in memory at a time."""
    sql = "SELECT json_extract(value, ?) FROM study_details WHERE run = ? AND name = 'risk'"
    for run in runs:
        for (part,) in database.query(sql, path, run):
            yield part
