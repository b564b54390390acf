import numpy as np
import pytest

from planning.mps.just_in_time import just_in_time
from planning.mps.model import MpsProblem
from planning.mps.screening import ScreenedLp


def random_problem(random, k=3, j=2, weeks=4, fixed=1):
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
        random.uniform(15, 60, (j, weeks)),
        least_overtime,
        least_overtime + 8 * (np.arange(weeks) >= fixed),
        random.uniform(0, 1, (2, j, weeks, k, fixed + 1)),
    )


def test_a_plan_that_needs_no_solver_is_the_solvers_own():
    random, found = np.random.default_rng(0), 0
    for _ in range(200):
        problem = random_problem(random)
        if easy := just_in_time(problem, 0.8):
            found += 1
            for own, solved in zip(easy[:4], ScreenedLp(problem, 0.8).solution(), strict=False):
                assert own == pytest.approx(solved, abs=1e-9)
    assert 40 < found < 160
