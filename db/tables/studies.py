"""A study: its points, a run for each point and seed, and what the runs found."""

from collections.abc import Sequence

from sqlmodel import Field

from db.figures import FIGURES
from db.tables.metadata import PpcTable
from db.tables.results import Score

# Rows then lie in the order of their keys, whatever the order in which results arrived.
_BY_KEY = {"sqlite_with_rowid": False}


class DesignRow(PpcTable, table=True):
    """One row: what was asked for."""

    __tablename__ = "study_design"
    version: str = Field(primary_key=True)  # of ppc
    source: str | None  # the plant's path or shipped name; null if it was built in Python
    given: str  # JSON: the settings of all points that do not come from the plant
    varied: str  # JSON: the names of the settings in which points differ
    replications: int
    max_tardiness: float | None
    service: float | None


class PointRow(PpcTable, table=True):
    __tablename__ = "study_points"
    point: int = Field(primary_key=True)
    settings: str  # JSON: the varied ones, and the changes to cells


class RunRow(PpcTable, table=True):
    __tablename__ = "study_runs"
    run: int = Field(primary_key=True)
    point: int = Field(foreign_key="study_points.point")
    seed: int
    status: str  # pending, done or failed
    last_iteration: int | None
    stop: str | None
    cause: str | None


class RunIteration(PpcTable, table=True):
    __tablename__ = "study_iterations"
    __table_args__ = _BY_KEY
    run: int = Field(primary_key=True, foreign_key="study_runs.run")
    iteration: int = Field(primary_key=True)
    distance: float | None
    warmup_days: int
    steady: bool
    relaxation_hours: float


class RunFigure(PpcTable, table=True):
    __tablename__ = "study_figures"
    __table_args__ = _BY_KEY
    run: int = Field(primary_key=True, foreign_key="study_runs.run")
    iteration: int = Field(primary_key=True)
    figure: str = Field(primary_key=True)
    mean: float
    low: float | None
    high: float | None


class _OfRunIteration(PpcTable):
    run: int = Field(primary_key=True, foreign_key="study_runs.run")
    iteration: int = Field(primary_key=True)


class RunScore(Score, _OfRunIteration, table=True):
    __tablename__ = "study_scores"
    __table_args__ = _BY_KEY


class RunDetail(PpcTable, table=True):
    """What else was read from a finished run, such as its bottleneck."""

    __tablename__ = "study_details"
    __table_args__ = _BY_KEY
    run: int = Field(primary_key=True, foreign_key="study_runs.run")
    name: str = Field(primary_key=True)
    value: str  # JSON


class PointSummary(PpcTable, table=True):
    """Over all seeds of a point. There is no row until each of them is done."""

    __tablename__ = "study_point_summaries"
    point: int = Field(primary_key=True, foreign_key="study_points.point")
    warmup_days: int
    steady: bool
    relaxation_hours: float


class PointFigure(PpcTable, table=True):
    __tablename__ = "study_point_figures"
    __table_args__ = _BY_KEY
    point: int = Field(primary_key=True, foreign_key="study_points.point")
    figure: str = Field(primary_key=True)
    mean: float
    low: float | None
    high: float | None


class _OfPoint(PpcTable):
    point: int = Field(primary_key=True, foreign_key="study_points.point")


class PointScore(Score, _OfPoint, table=True):
    __tablename__ = "study_point_scores"


class FrontierRow(PpcTable, table=True):
    """Written when no run is pending."""

    __tablename__ = "study_frontier"
    place: int = Field(primary_key=True)
    point: int = Field(foreign_key="study_points.point")


TABLES: tuple[type[PpcTable], ...] = (
    DesignRow, PointRow, RunRow, RunIteration, RunFigure, PointSummary, PointFigure, FrontierRow,
    RunScore, RunDetail, PointScore,
)  # fmt: skip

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
    verdict += ", ".join(f"c.{column}" for column in Score.model_fields)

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
