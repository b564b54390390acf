import numpy as np
import pytest

from planning.mps.alike import Families
from planning.mps.model import MpsProblem
from planning.mps.screening import ScreenedLp


def random_problem(seed):
    """Twelve products of three kinds, on two segments, with one fixed week and five free ones."""
    rng = np.random.default_rng(seed)
    kind = np.arange(12) % 3
    least = np.zeros((12, 6))
    least[:, 0] = rng.integers(0, 5, 12)
    most = np.where([False, True, True, seed % 2, True, True], np.inf, least)
    return MpsProblem(
        rng.uniform(0.1, 2, 3)[kind],
        np.array([5.0, 9.0]),
        np.array([1e4]),
        rng.uniform(-5, 25, 12),
        rng.uniform(-4, 20, (12, 5)) * rng.integers(0, 2, (12, 5)),
        np.outer(rng.integers(0, 4, 12), np.ones(5)),
        least,
        most,
        rng.uniform(5, 50, (2, 5)),
        np.zeros((2, 5)),
        np.full((2, 5), 6.0),
        rng.uniform(0, 0.8, (2, 2, 5, 3, 2))[:, :, :, kind],
    )


@pytest.mark.parametrize("seed", range(20))
def test_families_give_a_feasible_plan_at_the_least_cost(seed):
    p = random_problem(seed)
    families = Families(p)
    assert len(families.problem().holding_cost) == 3
    plan = families.solution(ScreenedLp(families.problem(), 0.9).solution())

    stock = p.opening_inventory[:, None] + (plan.quantity[:, 1:] - p.demand).cumsum(axis=1)
    assert (stock >= p.least_inventory - 1e-6).all()
    assert (plan.quantity >= p.least_quantity - 1e-6).all()
    assert (plan.quantity <= p.most_quantity + 1e-6).all()
    due = np.stack([plan.quantity[:, :-1], plan.quantity[:, 1:]], axis=-1)
    load = np.einsum("sjtkz,ktz->sjt", p.factors, due)
    assert (load <= 0.9 * (p.regular_hours + plan.overtime + plan.relaxation) + 1e-6).all()
    cost = (p.holding_cost @ stock).sum() + (p.overtime_cost @ plan.overtime[:, 1:]).sum()
    cost += 1e4 * plan.relaxation.sum()
    least_cost = ScreenedLp(p, 0.9).solution().objective
    assert [plan.objective, cost] == pytest.approx([least_cost] * 2, rel=1e-8)
