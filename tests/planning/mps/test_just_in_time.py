import numpy as np
import pytest

from planning.mps.just_in_time import just_in_time
from planning.mps.screening import ScreenedLp
from tests.planning.mps.problems import random_problem


def test_a_plan_that_needs_no_solver_is_the_solvers_own():
    random, found = np.random.default_rng(0), 0
    for _ in range(200):
        problem = random_problem(random)
        if easy := just_in_time(problem, 0.8):
            found += 1
            for own, solved in zip(easy[:4], ScreenedLp(problem, 0.8).solution(), strict=False):
                assert own == pytest.approx(solved, abs=1e-9)
    assert 40 < found < 160
