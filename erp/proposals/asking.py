"""The first day on which a new order could ship without making another line later."""

import math
from bisect import bisect_left
from dataclasses import replace
from typing import Any, NamedTuple

from db.plans import Promise
from db.plant import Demand
from erp.proposals.promises import Outcome, rehearse
from erp.proposals.rehearsal import Rehearsal
from erp.proposals.stage import Stage
from erp.results.customers.lines import ServedLine

_DUST = 1e-9  # of a quantity


def earliest_promise(stage: Stage, before: Outcome, order: Demand) -> Promise:
    """Enters the order on one day after another, so the answer is one that has been rehearsed.

    Days are tried in growing steps until one holds, and the gap is then halved.
    """
    search = _Search(stage, before, order)
    failed, held, step = search.attempt(1), None, 1
    if failed.holds:
        return Promise(None, order.item, order.quantity, 1, 1, None)
    day = max(failed.ship_day or 0, 2)
    # A plant may be full later on and have room now. Only a slow rehearsal skips whole weeks.
    longest_step = 7 * -(-before.weeks // before.plans)
    while held is None and failed.day < search.last_day:
        attempt = search.attempt(min(day, search.last_day))
        if attempt.holds:
            held = attempt.day
        else:
            failed, day = attempt, max(attempt.ship_day or 0, attempt.day + step)
            step = min(3 * step, longest_step)
    while held and held - failed.day > 1:
        # The day on which it shipped when it was due too soon is seldom bettered.
        attempt = search.attempt(held - 1 if held == failed.ship_day else (failed.day + held) // 2)
        if attempt.holds:
            held = attempt.day
        else:
            failed = attempt
    return Promise(None, order.item, order.quantity, held, held, failed.limit())


class _Attempt(NamedTuple):
    day: int
    outcome: Outcome
    ship_day: int | None
    harmed: list[ServedLine]  # the new order first, if it is late itself

    @property
    def holds(self) -> bool:
        return not self.harmed

    def limit(self) -> str:
        return str(self.outcome.limits_of(self.harmed[:1])[self.harmed[0].line])


class _Search:
    def __init__(self, stage: Stage, before: Outcome, order: Demand) -> None:
        self._stage, self._order = stage, order
        # An item that has no demand yet may take longer through its BOM than any that has.
        longer = self._with_order(1).planner.lead_weeks - stage.planner.lead_weeks
        if longer > 0:
            self._stage = stage.lasting(before.weeks + longer)
            before = rehearse(self._with_order(1, quantity=0), before.weeks + longer, before.plans)
        self._before, self._numbers = before, list(before.lines)
        self.last_day = 7 * before.weeks

    def _with_order(self, day: int, **changes: Any) -> Stage:
        plant = self._stage.planner.plant
        demand = (*plant.demand, replace(self._order, date=plant.date_of(day), **changes))
        settings = replace(plant.settings, start_date=plant.start_date)
        return self._stage.with_plant(replace(plant, demand=demand, settings=settings))

    def attempt(self, day: int) -> _Attempt:
        """It ends early once a line has shipped too late."""
        stage = self._with_order(day)
        own, rehearsal = stage.planner.lines[-1].number, Rehearsal(stage, self._before.plans)
        for week in range(self._before.weeks):
            shipped = rehearsal.work().database.query(
                "SELECT line, ship_day FROM deliveries WHERE ship_day > max(due_day, ?)", 7 * week
            )
            if any(line == own or self._ships_later(line, then) for line, then in shipped):
                break
        outcome = Outcome(rehearsal)
        new, ended = outcome.lines.get(own), outcome.weeks == self._before.weeks
        harmed = [new] if new and new.late else []
        harmed += [
            line
            for line in outcome.lines.values()
            if line is not new and line.late and self._fares_worse(line, ended)
        ]
        return _Attempt(day, outcome, new.ship_day if new else None, harmed)

    def _as_before(self, number: int) -> ServedLine:
        """A forecast that the order has consumed may fall on other days of its period."""
        place = min(bisect_left(self._numbers, number), len(self._numbers) - 1)
        return self._before.lines[self._numbers[place]]

    def _ships_later(self, number: int, ship_day: int) -> bool:
        return ship_day > (self._as_before(number).ship_day or math.inf)

    def _fares_worse(self, line: ServedLine, ended: bool) -> bool:
        before, dust = self._as_before(line.line), _DUST * line.quantity
        if line.quantity - line.on_time_quantity > before.quantity - before.on_time_quantity + dust:
            return True
        if line.ship_day:
            return self._ships_later(line.line, line.ship_day)
        owed = line.quantity - line.shipped_quantity
        return ended and owed > before.quantity - before.shipped_quantity + dust
