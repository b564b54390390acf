"""The rolling horizon: from the state at a week's start to a problem, and on to a plan."""

import math
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from db.plans import MasterPlan, PlanningState, Solve
from db.units import UNIT, Grains, grains, round_up
from planning.calendar import Floats
from planning.demand import piece_of
from planning.factors import Scenario
from planning.mps.model import Problem, Solution
from planning.mps.solve import solve
from planning.planner import Planner

# Added to every cost, so that a free choice falls on late production and no overtime.
TIE_BREAK = 1e-5


class MasterScheduler:
    def __init__(self, planner: Planner, scenarios: Sequence[Scenario] = ()) -> None:
        """Without scenarios this is the static model."""
        plant, static_factors = planner.plant, planner.static_factors
        self._plant, self._calendar, self._demand = plant, planner.calendar, planner.demand
        self.max_lead_weeks: int = static_factors.shape[-1] - 1
        self._holding_cost = np.array([plant.holding_cost(item) for item in plant.end_products])
        self._overtime_cost = np.array([segment.overtime_cost for segment in plant.segments])
        hours = static_factors.sum(axis=(0, 2))
        holding = self._holding_cost[hours > 0] * plant.settings.plan_weeks / hours[hours > 0]
        self.relaxation_cost = 1000 * float(max(1, *self._overtime_cost, *holding))
        self._safety_stock = [grains(product.safety_stock) for product in plant.end_products]
        self._factors = _factors_by_week(scenarios or [Scenario.constant(static_factors)])

    def plan(self, week: int, state: PlanningState) -> MasterPlan:
        problem, needed = self.problem(week, state)
        return self._master_plan(week, state, needed, solve(problem, self._plant.settings))

    def _free_weeks(self, week: int) -> range:
        settings = self._plant.settings
        return range(1 if week == 1 else week + settings.frozen_weeks, week + settings.plan_weeks)

    def problem(self, week: int, state: PlanningState) -> tuple[Problem, list[list[Grains]]]:
        """The numbers of the model, and exactly how much each product needs by each free week."""
        plant, calendar, leads = self._plant, self._calendar, self.max_lead_weeks
        free = self._free_weeks(week)
        fixed = range(free[0] - leads, free[0])
        row_weeks = np.arange(fixed[0], free[-1] - leads + 1)
        works = [bool(calendar.days_of_week(t)) for t in free]
        closed_at_first = works.index(True) if any(works) else len(free)

        opening, demand, floor, needed = [], [], [], []
        for k, (row, totals) in enumerate(zip(plant.product_rows, self._demand, strict=True)):
            supply = grains(plant.items[row].on_hand) - state.ledger.lent[row]
            supply += state.ledger.scheduled[row]
            supply += sum(state.quantities[t][k] for t in range(week, free[0]))
            ends = range(7 * free[0] - 7, 7 * free[-1] + 1, 7)
            left = [supply + totals.open_orders[day] - totals.planned[day] for day in ends]
            least = [self._safety_stock[k]] * len(free)
            for n in range(closed_at_first):  # nothing can be made yet to restore safety stock
                least[n] = min(least[n], left[n + 1])
            opening.append(left[0] / UNIT)
            demand.append([(left[n] - left[n + 1]) / UNIT for n in range(len(free))])
            floor.append([quantity / UNIT for quantity in least])
            lacking = (max(least[n] - left[n + 1], 0) for n in range(len(free)))
            needed.append(list(accumulate(lacking, max)))

        products, segments = len(opening), len(plant.segments)
        least_quantity = np.zeros((products, leads + len(free)))
        least_overtime = np.zeros((segments, len(free)))
        for place, t in enumerate(fixed):
            if t >= 1:
                least_quantity[:, place] = [quantity / UNIT for quantity in state.quantities[t]]
                least_overtime[:, place] = state.overtime_hours[t]
        most_quantity = least_quantity.copy()
        most_quantity[:, leads:] = np.where(works, np.inf, 0)
        most_overtime = least_overtime.copy()
        most_overtime[:, leads:] = calendar.segment_overtime_limit[:, row_weeks[leads:] - 1]
        return Problem(
            self._holding_cost + TIE_BREAK,
            self._overtime_cost + TIE_BREAK,
            np.array([self.relaxation_cost]),
            np.array(opening),
            np.array(demand),
            np.array(floor),
            least_quantity,
            most_quantity,
            calendar.segment_hours[:, row_weeks.clip(1) - 1] * (row_weeks >= 1),
            least_overtime,
            most_overtime,
            self._row_factors(row_weeks),
        ), needed

    def _row_factors(self, row_weeks: np.ndarray) -> Floats:
        """f[t + z, j, k, z] for each row's week t. Load from before week 1 counts in week 1."""
        scenarios, segments, known_weeks, products, leads = self._factors.shape
        factors = np.zeros((scenarios, segments, len(row_weeks), products, leads))
        for z in range(leads):
            due = self._factors[:, :, (row_weeks + z).clip(1, known_weeks) - 1]
            factors[..., z] = due[..., z]
            if 0 <= (first := 1 - row_weeks[0]) < len(row_weeks):
                factors[:, :, first, :, z] = due[:, :, first, :, z:].sum(axis=-1)
        factors[:, :, row_weeks < 1] = 0
        return factors

    def _master_plan(
        self, week: int, state: PlanningState, needed: list[list[Grains]], solution: Solution
    ) -> MasterPlan:
        plant, leads, free = self._plant, self.max_lead_weeks, self._free_weeks(week)
        totals = solution.quantity[:, leads:].cumsum(axis=1).tolist()
        by_product = [
            _whole_quantities(totals[k], needed[k], piece_of(product))
            for k, product in enumerate(plant.end_products)
        ]
        quantities = {t: state.quantities[t] for t in range(week, free[0])}
        quantities |= dict(zip(free, map(list, zip(*by_product, strict=True)), strict=True))

        overtime = {t: state.overtime_hours[t] for t in range(week, free[0])}
        overtime |= {t: [0.0] * len(plant.segments) for t in free}
        overtime |= dict(zip(free, _rounded(solution.overtime[:, leads:]), strict=False))
        relaxation = dict(enumerate(_rounded(solution.relaxation), free[0] - leads))
        outcome = Solve(solution.status, solution.objective, len(solution.waived), solution.gap)
        return MasterPlan(
            week, quantities, overtime, free[0], free[-1] - leads, relaxation, outcome
        )


def _factors_by_week(scenarios: Sequence[Scenario]) -> Floats:
    """[scenario, segment, week - 1, product, z]. The last week stands for all later ones."""
    weeks = max(len(scenario.weekly) for scenario in scenarios) + 1
    segments, products, leads = scenarios[0].mean.shape
    factors = np.empty((len(scenarios), segments, weeks, products, leads))
    for own, scenario in zip(factors, scenarios, strict=True):
        own[:] = scenario.mean[:, None]
        own[:, : len(scenario.weekly)] = scenario.weekly.transpose(1, 0, 2, 3)
    return factors


def _rounded(hours: Floats) -> list[list[float]]:
    """By week, then segment, and free of the solver's noise."""
    by_week: list[list[float]] = (hours.T.round(6).clip(0) + 0.0).tolist()
    return by_week


def _whole_quantities(totals: list[float], needed: list[Grains], piece: Grains) -> list[Grains]:
    """Round running totals up to whole pieces, allowing for the solver's tolerance."""
    quantities = []
    before = 0
    for total, need in zip(totals, needed, strict=True):
        tolerance = 1e-6 + 1e-7 * total
        rounded = round_up(need, piece)
        if total - tolerance > need / UNIT:
            pieces = math.ceil(total - tolerance) if piece == UNIT else round(total * UNIT / piece)
            rounded = max(rounded, pieces * piece)
        # The next plan reads this quantity from the database, where it is a float.
        quantity = max(rounded - before, 0)
        quantities.append(grains(quantity / UNIT))
        before += quantity
    return quantities
