"""Odds, percentiles and spreads from independent runs."""

import math
from collections.abc import Mapping, Sequence
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from db.odds import Spread
from erp.measurement.steady_state import CONFIDENCE
from erp.studies.replication import t_interval
from planning.calendar import Floats

_Z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)


def wilson_interval(successes: int, runs: int) -> tuple[float, float]:
    """Give Wilson's 90% interval for a share, which has a width even where all runs agree."""
    centre = successes + _Z**2 / 2
    reach = _Z * math.sqrt(successes * (runs - successes) / runs + _Z**2 / 4)
    low, high = ((centre + side) / (runs + _Z**2) for side in (-reach, reach))
    return low if successes else 0.0, high if successes < runs else 1.0


def days_late_within(runs_by_days: Mapping[int | None, int], per_cent: int) -> int | None:
    """The fewest days late that this share of the runs kept to. None is past the run's end."""
    runs, within = sum(runs_by_days.values()), 0
    for days in sorted(days for days in runs_by_days if days is not None):
        within += runs_by_days[days]
        if 100 * within >= per_cent * runs:
            return days
    return None


def percentiles(by_run: ArrayLike) -> Floats:
    """Give the 10th, 50th and 90th percentile along the first axis. Some run had each value."""
    return np.percentile(np.asarray(by_run, float), (10, 50, 90), axis=0, method="inverted_cdf")


def spread(values: Sequence[float], most: float = math.inf) -> Spread:
    """Describe how a figure that lies from 0 to `most` varies between runs."""
    mean, low, high = t_interval(values)
    if low is not None and high is not None:
        low, high = max(low, 0.0), min(high, most)
    return Spread(mean, low, high, *percentiles(values).tolist())
