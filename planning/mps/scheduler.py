"""The rolling horizon: from the state at a week's start to a problem, and on to a plan."""

import math
from collections.abc import Sequence
from functools import cache, partial
from itertools import accumulate, count, islice

import numpy as np

from db.plans import MasterPlan, PlanningState, Solve
from db.units import UNIT, Grains, grains, round_up
from planning.calendar import Floats
from planning.demand import ProductDemand
from planning.factors import Scenario, with_lead_weeks
from planning.lines import piece_of
from planning.mps.model import MpsProblem, MpsSolution
from planning.mps.scaling import Scale
from planning.mps.solve import solve
from planning.planner import Planner


class MasterScheduler:
    """Makes each week's master schedule under the paper's models."""

    def __init__(self, planner: Planner, scenarios: Sequence[Scenario] = ()) -> None:
        """Without scenarios this is the static model."""
        plant, static = planner.plant, planner.static_scenario
        self._plant, self._calendar, self._demand = plant, planner.calendar, planner.demand
        self._safety_stock = [grains(product.safety_stock) for product in plant.end_products]
        self._least_stock = np.array([[stock / UNIT] for stock in self._safety_stock])
        self._opening_stock = [grains(product.on_hand) for product in plant.end_products]
        self._pieces = [piece_of(product) for product in plant.end_products]
        self._calendars = [self._calendar.of(row) for row in plant.product_rows]
        self._hours = np.pad(self._calendar.segment_hours, ((0, 0), (1, 0)))  # from week 0 on
        self._usual_lead_weeks: int = static.mean.shape[-1] - 1
        most = max(plant.settings.horizon_weeks - 1, self._usual_lead_weeks)
        self._factors = _factors_by_week(scenarios or [static], self._calendar.segment_hours, most)
        self.max_lead_weeks: int = self._factors.shape[-1] - 1
        # For each week, how far back the load of what is due in it reaches.
        loaded = self._factors.any(axis=(0, 1, 3))
        self._lead_weeks: list[int] = (loaded * np.arange(loaded.shape[1])).max(axis=1).tolist()
        self._row_factors = cache(partial(_row_factors, self._factors))

        hours = static.mean.sum(axis=(0, 2))
        if scenarios:  # a product may take nothing but setups
            hours = np.where(hours > 0, hours, scenarios[0].mean.sum(axis=(0, 2)))
        self._scale = Scale(
            np.array([plant.holding_cost(item) for item in plant.end_products]),
            np.array([segment.overtime_cost for segment in plant.segments]),
            hours,
            [product.divisible for product in plant.end_products],
            plant.settings.plan_weeks,
        )
        self.relaxation_cost = self._scale.relaxation_cost

    def plan(
        self, week: int, state: PlanningState, products: Sequence[ProductDemand] = ()
    ) -> MasterPlan:
        """State this week's problem, solve it, and round the result to a master plan."""
        problem, needed = self.problem(week, state, products)
        solution = self._scale.solution(solve(self._scale.problem(problem), self._plant.settings))
        return self._master_plan(week, state, needed, solution)

    def _leads(self, free: range) -> int:
        """Give the paper's Z, which is greater while work in the horizon steps over a shutdown."""
        return max([self._usual_lead_weeks, *self._lead_weeks[free[0] - 1 : free[-1]]])

    def _free_weeks(self, week: int) -> range:
        settings = self._plant.settings
        return range(1 if week == 1 else week + settings.frozen_weeks, week + settings.plan_weeks)

    def problem(
        self, week: int, state: PlanningState, outlook: Sequence[ProductDemand] = ()
    ) -> tuple[MpsProblem, list[list[Grains]]]:
        """The numbers of the model, and exactly how much each product needs by each free week."""
        plant, calendar, free = self._plant, self._calendar, self._free_weeks(week)
        leads = self._leads(free)
        fixed = range(free[0] - leads, free[0])
        row_weeks = np.arange(fixed[0], free[-1] - leads + 1)
        calendars = self._calendars
        open_weeks = {own: [bool(own.days_of_week(t)) for t in free] for own in set(calendars)}
        works = [open_weeks[own] for own in calendars]
        closed_at_first = {own: [*weeks, True].index(True) for own, weeks in open_weeks.items()}

        ledger, first, last = state.ledger, free[0], free[-1]
        frozen = [state.quantities[t] for t in range(week, first)]
        opening, demand, needed = [], [], []
        floor = self._least_stock.repeat(len(free), axis=1)
        for k, (row, own) in enumerate(
            zip(plant.product_rows, outlook or self._demand, strict=True)
        ):
            supply = self._opening_stock[k] - ledger.lent[row] + ledger.scheduled[row]
            supply += sum([quantities[k] for quantities in frozen])
            opening.append((supply - own.net_by_week[first - 1]) / UNIT)
            demand.append(own.weekly_units[first - 1 : last])
            safety = self._safety_stock[k]
            free_supply = supply - safety
            lacking = [net - free_supply for net in own.net_by_week[first : last + 1]]
            for n in range(closed_at_first[calendars[k]]):
                if lacking[n] > 0:  # nothing can be made yet to restore safety stock
                    floor[k, n], lacking[n] = (safety - lacking[n]) / UNIT, 0
            needed.append(list(accumulate(lacking, max, initial=0))[1:])

        products, segments = len(opening), len(plant.segments)
        least_quantity = np.zeros((products, leads + len(free)))
        least_overtime = np.zeros((segments, len(free)))
        for place, t in enumerate(fixed):
            if t >= 1:
                least_quantity[:, place] = [quantity / UNIT for quantity in state.quantities[t]]
                least_overtime[:, place] = state.overtime_hours.get(t, [])
        most_quantity = least_quantity.copy()
        most_quantity[:, leads:] = np.where(works, np.inf, 0)
        most_overtime = least_overtime.copy()
        most_overtime[:, leads:] = calendar.segment_overtime_limit[:, row_weeks[leads:] - 1]
        return MpsProblem(
            self._scale.holding_cost,
            self._scale.overtime_cost,
            np.array([self.relaxation_cost]),
            np.array(opening),
            np.array(demand),
            floor,
            least_quantity,
            most_quantity,
            self._hours.take(row_weeks, axis=1, mode="clip"),
            least_overtime,
            most_overtime,
            self._row_factors(leads + 1).take(row_weeks, axis=2, mode="clip"),
        ), needed

    def _master_plan(
        self, week: int, state: PlanningState, needed: list[list[Grains]], solution: MpsSolution
    ) -> MasterPlan:
        plant, free = self._plant, self._free_weeks(week)
        leads, units = self._leads(free), self._scale.units.tolist()
        totals = solution.quantity[:, leads:].cumsum(axis=1).tolist()
        by_product = map(_whole_quantities, totals, needed, self._pieces, units)
        quantities = {t: state.quantities[t] for t in range(week, free[0])}
        quantities |= dict(zip(free, map(list, zip(*by_product, strict=True)), strict=True))

        overtime = {t: state.overtime_hours.get(t, []) for t in range(week, free[0])}
        overtime |= {t: [0.0] * len(plant.segments) for t in free}
        overtime |= dict(zip(free, _rounded(solution.overtime[:, leads:]), strict=False))
        relaxation = dict(enumerate(_rounded(solution.relaxation), free[0] - leads))
        outcome = Solve(solution.status, solution.objective, len(solution.waived), solution.gap)
        return MasterPlan(
            week, quantities, overtime, free[0], free[-1] - leads, relaxation, outcome
        )


def _factors_by_week(scenarios: Sequence[Scenario], hours: Floats, most_lead_weeks: int) -> Floats:
    """[scenario, segment, week - 1, product, z]. The last week stands for all later ones."""
    segments, products, usual = scenarios[0].mean.shape
    leads = max(usual, *(scenario.weekly.shape[-1] for scenario in scenarios))
    closed = (hours == 0) & (hours.cumsum(axis=1) > 0)  # with an open week before it
    last_closed = max(np.flatnonzero(closed.any(axis=0)) + leads, default=0)
    weeks = max(last_closed, *(len(scenario.weekly) for scenario in scenarios)) + 1
    factors = np.zeros((len(scenarios), segments, weeks, products, leads))
    for own, scenario in zip(factors, scenarios, strict=True):
        known, width = len(scenario.weekly), scenario.weekly.shape[-1]
        own[:, known:, :, :usual] = scenario.mean[:, None]
        own[:, :known, :, :width] = scenario.weekly.transpose(1, 0, 2, 3)
    if last_closed:
        factors = _over_closed_weeks(factors, closed)
    if factors.shape[-1] > most_lead_weeks + 1:
        factors = with_lead_weeks(factors, most_lead_weeks)
    return factors


def _row_factors(by_week: Floats, leads: int) -> Floats:
    """f[t + z, j, k, z] for the rows of each week t from 0 on, as [scenario, j, t, k, z].

    Load from before week 1 counts in week 1. The last week stands for all later ones.
    """
    scenarios, segments, known_weeks, products, _ = by_week.shape
    weeks = np.arange(1, known_weeks + 2)
    factors = np.zeros((scenarios, segments, len(weeks) + 1, products, leads))
    for z in range(leads):
        due = np.minimum(weeks + z, known_weeks) - 1
        factors[:, :, 1:, :, z] = by_week[..., z][:, :, due]
        factors[:, :, 1, :, z] = by_week[:, :, due[0], :, z:].sum(axis=-1)
    return factors


def _over_closed_weeks(factors: Floats, closed: np.ndarray) -> Floats:
    """Where factors put load in a segment's closed week, count their lead in its open weeks.

    Measured factors do so when they are pooled over weeks.
    """
    leads = factors.shape[-1]
    for j in np.flatnonzero(closed.any(axis=1)):
        shut = set(np.flatnonzero(closed[j]).tolist())
        for t in sorted({week + z for week in shut for z in range(leads)}):
            misplaced = factors[:, j, t][..., [z for z in range(leads) if t - z in shut]].any(-1)
            if not misplaced.any():
                continue
            places = list(islice((z for z in count() if t - z not in shut), leads))
            if places[-1] >= factors.shape[-1]:
                factors = with_lead_weeks(factors, places[-1])
            moved = np.zeros_like(factors[:, j, t][misplaced])
            moved[:, places] = factors[:, j, t][misplaced][:, :leads]
            factors[:, j, t][misplaced] = moved
    return factors


def _rounded(hours: Floats) -> list[list[float]]:
    """By week, then segment, and free of the solver's noise."""
    by_week: list[list[float]] = (np.maximum(hours.T.round(6), 0) + 0.0).tolist()
    return by_week


def _whole_quantities(
    totals: list[float], needed: list[Grains], piece: Grains, unit: float
) -> list[Grains]:
    """Round running totals up to whole pieces, allowing for the solver's tolerance."""
    quantities = []
    before = 0
    for total, need in zip(totals, needed, strict=True):
        if need <= before and total * UNIT <= before:
            quantities.append(0)
            continue
        tolerance = 1e-6 * unit + 1e-7 * total
        rounded = round_up(need, piece)
        if total - tolerance > need / UNIT:
            pieces = round(total * (UNIT // piece))
            if piece == UNIT:
                pieces = max(pieces, math.ceil(total - tolerance))
            rounded = max(rounded, pieces * piece)
        # The next plan reads this quantity from the database, where it is a float.
        quantity = rounded - before if rounded > before else 0
        quantities.append(grains(quantity / UNIT))
        before += quantity
    return quantities
