"""A point's figures across its seeds."""

import math
import statistics
from collections.abc import Sequence

from db.figures import FIGURES, Estimate, Summary


def across_seeds(summaries: Sequence[Summary]) -> Summary:
    """Steady only if each seed is. A single seed keeps the intervals from within its run."""
    if len(summaries) == 1:
        return summaries[0]
    return Summary(
        {name: _t_interval([summary[name].mean for summary in summaries]) for name in FIGURES},
        max(summary.warmup_days for summary in summaries),
        all(summary.steady for summary in summaries),
        statistics.mean(summary.relaxation_hours for summary in summaries),
    )


def _t_interval(means: Sequence[float]) -> Estimate:
    from scipy.special import stdtrit

    from erp.measurement.steady_state import CONFIDENCE

    quantile = float(stdtrit(len(means) - 1, (1 + CONFIDENCE) / 2))
    half_width = quantile * statistics.stdev(means) / math.sqrt(len(means))
    mean = statistics.mean(means)
    return Estimate(mean, mean - half_width, mean + half_width)
