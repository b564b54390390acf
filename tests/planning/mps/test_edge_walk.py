import numpy as np
import pytest

from planning.mps import screening
from planning.mps.screening import ScreenedLp
from tests.planning.mps.problems import random_problem


def both_ways(problem, monkeypatch):
    """Check that the walk changes nothing, and return whether it found the rows by itself."""
    solutions, by_highs, waive = [], [], ScreenedLp._waive
    monkeypatch.setattr(ScreenedLp, "_waive", lambda *given: by_highs.append(waive(*given)))
    for most_variables in (500, 0):
        monkeypatch.setattr(screening, "MOST_VARIABLES", most_variables)
        lp = ScreenedLp(problem, 0.8)
        lp.discard(12)
        solutions.append(lp.solution())
    monkeypatch.undo()
    walked, solved = solutions
    assert walked.waived == solved.waived
    for own, other in zip(walked[:4], solved, strict=False):
        assert own == pytest.approx(other, rel=1e-9, abs=1e-7)
    return len(by_highs) == len(solved.waived) > 0


def test_the_walk_waives_the_rows_that_highs_would(monkeypatch):
    random = np.random.default_rng(0)
    problems = [random_problem(random, scenarios=5, hours=(5, 25)) for _ in range(60)]
    assert sum(both_ways(problem, monkeypatch) for problem in problems) >= 20


@pytest.mark.parametrize("tie", ["twin scenarios", "round numbers"])
def test_ties_are_settled_as_highs_settles_them(tie, monkeypatch):
    random = np.random.default_rng(1)
    for _ in range(30):
        problem = random_problem(random, scenarios=4, hours=(5, 25))
        if tie == "twin scenarios":
            problem.factors[3, 0] = problem.factors[0, 0]
        else:
            problem = problem._make([*problem[:3], *(array.round() for array in problem[3:])])
        both_ways(problem, monkeypatch)
