"""Which settings meet a goal at the least cost, going by the scored days."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from db.figures import Estimate, Summary
from erp.studies.points import setting_text
from erp.wording import command_line

_FLAGS = {"model": "--model", "correction_factor": "--cf"}
_NOISE = 1e-12  # of a mean of shares


class Goal(NamedTuple):
    """A point must meet each bound that is given."""

    max_tardiness: float | None = None
    service: float | None = None  # the least fill rate of the worst product

    @property
    def is_set(self) -> bool:
        return self != Goal()


def total_cost(summary: Summary) -> float:
    """A study of release 0.1 has only the paper's figure, here and in `tardiness`."""
    return summary.cost.total if summary.cost else summary["total_cost"].mean


def tardiness(summary: Summary) -> Estimate:
    return summary.scored_tardiness or summary["tardiness"]


def worst_fill_rate(summary: Summary) -> float | None:
    return summary.service.worst_fill_rate if summary.service else None


def lateness(summary: Summary, goal: Goal) -> float:
    """What cost is weighed against. Less is better."""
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
    """Why a point cannot be recommended."""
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
    """Of equally cheap points the least late, and then the first."""
    fit = [
        (total_cost(summary), lateness(summary, goal), point)
        for point, summary in summaries.items()
        if objection(summary, goal) is None
    ]
    return min(fit)[2] if fit else None


def run_command(source: str, settings: Mapping[str, Any]) -> str:
    words = ["ppc", "run", source]
    for key in sorted(settings, key=lambda key: key not in _FLAGS):
        value = setting_text(settings[key])
        words += (_FLAGS[key], value) if key in _FLAGS else ("--set", f"{key}={value}")
    return command_line(*words)
