"""The one statement of the paper's models, in operational form. Numbers refer to its equations.

The static model is the fat solution with a single scenario, and the fat solution is the chance
constraint with nothing waived.

Weeks are counted from the first with a capacity row. The first Z are fixed by the plan before,
through the bounds of their variables; the free weeks follow.
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from numpy.typing import NDArray

Array = NDArray[Any]

# A capacity row: scenario, segment, week.
Row = tuple[int, int, int]


class MpsProblem(NamedTuple):
    """One week's numbers. k is a product, j a segment, t a week, n a free week."""

    holding_cost: Array  # [k]
    overtime_cost: Array  # [j]
    relaxation_cost: Array  # [1]
    opening_inventory: Array  # [k], equation 3
    demand: Array  # [k, n], less open orders
    least_inventory: Array  # [k, n]
    least_quantity: Array  # [k, t]
    most_quantity: Array  # [k, t]
    regular_hours: Array  # [j, t]
    least_overtime: Array  # [j, t]
    most_overtime: Array  # [j, t]
    factors: Array  # [scenario, j, t, k, z]: hours in week t for a unit that is due in week t + z


# The dimension that counts products, in each of a problem's arrays that has one.
PRODUCT_AXIS = {
    "holding_cost": 0,
    "opening_inventory": 0,
    "demand": 0,
    "least_inventory": 0,
    "least_quantity": 0,
    "most_quantity": 0,
    "factors": 3,
}


class Waivers(NamedTuple):
    """The rows that the chance constraint may waive, each with its M, and how many at most."""

    big_m: Mapping[Row, float]
    budget: int


def build_model(
    problem: MpsProblem,
    correction_factor: float,
    rows: Iterable[Row],
    waivers: Waivers | None = None,
) -> Any:
    """State one week's problem as a Pyomo model, with the capacity rows of `rows`.

    With `waivers`, it is the chance constraint's mixed-integer program.
    """
    p = MpsProblem(*(array.astype(object) for array in problem))
    scenarios, segments, row_weeks, products, leads = p.factors.shape
    fixed = leads - 1
    big_m = waivers.big_m if waivers else {}

    model = pyo.ConcreteModel()
    model.products = pyo.RangeSet(0, products - 1)
    model.segments = pyo.RangeSet(0, segments - 1)
    model.weeks = pyo.RangeSet(0, fixed + row_weeks - 1)
    model.free_weeks = pyo.RangeSet(fixed, fixed + row_weeks - 1)
    model.row_weeks = pyo.RangeSet(0, row_weeks - 1)
    model.rows = pyo.Set(initialize=list(rows), dimen=3)

    # Equations 6, 7 and 14.
    model.quantity = pyo.Var(
        model.products,
        model.weeks,
        bounds=lambda m, k, t: (p.least_quantity[k, t], p.most_quantity[k, t]),
    )
    model.inventory = pyo.Var(
        model.products,
        model.free_weeks,
        bounds=lambda m, k, t: (p.least_inventory[k, t - fixed], None),
    )
    model.overtime = pyo.Var(
        model.segments,
        model.row_weeks,
        bounds=lambda m, j, t: (p.least_overtime[j, t], p.most_overtime[j, t]),
    )
    model.relaxation = pyo.Var(model.segments, model.row_weeks, bounds=(0, None))
    model.waived = pyo.Var(list(big_m), domain=pyo.Binary)

    def cost(m: Any) -> Any:
        """Equations 1, 8 and 11, with the relaxation of 16."""
        return (
            sum(p.holding_cost[k] * m.inventory[k, t] for k, t in m.inventory)
            + sum(p.overtime_cost[j] * m.overtime[j, t] for j, t in m.overtime if t >= fixed)
            + sum(p.relaxation_cost[0] * m.relaxation[j, t] for j, t in m.relaxation)
        )

    def inventory_balance(m: Any, k: int, t: int) -> Any:
        """Equations 2 and 3."""
        before = m.inventory[k, t - 1] if t > fixed else p.opening_inventory[k]
        return m.quantity[k, t] + before - p.demand[k, t - fixed] == m.inventory[k, t]

    def capacity(m: Any, s: int, j: int, t: int) -> Any:
        """Equations 4 and 5, 9 and 10, 12 and 13, each in the form of 17."""
        load = sum(
            p.factors[s, j, t, k, z] * m.quantity[k, t + z]
            for k in m.products
            for z in range(leads)
        )
        hours = p.regular_hours[j, t] + m.overtime[j, t] + m.relaxation[j, t]
        waiver = big_m[s, j, t] * m.waived[s, j, t] if (s, j, t) in big_m else 0
        return load - hours * correction_factor - waiver <= 0

    def one_row_stays(m: Any, j: int, t: int) -> Any:
        """Each segment and week keeps a row."""
        own = [m.waived[s, j, t] for s in range(scenarios) if (s, j, t) in big_m]
        return sum(own) <= scenarios - 1 if len(own) == scenarios else pyo.Constraint.Skip

    model.cost = pyo.Objective(rule=cost)
    model.inventory_balance = pyo.Constraint(
        model.products, model.free_weeks, rule=inventory_balance
    )
    model.capacity = pyo.Constraint(model.rows, rule=capacity)
    if waivers and big_m:
        # Equation 15.
        model.budget = pyo.Constraint(expr=sum(model.waived.values()) <= waivers.budget)
        model.one_row_stays = pyo.Constraint(model.segments, model.row_weeks, rule=one_row_stays)
    return model


class MpsSolution(NamedTuple):
    """A solved week: its quantities, overtime and relaxation, and how the solving ended."""

    quantity: Array  # [k, t]
    overtime: Array  # [j, t]
    relaxation: Array  # [j, t]
    objective: float
    status: str = "optimal"
    waived: tuple[Row, ...] = ()
    gap: float | None = 0.0


def solution_of(model: Any) -> MpsSolution:
    """The values in a solved model."""

    def values(variable: Any, *axes: Any) -> Array:
        flat = np.array([entry.value for entry in variable.values()], float)
        return flat.reshape([len(axis) for axis in axes])

    return MpsSolution(
        values(model.quantity, model.products, model.weeks),
        values(model.overtime, model.segments, model.row_weeks),
        values(model.relaxation, model.segments, model.row_weeks),
        pyo.value(model.cost),
    )
