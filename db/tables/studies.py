"""A study: its points, a run for each point and seed, and what the runs found."""

from collections.abc import Sequence
from typing import Any

from sqlmodel import Field

from db.figures import FIGURES, Estimate
from db.jobs import StudyRun
from db.odds import DayBand, OrderOdds, ProductOdds
from db.tables.metadata import PpcTable
from db.tables.records import ITEM, derived_table
from db.tables.results import SCORE, VERDICT


class DesignRow(PpcTable, table=True):
    """What a study was asked to do. The table has one row."""

    __tablename__ = "study_design"
    version: str = Field(primary_key=True)  # of ppc
    source: str | None  # a shipped plant's name, or the way from this file to the plant's files
    given: str  # JSON: the settings of all points that do not come from the plant
    varied: str  # JSON: the names of the settings in which points differ
    replications: int
    max_tardiness: float | None
    service: float | None


class PointRow(PpcTable, table=True):
    """A point of a study, with its varied settings as JSON."""

    __tablename__ = "study_points"
    point: int = Field(primary_key=True)
    settings: str  # JSON: the varied ones, and the changes to cells


def _results(name: str, key: dict[str, type], *parts: Any, by_key: bool = True) -> type[PpcTable]:
    """Derive a table of results of a run or of a point.

    Its rows lie in the order of their keys, so the order in which they arrived leaves no trace.
    """
    owner = next(iter(key))
    refers = {owner: f"study_{owner}s.{owner}"}
    return derived_table(name, key, *parts, key=list(key), refers=refers, by_key=by_key)


_ITERATION: dict[str, type] = {"run": int, "iteration": int}
_POINT: dict[str, type] = {"point": int}
_FIGURE: dict[str, type] = {"figure": str}

RunRow = derived_table("study_runs", StudyRun, key=["run"], refers={"point": "study_points.point"})
RunIteration = _results("study_iterations", _ITERATION, {"distance": float | None}, VERDICT)
RunFigure = _results("study_figures", _ITERATION | _FIGURE, Estimate)
RunScore = _results("study_scores", _ITERATION, SCORE)
# What else was read from a finished run, such as its bottleneck, as JSON.
RunDetail = _results("study_details", {"run": int, "name": str}, {"value": str})
# Over all seeds of a point. There are no rows until each of them is done.
PointSummary = _results("study_point_summaries", _POINT, VERDICT, by_key=False)
PointFigure = _results("study_point_figures", _POINT | _FIGURE, Estimate)
PointScore = _results("study_point_scores", _POINT, SCORE, by_key=False)


class FrontierRow(PpcTable, table=True):
    """A point on a study's frontier. The table is written once no run is pending."""

    __tablename__ = "study_frontier"
    place: int = Field(primary_key=True)
    point: int = Field(foreign_key="study_points.point")


TABLES: tuple[type[PpcTable], ...] = (
    DesignRow, PointRow, RunRow, RunIteration, RunFigure, PointSummary, PointFigure, FrontierRow,
    RunScore, RunDetail, PointScore,
)  # fmt: skip

# What a risk adds to them. They are filled when no run is pending.
RISK_TABLES: tuple[type[PpcTable], ...] = (
    derived_table("risk_orders", OrderOdds, key=["line"], refers=ITEM),
    derived_table("risk_products", ProductOdds, key=["item"], refers=ITEM),
    derived_table("risk_days", {"id": int}, DayBand, key=["id"], refers=ITEM),
)

VIEW_NAMES = ("results", "frontier", "runs", "iterations", "failures")


def views(varied: Sequence[str]) -> list[str]:
    """The tables that users query, with a column for each varied setting.

    A name may hold a user's key, so it appears only as a quoted column name.
    """
    settings = "".join(
        "(SELECT value FROM json_each(p.settings) WHERE key = "
        f"(SELECT json_extract(varied, '$[{place}]') FROM study_design)) AS \"{name}\", "
        for place, name in enumerate(name.replace('"', '""') for name in varied)
    )
    seed = "" if "seed" in varied else "r.seed, "
    figures = ", ".join(
        f"{f}.mean AS {f}, {f}.low AS {f}_low, {f}.high AS {f}_high" for f in FIGURES
    )
    verdict = "s.steady, s.warmup_days, s.relaxation_hours, "
    verdict += ", ".join(f"c.{column}" for column in SCORE)

    def joined(table: str, *keys: str) -> str:
        return " ".join(
            f"LEFT JOIN {table} {f} ON {f}.figure = '{f}'"
            + "".join(f" AND {f}.{key} = s.{key}" for key in keys)
            for f in FIGURES
        )

    runs = "study_runs r JOIN study_points p ON p.point = r.point"
    of_iteration = joined("study_figures", "run", "iteration")
    of_iteration += " LEFT JOIN study_scores c ON c.run = s.run AND c.iteration = s.iteration"
    queries = (
        f"""SELECT p.point, {settings}{figures}, {verdict}
        FROM study_point_summaries s JOIN study_points p ON p.point = s.point
        {joined("study_point_figures", "point")}
        LEFT JOIN study_point_scores c ON c.point = s.point ORDER BY p.point""",
        "SELECT results.* FROM study_frontier JOIN results USING (point) ORDER BY place",
        f"""SELECT r.run, r.point, {settings}{seed}r.status, r.stop, r.last_iteration,
        {figures}, {verdict} FROM {runs}
        LEFT JOIN study_iterations s ON s.run = r.run AND s.iteration = r.last_iteration
        {of_iteration} ORDER BY r.run""",
        f"""SELECT r.run, r.point, {settings}{seed}s.iteration, s.distance, {figures}, {verdict}
        FROM {runs} JOIN study_iterations s ON s.run = r.run
        {of_iteration} ORDER BY s.run, s.iteration""",
        f"""SELECT r.run, r.point, {settings}{seed}r.cause FROM {runs}
        WHERE r.status = 'failed' ORDER BY r.run""",
    )
    return [f"CREATE VIEW {name} AS {sql}" for name, sql in zip(VIEW_NAMES, queries, strict=True)]
