"""Store a study's design and its results, a risk's odds among them, and read them back."""

import datetime as dt
import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from db.errors import DatabaseError
from db.figures import (
    FIGURES,
    Estimate,
    Iteration,
    Summary,
    score_rows,
    summary_of,
    verdict_of,
    with_score,
)
from db.jobs import StudyRun as StudyRun
from db.odds import DayBand, Odds, OrderOdds, ProductOdds
from db.plant import Plant
from db.storage.database import Database, Row, damaged
from db.storage.layout import kind_of, tables_of
from db.storage.master_data import (
    Job,
    loaded_settings,
    read_job,
    stored_settings,
    write_job,
    write_plant,
)
from db.storage.schema import columns_of
from db.tables import studies as tables


@dataclass(frozen=True)
class Design:
    """What a study was asked to do.

    Attributes:
        version: The version of ppc that began it.
        source: The plant's name or path, or `None` if the study keeps none.
        given: The settings and changes to cells that all points share.
        varied: The names of those in which the points differ.
        replications: The number of seeds for each point.
        max_tardiness: The bound on tardiness for the recommendation, if any.
        points: The varied values of each point. Point n has `points[n - 1]`.
        service: The fill rate that the recommendation must reach, if any.
        is_risk: Whether the study is a risk.
        functions: The user's own functions, by setting and label. They are never stored.
    """

    version: str
    source: str | None
    given: dict[str, Any]
    varied: tuple[str, ...]
    replications: int
    max_tardiness: float | None
    points: tuple[dict[str, Any], ...]
    service: float | None = None
    is_risk: bool = False
    # Not stored: a user's functions, by the setting and the label that stands for each.
    functions: Mapping[tuple[str, str], Callable[..., Any]] = field(default_factory=dict)


def new_study(plant: Plant, design: Design) -> Database:
    """Make a study's database in memory, with every run pending."""
    database = Database.in_memory(
        tables_of("risk" if design.is_risk else "study"), tables.views(design.varied)
    )
    points = list(enumerate(design.points, 1))
    seeds = (
        (point, settings.get("seed", plant.settings.seed) + offset)
        for point, settings in points
        for offset in range(design.replications)
    )
    asked = (_text(design.given), _json(design.varied), design.replications, design.max_tardiness)
    with database.transaction():
        write_job(database, Job("study", plant.name))
        write_plant(database, plant)
        database.insert(tables.DesignRow, [(design.version, design.source, *asked, design.service)])
        database.insert(tables.PointRow, ((point, _text(settings)) for point, settings in points))
        database.insert(tables.RunRow, (StudyRun(n, *pair) for n, pair in enumerate(seeds, 1)))
    return database


def require_study(database: Database) -> None:
    """Refuse a database that holds no study, or whose design is missing."""
    kind = read_job(database).kind
    if kind != "study":
        raise DatabaseError(f"{database.path} is a {kind}. Name a database that ppc study wrote.")
    if len(database.rows(tables.DesignRow)) != 1:
        raise damaged(database.path, "it does not say what was studied")


def read_design(database: Database) -> Design:
    """Read what a study was asked to do. The user's functions are not stored, so it has none."""
    version, source, given, varied, *limits = database.rows(tables.DesignRow)[0]
    replications, max_tardiness, service = limits
    points = tuple(_settings(text) for _, text in database.rows(tables.PointRow))
    names = tuple(json.loads(varied))
    asked = _settings(given), names, replications, max_tardiness, points, service
    return Design(version, source, *asked, kind_of(database) == "risk")


def _json(value: object) -> str:
    return json.dumps(value, default=dt.date.isoformat)


def _text(settings: Mapping[str, Any]) -> str:
    return _json(stored_settings(settings))


def _settings(text: str) -> dict[str, Any]:
    return loaded_settings(json.loads(text))


def read_runs(database: Database) -> list[StudyRun]:
    """Read each run's point, seed and status."""
    return [StudyRun(*row) for row in database.rows(tables.RunRow)]


def write_runs(database: Database, runs: Iterable[StudyRun]) -> None:
    """Store the new status of these runs."""
    database.insert(tables.RunRow, runs, replace=True)


def write_iterations(database: Database, run: int, iterations: Sequence[Iteration]) -> None:
    """Store the figures of each simulation of one run."""
    database.insert(
        tables.RunIteration,
        ((run, i.iteration, i.distance, *verdict_of(i.summary)) for i in iterations),
    )
    database.insert(
        tables.RunFigure,
        ((run, i.iteration, name, *i.summary[name]) for i in iterations for name in FIGURES),
    )
    database.insert(
        tables.RunScore,
        (row for i in iterations for row in score_rows(i.summary, run, i.iteration)),
    )


def write_details(database: Database, run: int, details: Mapping[str, Any]) -> None:
    """Store what else was read from a run, such as its bottleneck, as JSON by name."""
    database.insert(tables.RunDetail, ((run, name, _json(v)) for name, v in details.items()))


def read_details(database: Database, name: str) -> dict[int, Any]:
    """Read one detail of each run that has it, by the run's number."""
    rows = database.query("SELECT run, value FROM study_details WHERE name = ? ORDER BY run", name)
    return {run: json.loads(value) for run, value in rows}


def read_iterations(
    database: Database, first_run: int, last_run: int
) -> dict[int, list[Iteration]]:
    """The simulations of each run in this range that is done."""
    span = "WHERE run BETWEEN ? AND ? ORDER BY run, iteration"
    figures: dict[Row, dict[str, Estimate]] = defaultdict(dict)
    sql = f"SELECT run, iteration, figure, mean, low, high FROM study_figures {span}"
    for row in database.query(sql, first_run, last_run):
        figures[row[:2]][row[2]] = Estimate(*row[3:])
    sql = f"SELECT {', '.join(columns_of(tables.RunScore))} FROM study_scores {span}"
    scores = {row[:2]: row[2:] for row in database.query(sql, first_run, last_run)}
    found = defaultdict(list)
    sql = f"SELECT {', '.join(columns_of(tables.RunIteration))} FROM study_iterations {span}"
    for run, number, distance, *verdict in database.query(sql, first_run, last_run):
        summary = with_score(summary_of(figures[run, number], *verdict), scores.get((run, number)))
        found[run].append(Iteration(number, distance, summary))
    return dict(found)


def write_point_summary(database: Database, point: int, summary: Summary) -> None:
    """Store a point's figures across its seeds."""
    database.insert(tables.PointSummary, [(point, *verdict_of(summary))])
    database.insert(tables.PointFigure, [(point, name, *summary[name]) for name in FIGURES])
    database.insert(tables.PointScore, score_rows(summary, point))


def read_point_summaries(database: Database) -> dict[int, Summary]:
    """Read the figures of each point whose runs are all done, by the point's number."""
    figures: dict[int, dict[str, Estimate]] = defaultdict(dict)
    for row in database.query("SELECT point, figure, mean, low, high FROM study_point_figures"):
        figures[row[0]][row[1]] = Estimate(*row[2:])
    scores = {row[0]: row[1:] for row in database.rows(tables.PointScore)}
    return {
        point: with_score(summary_of(figures[point], *verdict), scores.get(point))
        for point, *verdict in database.rows(tables.PointSummary)
    }


def write_frontier(database: Database, points: Iterable[int]) -> None:
    """Store the frontier's points in their order, in place of any earlier ones."""
    database.clear(tables.FrontierRow)
    database.insert(tables.FrontierRow, enumerate(points, 1))


def write_odds(database: Database, odds: Odds) -> None:
    """Store a risk's odds, in place of any earlier ones."""
    database.clear(*tables.RISK_TABLES)
    parts: Iterable[Iterable[Sequence[Any]]] = odds
    for model, rows in zip(tables.RISK_TABLES, parts, strict=True):
        database.insert(model, rows)


def read_odds(database: Database) -> Odds:
    """Read the odds that a finished risk has stored."""
    orders, products, days = map(database.rows, tables.RISK_TABLES)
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
