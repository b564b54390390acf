"""Store each simulation's figures and scenario, and read them back."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from db.figures import (
    FIGURES,
    Estimate,
    Iteration,
    ProductService,
    score_rows,
    summary_of,
    verdict_of,
    with_score,
)
from db.plant import Plant
from db.storage.database import Database
from db.tables import floor, plans
from db.tables import results as tables

Floats = NDArray[np.float64]


def write_iteration(database: Database, iteration: Iteration) -> None:
    """Store the figures, the service and the cost of one simulation."""
    number, summary = iteration.iteration, iteration.summary
    database.insert(tables.IterationRow, [(number, iteration.distance, *verdict_of(summary))])
    database.insert(tables.FigureRow, [(number, name, *summary[name]) for name in FIGURES])
    database.insert(tables.ScoreRow, score_rows(summary, number))


def write_product_service(database: Database, products: list[ProductService]) -> None:
    """Store what customers got of each end product."""
    database.insert(tables.ProductServiceRow, products, replace=True)


def read_iterations(database: Database) -> list[Iteration]:
    """Read the figures of every finished simulation, in their order."""
    figures: dict[int, dict[str, Estimate]] = defaultdict(dict)
    for row in database.rows(tables.FigureRow):
        figures[row[0]][row[1]] = Estimate(*row[2:])
    scores = {row[0]: row[1:] for row in database.rows(tables.ScoreRow)}
    return [
        Iteration(n, distance, with_score(summary_of(figures[n], *verdict), scores.get(n)))
        for n, distance, *verdict in database.rows(tables.IterationRow)
    ]


def write_scenario(
    database: Database, plant: Plant, number: int, weekly: Floats, mean: Floats
) -> None:
    """Store a scenario's load factors. A segment that a product never loads gets no weekly rows."""
    segments = np.array(list(plant.segment_rows), dtype=object)
    products = np.array([item.item for item in plant.end_products], dtype=object)
    loaded = np.broadcast_to(weekly.any(axis=(0, 3), keepdims=True), weekly.shape)
    week, segment, product, lead = np.nonzero(loaded)
    columns = (week + 1, segments[segment], products[product], lead, weekly[loaded])
    rows = zip(*(column.tolist() for column in columns), strict=True)
    database.insert(tables.LoadFactor, ((number, *row) for row in rows))
    database.insert(
        tables.MeanLoadFactor,
        ((number, segments[j], products[k], z, float(f)) for (j, k, z), f in np.ndenumerate(mean)),
    )


def read_scenarios(database: Database, plant: Plant) -> list[tuple[Floats, Floats]]:
    """Each scenario's weekly and mean factors, on the segments and products of `plant`."""
    segments = plant.segment_rows
    products = {item.item: k for k, item in enumerate(plant.end_products)}
    shapes = database.query(
        "SELECT scenario, max(lead_weeks) + 1 FROM mean_load_factors GROUP BY 1 ORDER BY 1"
    )
    means = {number: np.zeros((len(segments), len(products), leads)) for number, leads in shapes}
    for number, segment, item, lead, hours in database.rows(tables.MeanLoadFactor):
        means[number][segments[segment], products[item], lead] = hours
    weeks: dict[int, int] = dict(
        database.query("SELECT scenario, max(week) FROM load_factors GROUP BY 1")
    )
    weekly = {number: np.zeros((weeks.get(number, 0), *f.shape)) for number, f in means.items()}
    for number, week, segment, item, lead, hours in database.rows(tables.LoadFactor):
        weekly[number][week - 1, segments[segment], products[item], lead] = hours
    return [(weekly[number], mean) for number, mean in means.items()]


def clear_simulation(database: Database) -> None:
    """Make room for Algorithm 1's next simulation."""
    database.clear(tables.ProductServiceRow, tables.TardinessState)
    database.clear(tables.DailyKpis, tables.LoadTrace, *reversed(floor.TABLES), *plans.TABLES)
