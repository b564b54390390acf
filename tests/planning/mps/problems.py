"""Random problems of one week."""

import numpy as np

from planning.mps.model import MpsProblem


def random_problem(random, scenarios=2, hours=(15, 60), k=3, j=2, weeks=4, fixed=1):
    """With opening stock or backlog, open orders, safety stock, and some closed weeks."""
    least = np.hstack([random.uniform(0, 5, (k, fixed)), np.zeros((k, weeks))])
    most = least.copy()
    most[:, fixed:] = np.where(random.random((k, weeks)) < 0.1, 0, np.inf)
    most[:, fixed] = np.inf
    least_overtime = np.hstack([random.uniform(0, 5, (j, fixed)), np.zeros((j, weeks - fixed))])
    return MpsProblem(
        random.choice([1e-5, 1, 40], k),
        random.choice([1e-5, 300], j),
        np.array([1e6]),
        random.uniform(-5, 15, k),
        random.uniform(-4, 10, (k, weeks)),
        random.choice([0, 3], (k, 1)).repeat(weeks, axis=1).astype(float),
        least,
        most,
        random.uniform(*hours, (j, weeks)),
        least_overtime,
        least_overtime + 8 * (np.arange(weeks) >= fixed),
        random.uniform(0, 1, (scenarios, j, weeks, k, fixed + 1)),
    )
