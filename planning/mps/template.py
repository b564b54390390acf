"""The model's matrices for all problems of one shape.

Pyomo would take far longer over thousands of products than the solver does. But every product has
the same variables and terms, so the model is read with one, and what belongs to it is repeated.
"""

from collections.abc import Sequence
from itertools import groupby, product
from math import prod
from typing import Any, NamedTuple

import highspy
import numpy as np
import pyomo.core as pyo

from planning.mps.matrices import Columns, Entries, Matrices, Rows
from planning.mps.model import PRODUCT_AXIS, Array, MpsProblem, build_model

Shape = tuple[int, ...]


class _Copies(NamedTuple):
    """For each element of the whole model, its original in the model of one, and its product."""

    original: Array
    product: Array


class _Layout(NamedTuple):
    """Where each number of the model of one stands in the whole: at `first + step * product`."""

    first: Array
    step: Array  # 0 for one that all products share

    @classmethod
    def of(cls, shapes: Sequence[Shape], axes: list[int | None]) -> "_Layout":
        """For arrays that lie end to end. `axes` say which dimension of each counts products."""
        first, step, start = [], [], 0
        for shape, axis in zip(shapes, axes, strict=True):
            if axis is None:
                places, own = np.arange(prod(shape)), 0
            else:
                own = prod(shape[axis + 1 :])
                blocks = np.arange(prod(shape[:axis])) * own * shape[axis]
                places = (blocks[:, None] + np.arange(own)).ravel()
            first.append(start + places)
            step.append(np.full(len(places), own))
            start += prod(shape)
        return cls(np.concatenate(first), np.concatenate(step))

    def place(self, original: Array, product: Array) -> Array:
        places: Array = self.first[original] + self.step[original] * product
        return places


class Template:
    """The model of one scenario. Its parameters are a problem's arrays, laid end to end.

    Its correction factor is 1. Another multiplies each capacity row's bound, and those of its
    coefficients that are constants: the overtime's and the relaxation's.
    """

    def __init__(self, shapes: tuple[Shape, ...]) -> None:
        _, segments, weeks, self._products, _ = shapes[-1]
        axes = [PRODUCT_AXIS.get(field) for field in MpsProblem._fields]
        model, one = _model_of_one(shapes, axes)
        self._parameters = _Layout.of(shapes, axes)

        by_product = [(self._products, len(v)) for v in (model.quantity, model.inventory)]
        variables = [*by_product, (segments, weeks), (segments, weeks)]
        self._variables = _Layout.of(variables, [0, 0, None, None])
        self.columns = self._columns(one.columns, [size for _, size in by_product])
        self.balance = self._balance(one.rows(model.inventory_balance.values()))
        self.capacity = self._capacity(one.rows(model.capacity.values()))

        ends = np.cumsum([prod(shape) for shape in variables])
        self.quantity, _, self.overtime, self.relaxation = (
            part.reshape(shape)
            for part, shape in zip(np.split(np.arange(ends[-1]), ends[:-1]), variables, strict=True)
        )
        self.basis = _just_in_time(ends[-1], self.quantity[:, -weeks:])

        # The factors come last among the parameters, and alone differ between scenarios.
        values, first_factor = self.capacity.values, sum(map(prod, shapes[:-1]))
        is_factor = values.parameters >= first_factor
        self.factor_places = values.places[is_factor]
        self.factors = values.parameters[is_factor] - first_factor
        self.factor_weights = values.weights[is_factor, None]

    def _columns(self, one: Columns, own_sizes: list[int]) -> Columns:
        shared = len(one.integer) - sum(own_sizes)
        copies = self._copies([*((size, True) for size in own_sizes), (shared, False)])
        cost, lower, upper = (self._repeated(e, copies) for e in (one.cost, one.lower, one.upper))
        return Columns(cost, lower, upper, one.integer[copies.original])

    def _balance(self, one: Rows) -> Rows:
        """Each product has rows of its own."""
        rows = self._copies([(len(one.starts) - 1, True)])
        terms = self._copies([(len(one.columns), True)])
        return self._rows(one, rows, terms, np.diff(one.starts)[rows.original])

    def _capacity(self, one: Rows) -> Rows:
        """The products share the rows, and each has terms of its own in them."""
        count = len(one.starts) - 1
        row_of = np.repeat(np.arange(count), np.diff(one.starts))
        is_own = self._variables.step[one.columns] > 0
        runs = groupby(zip(row_of.tolist(), is_own.tolist(), strict=True))
        terms = self._copies([(len(list(run)), own) for (_, own), run in runs])
        lengths = np.bincount(row_of[terms.original], minlength=count)
        return self._rows(one, self._copies([(count, False)]), terms, lengths)

    def _rows(self, one: Rows, rows: _Copies, terms: _Copies, lengths: Array) -> Rows:
        return Rows(
            np.append(0, lengths.cumsum()).astype(np.int32),
            self._variables.place(one.columns[terms.original], terms.product).astype(np.int32),
            self._repeated(one.values, terms),
            self._repeated(one.lower, rows),
            self._repeated(one.upper, rows),
        )

    def _copies(self, runs: list[tuple[int, bool]]) -> _Copies:
        """`runs` are the lengths of successive stretches, and whether each product has its own."""
        originals, products, start = [np.zeros(0, int)], [np.zeros(0, int)], 0
        for length, own in runs:
            times = self._products if own else 1
            originals.append(np.tile(np.arange(start, start + length), times))
            products.append(np.repeat(np.arange(times), length))
            start += length
        return _Copies(np.concatenate(originals), np.concatenate(products))

    def _repeated(self, one: Entries, copies: _Copies) -> Entries:
        first_term = np.searchsorted(one.places, np.arange(len(one.constant) + 1))
        counts = np.diff(first_term)[copies.original]
        places = np.repeat(np.arange(len(counts)), counts)
        nth = np.arange(len(places)) - (counts.cumsum() - counts)[places]
        terms = first_term[copies.original[places]] + nth
        parameters = self._parameters.place(one.parameters[terms], copies.product[places])
        return Entries(one.constant[copies.original], places, parameters, one.weights[terms])


def _model_of_one(shapes: tuple[Shape, ...], axes: list[int | None]) -> tuple[Any, Matrices]:
    """The model with one product and a parameter for each number, and its matrices."""
    own_shapes = [
        tuple(1 if place == axis else size for place, size in enumerate(shape))
        for shape, axis in zip(shapes, axes, strict=True)
    ]
    sizes = [prod(shape) for shape in own_shapes]
    holder = pyo.ConcreteModel()
    holder.numbers = pyo.Param(range(sum(sizes)), mutable=True, initialize=1.0)
    parameters = list(holder.numbers.values())
    parts = np.split(np.fromiter(parameters, dtype=object), np.cumsum(sizes)[:-1])
    problem = MpsProblem(*(part.reshape(s) for part, s in zip(parts, own_shapes, strict=True)))
    _, segments, weeks, _, _ = problem.factors.shape
    model = build_model(problem, 1.0, product([0], range(segments), range(weeks)))
    return model, Matrices(model, parameters)


def _just_in_time(columns: int, free_quantities: Array) -> Any:
    """Making everything just in time is optimal until capacity binds, so solves start there."""
    status = np.full(columns, highspy.HighsBasisStatus.kLower, dtype=object)
    status[free_quantities] = highspy.HighsBasisStatus.kBasic
    basis = highspy.HighsBasis()
    basis.col_status = status.tolist()
    basis.row_status = [highspy.HighsBasisStatus.kLower] * free_quantities.size
    basis.alien = False
    return basis
