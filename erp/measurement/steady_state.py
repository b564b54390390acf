"""Warm-up by MSER-5, and confidence intervals from overlapping batch means."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from db.figures import Estimate

CONFIDENCE = 0.9
LEAST_VALUES = 10  # for an interval


def mser5_cut(series: ArrayLike) -> int:
    """How many values to drop: the first best cut that leaves at least six batches of five."""
    values = np.asarray(series, dtype=float)
    batches = values[: len(values) // 5 * 5].reshape(-1, 5).mean(axis=1)
    if len(batches) <= 6:
        return 0
    # Measured from the last batch, a constant tail has a spread of exactly zero.
    tail = (batches - batches[-1])[::-1]
    counts = np.arange(1, len(tail) + 1)
    spread = (np.cumsum(tail**2) - np.cumsum(tail) ** 2 / counts) / counts**2
    candidates = spread[5:][::-1]
    noise = (1e-12 * np.abs(batches).max()) ** 2
    return 5 * int(np.argmax(candidates <= candidates.min() * (1 + 1e-12) + noise))


def variance_of_mean(series: ArrayLike, batch_size: int) -> float:
    """Meketon and Schmeiser's estimate, from all batches of `batch_size` successive values."""
    values = np.asarray(series, dtype=float)
    n, m = len(values), batch_size
    sums = np.concatenate([[0], np.cumsum(values - values.mean())])
    return float(m / ((n - m) * (n - m + 1)) * np.sum(((sums[m:] - sums[:-m]) / m) ** 2))


def best_batch_size(series: ArrayLike) -> int:
    """The size that minimises the squared error of `variance_of_mean`."""
    values = np.asarray(series, dtype=float)
    n, centred = len(values), values - values.mean()
    variance = centred @ centred
    g0, g1 = 1.0, 0.0
    for lag in range(1, n):
        covariance = centred[:-lag] @ centred[lag:]
        if covariance <= 0:
            break
        g0 += 2 * covariance / variance
        g1 += 2 * lag * covariance / variance
    return int(np.clip(round((1.5 * n * (g1 / g0) ** 2) ** (1 / 3)), 1, n // 2))


def estimate(series: ArrayLike) -> Estimate:
    """Give a series' mean, with an interval from overlapping batch means if it is long enough."""
    values = np.asarray(series, dtype=float)
    constant = values.min() == values.max()
    mean = float(values[0] if constant else values.mean())
    if len(values) < LEAST_VALUES:
        return Estimate(mean, None, None)
    if constant:
        return Estimate(mean, mean, mean)
    m = best_batch_size(values)
    quantile = stdtrit(1.5 * (len(values) / m - 1), (1 + CONFIDENCE) / 2)
    half_width = float(quantile * np.sqrt(variance_of_mean(values, m)))
    return Estimate(mean, mean - half_width, mean + half_width)
