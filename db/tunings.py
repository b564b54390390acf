"""What a tuning is asked, tries and finds, as plain data."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from db.figures import Cost, Service


class Aim(NamedTuple):
    """What a tuning was asked to do, and by which version of ppc."""

    version: str
    service: float
    runs: int
    keep: tuple[str, ...] = ()
    output: str | None = None
    force: bool = False


class Diagnosis(NamedTuple):
    """Why a run was late.

    `delays` has a product, a cause's kind and name, and the share of the product's demand that
    this cause made late. `lots` has the quantity of a large order of each item that was made.
    """

    delays: list[tuple[str, str, str, float]]
    lots: dict[str, float]


class Measured(NamedTuple):
    """One run's figures, or the cause of its failure."""

    service: Service | None
    cost: Cost | None
    fill_rates: Mapping[str, float]
    cause: str | None = None
    diagnosis: Diagnosis | None = None


class TuningRun(NamedTuple):
    """One run of a tuning. `changes` is JSON: what differs from the plant as given."""

    trial: int
    stage: str
    changes: str
    seed: int
    measured: Measured


class CellChange(NamedTuple):
    """One value to change. A setting has the table `settings`; an empty cell is None."""

    table: str
    key: str | None
    column: str
    old: Any
    new: Any


class Advice(NamedTuple):
    """A change in words. The figures compare the tuned plant with itself without it."""

    words: str
    worst_fill_rate_gain: float | None
    saving: float | None


class ServiceLimit(NamedTuple):
    """A product that misses the service, and the main cause of its lateness."""

    item: str
    fill_rate: float
    cause_kind: str
    cause_name: str
    words: str


class Confirmation(NamedTuple):
    """The worst product's mean fill rate on the new seeds that sized the buffers.

    `low` and `high` are its 90% interval.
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
