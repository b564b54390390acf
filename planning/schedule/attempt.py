"""The search for one week's plan: over its first lots, and from the plan before."""

import math
from collections.abc import Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from db.floor_state import FloorState
from db.schedule import Precedent
from db.units import DAY
from planning.explosion import Want
from planning.schedule.annealer import Progress
from planning.schedule.kernel.records import MONEY, OVERTIME, SAFETY_SHORT, Array
from planning.schedule.network.buffers import room_for_chance, set_margins
from planning.schedule.network.lots import FirstLot, Lots, Sizing
from planning.schedule.network.position import Owed, Position
from planning.schedule.network.problem import Problem
from planning.schedule.network.works import Works
from planning.schedule.outcome.solution import Solution
from planning.schedule.outcome.supplies import Supplies
from planning.schedule.precedent import Continuation, remembered
from planning.schedule.search import Candidate, Hours, Sequencer, best_of
from planning.schedule.warm_start import WarmStart

# Where two plans serve alike, and neither is this much cheaper, the one that changes less is taken.
_WORTH_A_CHANGE = 0.02
# Overtime that no line needs is bought only if it makes the whole plan this much cheaper.
_WORTH_OVERTIME = 0.25
_VISITS_AGAINST_OVERTIME = 2_000  # for each node
# With so many lots, annealing cannot be left to cut the long ones.
_MANY_LOTS = 40
# The effort of a plan that goes on from another, and the least that it spends in a run and for a
# planner, in decoded nodes.
_AGAIN_SHARE, _LEAST_IN_A_RUN, _LEAST_FOR_A_PLANNER = 0.08, 200_000, 4_000_000


class Brief(NamedTuple):
    """What one week's search is given."""

    days: range  # from today to the end of the horizon
    floor: FloorState
    owed: Sequence[Owed]
    precedent: Precedent | None = None
    departures: Sequence[Want] = ()  # what frozen weeks make beyond their demand, or less
    frozen_weeks: int = 0


class Attempt:
    """The search for the best plan for a brief."""

    def __init__(self, works: Works, brief: Brief, progress: Progress = None) -> None:
        self._works, self._brief, self._progress = works, brief, progress
        self._settings, self._before, owed = works.plant.settings, None, brief.owed
        if brief.precedent:
            self._before = Continuation(works, brief.precedent, brief.days.start, owed)
            owed = self._before.with_promises(owed)
        self._position = position = Position(works, brief.days, brief.floor, owed)
        self._lots = Lots(position, brief.departures)
        least, most, days = position.regular.copy(), position.most.copy(), len(brief.days)
        most[:, days:] = least[:, days:]  # overtime is planned within the horizon
        if self._before:
            self._before.find_orders(position)
            self._kept_hours, frozen = self._before.overtime(position), 7 * brief.frozen_weeks
            least[:, :frozen] = most[:, :frozen] = self._kept_hours[:, :frozen]
        stretch = 1 / (1 - self._settings.reserve)
        deviations = self._settings.time_margin if works.plant.has_surprises else 0.0
        self._hours = Hours(least, most, np.array([stretch, deviations]))
        self._room: float | None = None

    @cached_property
    def _has_news(self) -> bool:
        return not self._before or self._before.has_news(self._position, self._works.facts)

    def solve(self) -> Solution:
        """The best plan that the search finds."""
        before = self._before
        if before and (kept := self._unchanged(before)):
            return kept
        solution = Solution(self._best())
        new = {line.number for line in before.new_lines if line.customer_order} if before else None
        if not new or self._position.today > 1:
            return solution
        # The day that `--ask` has found for a new order must hold, and so must each later day.
        late = [
            s.line
            for s in Supplies(solution).shipments
            if s.line.number in new and s.on_time != s.line.quantity
        ]
        if late := [line for line in late if line.due_day >= 1]:
            soonest = self.soonest(new)
            days = {own.line.number: own.ship_day or math.inf for own in soonest.shipments}
            if any(days[line.number] <= line.due_day for line in late):
                brief = self._brief._replace(precedent=remembered(soonest, {}))
                again = Attempt(self._works, brief, self._progress)
                return Solution(again._best())
        return solution

    def soonest(self, numbers: set[int], *, overtime: bool = True) -> Supplies:
        """The plan before, with these new lines shipped as soon as all others allow."""
        today = self._position.today
        owed = [
            own._replace(day=today, promise=None, yields=True)
            if own.line.number in numbers
            else own
            for own in self._brief.owed
        ]
        attempt = Attempt(self._works, self._brief._replace(owed=owed), self._progress)
        assert attempt._before
        if not overtime:
            attempt._hours = attempt._hours._replace(most=attempt._kept_hours)
        start = attempt._warm(attempt._before)
        return Supplies(Solution(start.search.improved(start, _WORTH_A_CHANGE)))

    def _search(self, lots: Sequence[FirstLot], hours: Hours | None = None) -> Sequencer:
        works, position, effort = self._works, self._position, self._settings.effort
        problem = Problem(position, lots)
        by_day = works.first_needs if works.plant.has_surprises else position.days[-1]
        problem.net.items["stock_by"] = (by_day + 1 - position.today) * DAY
        search = Sequencer(problem, hours or self._hours, effort, self._progress)
        if works.plant.has_surprises:
            set_margins(problem, self._settings.time_margin)
            if self._room is None:  # all searches keep the same, so that their costs compare
                self._room = room_for_chance(problem, self._settings.time_margin)
            search.hours = search.hours._replace(margins=search.hours.margins * [1 + self._room, 1])
        if self._before:
            search.annealer.persists = position.today == 1
            search.rule = self._before.precedent.rule
            least = effort * (_LEAST_IN_A_RUN if position.today > 1 else _LEAST_FOR_A_PLANNER)
            budget = search.annealer.budget
            search.annealer.budget = min(budget, max(_AGAIN_SHARE * budget, least))
        return search

    def _unchanged(self, before: Continuation) -> Solution | None:
        """With no news, the rest of the plan before. Its last lots make room for new demand."""
        if self._has_news:
            return None
        last_day = None
        if before.new_lines:
            last_day = max(before.last_day - self._works.open_end_days, self._position.today + 13)
        hours = self._hours._replace(least=self._kept_hours, most=self._kept_hours)
        search = self._search(self._lots.first(kept=before.kept_lots(last_day)), hours)
        found = WarmStart(search, before).unchanged(_WORTH_A_CHANGE)
        # Old lots that make room week after week are made ever earlier, where new ones might do.
        if found and before.new_lines and self._position.today > 1:
            fresh = self._search(self._lots.first()).at_first_try()
            if fresh.outranks(found, _WORTH_A_CHANGE):
                return None
        return found and Solution(found, hours=self._kept_hours)

    def _warm(self, before: Continuation, rule: Mapping[str, float] | None = None) -> Candidate:
        first_day = before.first_day if self._has_news else None
        search = self._search(self._lots.first(kept=before.kept_lots(), first_day=first_day))
        search.rule = rule or search.rule
        start = WarmStart(search, before)
        found = start.candidates()
        if not search.is_settled(best := best_of(found)) and len(best.sequence) > 10 * _MANY_LOTS:
            found.append(start.redone(best.sequence))
        search.starts += [own.sequence for own in found]
        return best_of(found)

    def _best(self) -> Candidate:
        """A small plant's first plan is also searched with all overtime free, and with none.

        Each of those searches finds plans that the one which weighs overtime passes by.
        """
        best, (least, most, _) = self._searched(), self._hours
        is_first = self._position.today == 1 and not self._works.plant.has_surprises
        if is_first and self._hours.has_overtime and best.search.annealer.is_small:
            if not best.search.is_served(best):
                free = self._within(most)._searched()
                best = best_of([best, free.search.under(self._hours, free.sequence)])
            if best.score[OVERTIME]:
                regular = self._within(least)._searched()
                pays = best.score[MONEY] < (1 - _WORTH_OVERTIME) * regular.score[MONEY]
                best = regular if regular.ships_as_soon(best) and not pays else best
        return self._with_overtime_for_stock(best)

    def _within(self, hours: Array) -> "Attempt":
        """The same attempt with just these hours, and no overtime to decide on."""
        attempt = copy(self)
        attempt._hours = self._hours._replace(least=hours, most=hours)
        return attempt

    def _searched(self) -> Candidate:
        first = self._lots.first()
        best, margin = self._search(first).built(), 0.0
        wants_more = best.score[SAFETY_SHORT] or (
            best.score[OVERTIME] and self._position.today == 1
        )
        if wants_more or not best.search.is_served(best):
            single = self._lots.first(Sizing.NEED if len(first) < _MANY_LOTS else Sizing.SHORT)
            if single != first:
                other = self._search(single).built()
                best = other if other.outranks(best, _WORTH_A_CHANGE) else best
        starts = [best]
        if before := self._before:
            warm, margin = self._warm(before, best.search.rule), _WORTH_A_CHANGE
            is_taken = not best.outranks(warm, margin) and (
                warm.outranks(best, margin)
                or before.lots_changed(warm) <= before.lots_changed(best)
            )
            starts.insert(0 if is_taken else 1, warm)
        best = starts[0].search.improved(starts[0], margin)
        for start in starts:
            # Where overtime is much of the cost, a longer search for a plan without it pays.
            annealer = start.search.annealer
            visits = self._settings.effort * _VISITS_AGAINST_OVERTIME * len(start.sequence)
            if (
                best.score[OVERTIME] > _WORTH_OVERTIME * best.score[MONEY]
                and visits > annealer.budget
                and not self._works.plant.has_surprises
            ):
                annealer.budget = visits
                best = best_of([best, start.search.improved(start, margin)])
        return best

    def _with_overtime_for_stock(self, best: Candidate) -> Candidate:
        """Where stock is very dear, work late with overtime and not ahead without."""
        if not self._hours.has_overtime or not best.search.is_served(best):
            return best
        ceiling = (1 - _WORTH_OVERTIME) * best.score[MONEY]
        if best.search.cost_with_free_overtime(best.sequence, self._hours.most) >= ceiling:
            return best
        other = self._search(self._lots.first()).held_back()
        return other if other.score[MONEY] < ceiling and other.serves_as_well(best) else best
