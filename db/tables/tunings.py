"""A tuning: what was asked for, each run that it tried, and the changes that it found."""

from sqlmodel import Field

from db.tables.metadata import PpcTable


class AimRow(PpcTable, table=True):
    """One row."""

    __tablename__ = "tuning_aim"
    version: str = Field(primary_key=True)  # of ppc
    service: float
    runs: int
    keep: str  # JSON: the names of what may not change
    output: str | None  # where the tuned plant goes
    force: bool


class TrialRow(PpcTable, table=True):
    """One run. A failed one has a cause, and no figures."""

    __tablename__ = "trials"
    trial: int = Field(primary_key=True)
    stage: str
    seed: int
    fill_rate: float | None
    unit_fill_rate: float | None
    worst_fill_rate: float | None
    worst_item: str | None
    on_time_in_full: float | None
    mean_days_late: float | None
    owed_at_end: float | None
    cost_overtime: float | None
    cost_holding: float | None
    cost_wip: float | None
    cost_setup: float | None
    cost_total: float | None
    cause: str | None
    fill_rates: str  # JSON: by product
    changes: str  # JSON: the settings and cells that differ from the plant's


class ChangeRow(PpcTable, table=True):
    """The rest is written when the tuning ends."""

    __tablename__ = "tuning_changes"
    place: int = Field(primary_key=True)
    table_name: str
    key: str | None
    column_name: str
    old: str  # JSON
    new: str  # JSON


class AdviceRow(PpcTable, table=True):
    """The changes in words, the weightiest first, and what each does to the tuned plant."""

    __tablename__ = "advice"
    place: int = Field(primary_key=True)
    words: str
    worst_fill_rate_gain: float | None
    saving: float | None


class LimitRow(PpcTable, table=True):
    """A product that misses the service, and the main cause of its lateness."""

    __tablename__ = "limits"
    item: str = Field(primary_key=True)
    fill_rate: float
    cause_kind: str
    cause_name: str
    words: str


TABLES: tuple[type[PpcTable], ...] = (AimRow, TrialRow, ChangeRow, AdviceRow, LimitRow)
VIEWS = (
    'CREATE VIEW changes AS SELECT table_name AS "table", "key", column_name AS "column", '
    "json_extract(old, '$') AS old, json_extract(new, '$') AS new FROM tuning_changes "
    "ORDER BY place",
)
PUBLIC = ("changes", "advice", "limits", "trials")
