"""What a tuning is asked, tries and finds, as plain data."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from db.figures import Cost, Service


class Aim(NamedTuple):
    """What a tuning was asked to do.

    Attributes:
        version: The version of ppc that began it.
        service: The share of its units that each product must ship on time.
        runs: The most runs to spend.
        keep: The names of what must not change.
        output: Where to write the tuned plant, if anywhere.
        force: Whether an earlier output there may be replaced.
    """

    version: str
    service: float
    runs: int
    keep: tuple[str, ...] = ()
    output: str | None = None
    force: bool = False


class Diagnosis(NamedTuple):
    """Why one run of a tuning was late.

    Attributes:
        delays: A product, a cause's kind and name, and the share of the product's demand that this
            cause made late.
        lots: The quantity of a large order of each item that was made.
    """

    delays: list[tuple[str, str, str, float]]
    lots: dict[str, float]


class Measured(NamedTuple):
    """What one run of a tuning measured, or why it failed.

    Attributes:
        service: What customers got, or `None` if the run failed.
        cost: The cost a week, or `None` if the run failed.
        fill_rates: Each product's share of units on time.
        cause: Why the run failed, if it did.
        diagnosis: Why it was late, for the runs that the search looked into.
    """

    service: Service | None
    cost: Cost | None
    fill_rates: Mapping[str, float]
    cause: str | None = None
    diagnosis: Diagnosis | None = None


class TuningRun(NamedTuple):
    """One run that a tuning made.

    Attributes:
        trial: Its number.
        stage: The stage of the tuning that asked for it.
        changes: What differs from the plant as it was given, as JSON text.
        seed: Its seed.
        measured: Its figures.
    """

    trial: int
    stage: str
    changes: str
    seed: int
    measured: Measured


class CellChange(NamedTuple):
    """One cell or setting that a tuning advises to change.

    Attributes:
        table: The cell's table, or `settings`.
        key: The identifier of the cell's row, or `None` for a setting.
        column: The cell's column, or the setting's name.
        old: The value in the plant as it was given. An empty cell is `None`.
        new: The value in the tuned plant.
    """

    table: str
    key: str | None
    column: str
    old: Any
    new: Any


class Advice(NamedTuple):
    """A change that a tuning advises, with what it does once all the others are made.

    Attributes:
        words: The change, in words.
        worst_fill_rate_gain: By how much it raises the worst product's fill rate, or `None` if that
            was not measured.
        saving: The money that it saves a week, which is below 0 if it costs more. It is `None` if
            that was not measured.
    """

    words: str
    worst_fill_rate_gain: float | None
    saving: float | None


class ServiceLimit(NamedTuple):
    """A product that misses the service even in the tuned plant, and the main cause of that.

    Attributes:
        item: The product.
        fill_rate: The share of its units that ship on time.
        cause_kind: The kind of the cause, such as `segment` or `purchase`.
        cause_name: The name of that segment, item or the like.
        words: The cause, in words.
    """

    item: str
    fill_rate: float
    cause_kind: str
    cause_name: str
    words: str


class Confirmation(NamedTuple):
    """The tuned plant's service on the many seeds with which the tuning sized its buffers.

    Attributes:
        worst_fill_rate: The worst product's share of units on time, as a mean over those seeds.
        low: The lower end of that mean's 90% interval.
        high: Its upper end.
        seeds: The number of seeds.
    """

    worst_fill_rate: float
    low: float
    high: float
    seeds: int


class TuningResult(NamedTuple):
    """All that is stored when a tuning ends."""

    changes: Sequence[CellChange]
    advice: Sequence[Advice]
    limits: Sequence[ServiceLimit]
    confirmation: Confirmation | None = None
