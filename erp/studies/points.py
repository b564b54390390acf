"""A point of a study, with its runs and what they found."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from db.figures import Iteration, Summary, outcome_dict


@dataclass(frozen=True)
class Replication:
    """The run of a point with one seed."""

    seed: int
    iterations: list[Iteration]
    stop: str | None

    def as_dict(self) -> dict[str, Any]:
        return outcome_dict(self.iterations, self.stop)


@dataclass(frozen=True)
class Point:
    """`settings` has every setting and the point's own changes to cells.

    `varied` has those in which the study's points differ.
    """

    number: int
    settings: dict[str, Any]
    varied: dict[str, Any]

    @property
    def label(self) -> str:
        keys = self.varied or model_settings(self.settings["model"])
        return assignments_text({key: self.settings[key] for key in keys})

    def text(self, key: str) -> str:
        """A point of one block has no value for a cell that only another block changes."""
        return setting_text(self.settings[key]) if key in self.settings else "as it is"

    def as_dict(self) -> dict[str, Any]:
        start = self.settings["start_date"]
        settings = self.settings | {"start_date": start and start.isoformat()}
        return {"point": self.number, "settings": settings}


@dataclass(frozen=True)
class Result(Point):
    """A point whose runs are all done."""

    summary: Summary
    replications: tuple[Replication, ...]

    def as_dict(self) -> dict[str, Any]:
        if len(self.replications) == 1:
            return super().as_dict() | self.replications[0].as_dict()
        seeds = [{"seed": run.seed} | run.as_dict() for run in self.replications]
        return self.brief() | {"replications": seeds}

    def brief(self) -> dict[str, Any]:
        """Without the single runs and their iterations."""
        return super().as_dict() | self.summary.as_dict()


@dataclass(frozen=True)
class Failure(Point):
    """A run that failed. Its seed is among the settings."""

    cause: str

    def as_dict(self) -> dict[str, Any]:
        return super().as_dict() | {"cause": self.cause}


def model_settings(model: str) -> tuple[str, str]:
    """What names a point where nothing is varied."""
    return "model", "reserve" if model == "finite" else "correction_factor"


def setting_text(value: object) -> str:
    """As --set reads it."""
    if value is None:
        return "auto"
    if isinstance(value, bool):
        return str(value).lower()
    return value.isoformat() if isinstance(value, dt.date) else str(value)


def assignments_text(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={setting_text(value)}" for key, value in settings.items())
