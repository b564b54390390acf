"""A point's figures across its seeds."""

import math
import statistics
from collections.abc import Iterable, Sequence
from typing import Any

from db.figures import FIGURES, Cost, Estimate, Flow, Service, Summary


def across_seeds(summaries: Sequence[Summary]) -> Summary:
    """Combine the figures of a point's seeds into means, with intervals across the seeds.

    The point is steady only if each seed is. A single seed keeps the intervals from within its run.
    """
    if len(summaries) == 1:
        return summaries[0]
    services = [summary.service for summary in summaries if summary.service]
    costs = [summary.cost for summary in summaries if summary.cost]
    tardiness = [s.scored_tardiness.mean for s in summaries if s.scored_tardiness]
    return Summary(
        {name: t_interval([summary[name].mean for summary in summaries]) for name in FIGURES},
        max(summary.warmup_days for summary in summaries),
        all(summary.steady for summary in summaries),
        statistics.mean(summary.relaxation_hours for summary in summaries),
        mean_service(services) if services else None,
        mean_cost(costs) if costs else None,
        t_interval(tardiness) if tardiness else None,
        _mean(summary.overload_hours for summary in summaries),
        _mean(summary.nervousness for summary in summaries),
        _mean_flow([summary.flow for summary in summaries if summary.flow]),
    )


def _mean_flow(flows: Sequence[Flow]) -> Flow | None:
    return Flow._make(map(_mean, zip(*flows, strict=True))) if flows else None


def mean_service(services: Sequence[Service]) -> Service:
    """Average the service of several seeds, field by field.

    `worst_item` is the product that is most often the worst, of the seeds with any lateness.
    """
    fields = dict(zip(Service._fields, zip(*services, strict=True), strict=True))
    late = [service.worst_item for service in services if service.worst_fill_rate not in (None, 1)]
    items = fields.pop("worst_item")
    means: dict[str, Any] = {name: _mean(values) for name, values in fields.items()}
    return Service(worst_item=statistics.mode(late or items), **means)


def mean_cost(costs: Sequence[Cost]) -> Cost:
    """Average the cost of several seeds, part by part."""
    return Cost(*map(statistics.mean, zip(*costs, strict=True)))


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.mean(known) if known else None


def t_interval(means: Sequence[float]) -> Estimate:
    """Give the mean of independent values with its t interval. A single value has none."""
    if len(means) == 1:
        return Estimate(means[0], None, None)
    from scipy.special import stdtrit

    from erp.measurement.steady_state import CONFIDENCE

    quantile = float(stdtrit(len(means) - 1, (1 + CONFIDENCE) / 2))
    half_width = quantile * statistics.stdev(means) / math.sqrt(len(means))
    mean = statistics.mean(means)
    return Estimate(mean, mean - half_width, mean + half_width)
