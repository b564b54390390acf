"""Which settings meet a goal at the least cost, going by the scored days."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from db.figures import Estimate, Summary
from erp.studies.points import setting_text
from erp.wording import command_line

_FLAGS = {"model": "--model", "correction_factor": "--cf"}
_NOISE = 1e-12  # of a mean of shares


class Goal(NamedTuple):
    """The bounds that a study's recommendation must meet. One that is `None` does not apply.

    Attributes:
        max_tardiness: The most tardiness, in units for each end product.
        service: The least share of its units that each product must ship on time.
    """

    max_tardiness: float | None = None
    service: float | None = None

    @property
    def is_set(self) -> bool:
        """Whether there is any bound."""
        return self != Goal()


def total_cost(summary: Summary) -> float:
    """Give the cost a week. A study of release 0.1 has only the paper's figure for it."""
    return summary.cost.total if summary.cost else summary["total_cost"].mean


def tardiness(summary: Summary) -> Estimate:
    """Give the tardiness over the scored days, or the paper's figure for a study of release 0.1."""
    return summary.scored_tardiness or summary["tardiness"]


def worst_fill_rate(summary: Summary) -> float | None:
    """Give the worst product's share of units on time, or None if none was measured."""
    return summary.service.worst_fill_rate if summary.service else None


def lateness(summary: Summary, goal: Goal) -> float:
    """Give what cost is weighed against: the worst product's late share, or else tardiness."""
    if goal.service is None:
        return tardiness(summary).mean
    return 1 - (worst_fill_rate(summary) or 0.0)


def frontier(summaries: Mapping[int, Summary], goal: Goal) -> list[int]:
    """The points that no other beats in cost or lateness without losing in the other.

    The cheapest comes first.
    """
    places = {n: (total_cost(s), lateness(s, goal)) for n, s in summaries.items()}
    best: list[int] = []
    for point in sorted(places, key=lambda point: (places[point], point)):
        if not best or places[point][1] < places[best[-1]][1] or places[point] == places[best[-1]]:
            best.append(point)
    return best


def objection(summary: Summary, goal: Goal) -> str | None:
    """Say in a word or two why a point cannot be recommended, or give None if it can."""
    if goal.service is not None:
        rate = worst_fill_rate(summary)
        if rate is None:
            return "nothing due"
        if rate < goal.service - _NOISE:
            return "late"
    if goal.max_tardiness is None:
        return None
    mean, _, high = tardiness(summary)
    if mean > goal.max_tardiness:
        return "late"
    if not summary.steady:
        return "unsteady"
    if high is None:
        return "no interval"
    return "uncertain" if high > goal.max_tardiness else None


def cheapest_within(summaries: Mapping[int, Summary], goal: Goal) -> int | None:
    """Find the cheapest point that meets the goal. Ties go to the least late, then to the first."""
    fit = [
        (total_cost(summary), lateness(summary, goal), point)
        for point, summary in summaries.items()
        if objection(summary, goal) is None
    ]
    return min(fit)[2] if fit else None


def run_command(source: str, settings: Mapping[str, Any]) -> str:
    """Write the `ppc run` command for a plant with these settings."""
    words = ["ppc", "run", source]
    for key in sorted(settings, key=lambda key: key not in _FLAGS):
        value = setting_text(settings[key])
        words += (_FLAGS[key], value) if key in _FLAGS else ("--set", f"{key}={value}")
    return command_line(*words)
