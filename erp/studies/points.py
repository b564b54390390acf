"""A point of a study, with its runs and what they found."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from db.figures import Iteration, Summary, outcome_dict


@dataclass(frozen=True)
class Replication:
    """The run of a study's point with one seed.

    Attributes:
        seed: The seed.
        iterations: The figures of each of its simulations. The last is its result.
        stop: Why Algorithm 1 stopped, or `None` under a model that does not use it.
    """

    seed: int
    iterations: list[Iteration]
    stop: str | None

    def as_dict(self) -> dict[str, Any]:
        """Give the figures as plain values, for JSON."""
        return outcome_dict(self.iterations, self.stop)


@dataclass(frozen=True)
class Point:
    """One combination of settings in a study.

    Attributes:
        number: Its place in the study, from 1.
        settings: The value of every setting, and the point's own changes to cells.
        varied: Only those in which the study's points differ.
    """

    number: int
    settings: dict[str, Any]
    varied: dict[str, Any]

    @property
    def label(self) -> str:
        """What tells the point from the others, such as `correction_factor=0.8, dispatch=edd`."""
        keys = self.varied or model_settings(self.settings["model"])
        return assignments_text({key: self.settings[key] for key in keys})

    def text(self, key: str) -> str:
        """Give one of the point's values as `--set` would take it.

        Args:
            key: A setting or a cell. A cell that only other points change gives `as it is`.
        """
        return setting_text(self.settings[key]) if key in self.settings else "as it is"

    def as_dict(self) -> dict[str, Any]:
        """Give the point's number and settings as plain values, for JSON."""
        start = self.settings["start_date"]
        settings = self.settings | {"start_date": start and start.isoformat()}
        return {"point": self.number, "settings": settings}


@dataclass(frozen=True)
class Result(Point):
    """A point of a study whose runs are all done, with their figures.

    Attributes:
        summary: Its figures. With several seeds they are means, and their intervals are across the
            seeds.
        replications: The run of each seed.
    """

    summary: Summary
    replications: tuple[Replication, ...]

    def as_dict(self) -> dict[str, Any]:
        """Give the settings and figures, with those of each run, as plain values for JSON."""
        if len(self.replications) == 1:
            return super().as_dict() | self.replications[0].as_dict()
        seeds = [{"seed": run.seed} | run.as_dict() for run in self.replications]
        return self.brief() | {"replications": seeds}

    def brief(self) -> dict[str, Any]:
        """Give the settings and figures as plain values, without those of the single runs."""
        return super().as_dict() | self.summary.as_dict()


@dataclass(frozen=True)
class Failure(Point):
    """A run of a study that failed. Its seed is among its `settings`.

    Attributes:
        cause: The error's message.
    """

    cause: str

    def as_dict(self) -> dict[str, Any]:
        """Give the settings and the cause as plain values, for JSON."""
        return super().as_dict() | {"cause": self.cause}


def model_settings(model: str) -> tuple[str, str]:
    """Name the two settings that label a point where nothing is varied."""
    return "model", "reserve" if model == "finite" else "correction_factor"


def setting_text(value: object) -> str:
    """Write a setting's value as `--set` reads it."""
    if value is None:
        return "auto"
    if isinstance(value, bool):
        return str(value).lower()
    return value.isoformat() if isinstance(value, dt.date) else str(value)


def assignments_text(settings: Mapping[str, Any]) -> str:
    """Write settings as a list of `name=value`."""
    return ", ".join(f"{key}={setting_text(value)}" for key, value in settings.items())
