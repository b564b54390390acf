from itertools import product

import numpy as np
import pytest

from planning.mps.matrices import Matrices
from planning.mps.model import MpsProblem, build_model
from planning.mps.template import Template


@pytest.mark.parametrize(("k", "j", "weeks", "z"), [(1, 1, 1, 0), (3, 2, 4, 1), (4, 0, 2, 2)])
def test_one_product_repeated_is_the_model_that_pyomo_makes_of_all(k, j, weeks, z):
    own = (k,), (k, weeks), (k, weeks), (k, weeks + z), (k, weeks + z)
    shapes = (k,), (j,), (1,), *own, *[(j, weeks)] * 3, (1, j, weeks, k, z + 1)
    random = np.random.default_rng(0)
    problem = MpsProblem(*(random.uniform(1, 2, shape) for shape in shapes))
    model = build_model(problem, 1.0, product([0], range(j), range(weeks)))
    whole, template = Matrices(model), Template(shapes)
    numbers = np.concatenate([array.ravel() for array in problem])

    for name in ("cost", "lower", "upper"):
        found, expected = getattr(template.columns, name), getattr(whole.columns, name)
        assert found.at(numbers) == pytest.approx(expected.constant)
    for name in ("quantity", "overtime", "relaxation"):
        expected = whole.columns_of(getattr(model, name))
        assert getattr(template, name).ravel().tolist() == expected.tolist()

    def as_table(rows):
        """Each row's bounds, then its weight of every variable."""
        table = np.zeros((len(rows.starts) - 1, len(whole.variables)))
        row_of = np.repeat(np.arange(len(table)), np.diff(rows.starts))
        table[row_of, rows.columns] = rows.values.at(numbers)
        return np.column_stack([rows.lower.at(numbers), rows.upper.at(numbers), table])

    for found, constraint in (
        (template.balance, model.inventory_balance),
        (template.capacity, model.capacity),
    ):
        assert as_table(found) == pytest.approx(as_table(whole.rows(constraint.values())))
