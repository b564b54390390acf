"""The figures of a run, as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

FIGURES = (
    "tardiness",
    "inventory",
    "customer_backlog",
    "overtime_hours",
    "overtime_cost",
    "holding_cost",
    "setup_cost",
    "total_cost",
)


class Estimate(NamedTuple):
    """A mean with its 90% interval. A series that is too short has none."""

    mean: float
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Summary:
    figures: dict[str, Estimate]
    warmup_days: int
    steady: bool
    relaxation_hours: float

    def __getitem__(self, figure: str) -> Estimate:
        return self.figures[figure]

    def as_dict(self) -> dict[str, Any]:
        return {name: estimate._asdict() for name, estimate in self.figures.items()} | {
            "warmup_days": self.warmup_days,
            "steady": self.steady,
            "relaxation_hours": self.relaxation_hours,
        }


def verdict_of(summary: Summary) -> tuple[int, bool, float]:
    """The columns that every stored summary has beside its figures."""
    return summary.warmup_days, summary.steady, summary.relaxation_hours


def summary_of(figures: Mapping[str, Estimate], warmup: int, steady: int, hours: float) -> Summary:
    return Summary({name: figures[name] for name in FIGURES}, warmup, bool(steady), hours)


def compared_quarters(days: int) -> tuple[slice, slice]:
    """A run's second and last quarter, whose tardiness decides `steady`."""
    return slice(days // 4, days // 2), slice(3 * days // 4, days)


@dataclass(frozen=True)
class Iteration:
    """One simulation. `distance` is from the scenario before to the one that it measured."""

    iteration: int
    distance: float | None
    summary: Summary

    def as_dict(self) -> dict[str, Any]:
        return {"iteration": self.iteration, "distance": self.distance} | self.summary.as_dict()


def outcome_dict(iterations: list[Iteration], stop: str | None) -> dict[str, Any]:
    """The last simulation's figures and, after Algorithm 1, its course and why it stopped."""
    result = iterations[-1].summary.as_dict()
    if stop is not None:
        result |= {"stop": stop, "iterations": [iteration.as_dict() for iteration in iterations]}
    return result
