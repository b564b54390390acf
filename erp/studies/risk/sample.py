"""What is kept of one run of a risk. Each part is packed alone, so that it can be read alone."""

import base64
import json
import zlib
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from db.plant import Plant
from db.storage.database import Database
from db.storage.studies import read_samples
from erp.measurement.service import product_service
from erp.results.customers.causes import late_lines
from erp.results.customers.lines import read_deliveries
from erp.results.history import History
from erp.results.stock import read_stock_flows
from planning.calendar import Floats

if TYPE_CHECKING:
    from erp.loop.lean import LeanRun

MOST_BANDED_PRODUCTS = 30


class LineOutcome(NamedTuple):
    """How one dated line fared in one run. `days_late` is None if it was open at the end."""

    line: int
    days_late: int | None  # None if it was still open at the end
    cause: str | None


def banded_items(plant: Plant) -> list[str | None]:
    """Choose the products whose daily stock is kept: those with the most demand, on any seed.

    The list begins with None, which stands for all products together.
    """
    demand: dict[str, float] = defaultdict(float)
    for row in plant.demand:
        demand[row.item] += row.quantity
    largest = sorted(demand, key=lambda item: -demand[item])[:MOST_BANDED_PRODUCTS]
    return [None, *largest]


def take_sample(run: "LeanRun") -> dict[str, Any]:
    """Pack what a risk needs of one run: its dated lines, its products and its days.

    A run that kept no history must have no dated line.
    """
    days = run.product_days()
    lines: list[list[Any]] = [[], [], [], []]
    if days is None:
        history = History(run.database, run.plant)
        flows = read_stock_flows(history, [product.item for product in run.plant.end_products])
        days = np.array([(flow.stock, flow.backlog) for flow in flows.values()])
        lines = _dated_lines(history)
    products = product_service(run.database, run.plant)
    return {
        "lines": _pack(lines),
        "products": _pack([(product.demand, product.fill_rate) for product in products]),
        "days": [_pack(band) for band in _stock_and_backlog(run.plant, days.round(6))],
    }


def _dated_lines(history: History) -> list[list[Any]]:
    """List each dated line's number, days late and cause.

    As columns, and with the steps between line numbers, which pack far smaller than rows.
    """
    lines = read_deliveries(history.database)
    dated = [line for line in lines if line.dated]
    items = {line.item for line in dated if line.late}
    late = late_lines(history, [line for line in lines if line.item in items])
    causes = {line.delivery.line: str(line.cause) for line in late}
    places: dict[str | None, int] = {}
    cause_places = [places.setdefault(causes.get(line.line), len(places)) for line in dated]
    return [
        [later - earlier for earlier, later in pairwise([0, *(line.line for line in dated)])],
        [None if line.ship_day is None else line.days_late(history.last_day) for line in dated],
        cause_places,
        list(places),
    ]


def _stock_and_backlog(plant: Plant, days: Floats) -> Iterator[list[list[float]]]:
    places = {product.item: place for place, product in enumerate(plant.end_products)}
    for item in banded_items(plant):
        band = days.sum(axis=0) if item is None else days[places[item]]
        yield (band.round(6) + 0.0).tolist()


def line_outcomes(database: Database, runs: list[int]) -> Iterator[Iterator[LineOutcome]]:
    """Give each run's outcomes of the dated lines. A forecast that came to nothing has none."""
    for steps, days, places, causes in _parts(database, runs, "$.lines"):
        yield map(LineOutcome, accumulate(steps), days, map(causes.__getitem__, places))


def product_outcomes(database: Database, runs: list[int]) -> Iterator[list[list[float | None]]]:
    """For each run, the demand and the fill rate of each end product."""
    return _parts(database, runs, "$.products")


def daily_outcomes(database: Database, runs: list[int], place: int) -> Iterator[list[list[float]]]:
    """For each run, the days' stock and their backlog, of this one of the `banded_items`."""
    return _parts(database, runs, f"$.days[{place}]")


def _pack(value: object) -> str:
    text = json.dumps(value, separators=(",", ":"))
    return base64.b64encode(zlib.compress(text.encode())).decode()


def _parts(database: Database, runs: list[int], path: str) -> Iterator[Any]:
    for packed in read_samples(database, runs, path):
        yield json.loads(zlib.decompress(base64.b64decode(packed)))
