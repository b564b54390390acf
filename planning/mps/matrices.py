"""A Pyomo model as matrices whose entries follow its mutable parameters.

Pyomo takes longer to hand a model to a solver than the solver takes to solve it. So the model is
read once, and each entry is kept as a linear function of the parameters. A new week is then a few
matrix products.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

import highspy
import numpy as np
import pyomo.core as pyo
from pyomo.core.expr.visitor import identify_mutable_parameters, replace_expressions
from pyomo.repn import generate_standard_repn

from planning.mps.highs import Highs
from planning.mps.model import Array


class Entries(NamedTuple):
    """Numbers that are each a constant plus terms, a term being a weight times a parameter."""

    constant: Array
    places: Array  # for each term, the number that it belongs to
    parameters: Array
    weights: Array

    def at(self, parameters: Array) -> Array:
        """Give the numbers for these values of the parameters."""
        terms = self.weights * parameters[self.parameters]
        values: Array = self.constant + np.bincount(self.places, terms, len(self.constant))
        return values


class Rows(NamedTuple):
    """A model's constraints, row by row in compressed form."""

    starts: Array
    columns: Array
    values: Entries
    lower: Entries
    upper: Entries


class Columns(NamedTuple):
    """A model's variables: their costs, their bounds, and which are whole numbers."""

    cost: Entries
    lower: Entries
    upper: Entries
    integer: Array

    def to_highs(self, rows: Rows, parameters: Array) -> Highs:
        """A new solver that holds these rows, so that no solve depends on an earlier one."""
        numbers = self.cost, self.lower, self.upper, rows.lower, rows.upper
        highs = Highs()
        highs.change(
            "passModel",
            len(self.integer),
            len(rows.starts) - 1,
            len(rows.columns),
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            *(entries.at(parameters) for entries in numbers),
            rows.starts,
            rows.columns,
            rows.values.at(parameters),
            self.integer,
        )
        return highs


class Matrices:
    """Reads a Pyomo model once, into entries that follow its parameters."""

    def __init__(self, model: Any, parameters: Sequence[Any] = ()) -> None:
        self._parameters = {id(parameter): i for i, parameter in enumerate(parameters)}
        self.variables = list(model.component_data_objects(pyo.Var))
        self._columns = {id(variable): i for i, variable in enumerate(self.variables)}
        objective = self._linear(model.cost.expr)
        costs = dict(zip(map(id, objective.linear_vars), objective.linear_coefs, strict=True))
        bounds = [(v.value, v.value) if v.fixed else (v.lower, v.upper) for v in self.variables]
        self.columns = Columns(
            self._entries(costs.get(id(variable), 0) for variable in self.variables),
            self._entries(_bound(lower, -np.inf) for lower, _ in bounds),
            self._entries(_bound(upper, np.inf) for _, upper in bounds),
            np.array([v.is_integer() for v in self.variables], dtype=np.int32),
        )

    def columns_of(self, variable: Any) -> Array:
        """Give the column of each element of an indexed variable."""
        return np.array([self._columns[id(v)] for v in variable.values()], dtype=np.int32)

    def rows(self, constraints: Iterable[Any]) -> Rows:
        """Read these constraints as rows."""
        starts, columns, values, lower, upper = [0], [], [], [], []
        for constraint in constraints:
            least, body, most = constraint.to_bounded_expression()
            linear = self._linear(body)
            columns += [self._columns[id(variable)] for variable in linear.linear_vars]
            values += linear.linear_coefs
            starts.append(len(columns))
            lower.append(-np.inf if least is None else least - linear.constant)
            upper.append(np.inf if most is None else most - linear.constant)
        return Rows(
            np.array(starts, dtype=np.int32),
            np.array(columns, dtype=np.int32),
            *map(self._entries, (values, lower, upper)),
        )

    def to_highs(self, rows: Rows, parameters: Array) -> Highs:
        """Make a new solver that holds these rows, at these values of the parameters."""
        return self.columns.to_highs(rows, parameters)

    def whole_model(self, model: Any) -> Highs:
        """A solver that holds every active constraint of a model with no parameters."""
        rows = self.rows(model.component_data_objects(pyo.Constraint, active=True))
        return self.to_highs(rows, np.zeros(0))

    def load(self, solution: Any) -> None:
        """Leave HiGHS's values in the model's variables."""
        for variable, value in zip(self.variables, solution.col_value, strict=True):
            variable.set_value(value, skip_validation=True)

    @staticmethod
    def _linear(expression: Any) -> Any:
        linear = generate_standard_repn(expression, compute_values=False, quadratic=False)
        if not linear.is_linear():
            raise ValueError(f"not linear: {expression}")
        return linear

    def _entries(self, expressions: Iterable[Any]) -> Entries:
        constants: list[float] = []
        places, parameters, weights = [], [], []
        for expression in expressions:
            constant, terms = self._terms(expression)
            for parameter, weight in sorted(terms):
                places.append(len(constants))
                parameters.append(parameter)
                weights.append(weight)
            constants.append(constant)
        return Entries(
            np.array(constants, dtype=float),
            np.array(places, dtype=np.intp),
            np.array(parameters, dtype=np.intp),
            np.array(weights, dtype=float),
        )

    def _terms(self, expression: Any) -> tuple[float, list[tuple[int, float]]]:
        if isinstance(expression, int | float):
            return expression, []
        if id(expression) in self._parameters:
            return 0.0, [(self._parameters[id(expression)], 1.0)]
        if not self._parameters:
            return pyo.value(expression), []
        # Pyomo finds the weights of variables, so variables stand in for the parameters.
        found = identify_mutable_parameters(expression)
        stand_ins = {id(parameter): _stand_in(nth) for nth, parameter in enumerate(found)}
        linear = self._linear(replace_expressions(expression, stand_ins))
        places = {id(variable): self._parameters[key] for key, variable in stand_ins.items()}
        terms = zip(linear.linear_vars, linear.linear_coefs, strict=True)
        return pyo.value(linear.constant), [(places[id(v)], pyo.value(c)) for v, c in terms]


@cache
def _stand_in(nth: int) -> Any:
    variable = pyo.Var()
    variable.construct()
    return variable


def _bound(bound: Any, unbounded: float) -> Any:
    return unbounded if bound is None else bound
