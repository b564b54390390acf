"""Choose how one week's problem is solved."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from hashlib import blake2b
from typing import Any

import numpy as np

from db.plant import Settings
from planning.mps import cbc
from planning.mps.alike import Families
from planning.mps.exact import solve_exact
from planning.mps.just_in_time import just_in_time
from planning.mps.matrices import Matrices
from planning.mps.model import MpsProblem, MpsSolution, build_model, solution_of
from planning.mps.screening import ScreenedLp

_MANY_PRODUCTS = 750
_MOST_BYTES = 8_000_000  # of the solutions in one memory
_MEMORY: ContextVar["SolutionMemory | None"] = ContextVar("solutions", default=None)


class SolutionMemory:
    """The solutions of the latest plain LPs, for runs that meet the same weeks again.

    The key is a digest of every number in the LP, so runs may differ in anything else.
    """

    def __init__(self) -> None:
        self._known: dict[bytes, MpsSolution] = {}  # the last used comes last
        self._bytes = 0

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Have all plain LPs that are solved within the block use this memory."""
        token = _MEMORY.set(self)
        try:
            yield
        finally:
            _MEMORY.reset(token)

    def solution(self, problem: MpsProblem, correction_factor: float) -> MpsSolution:
        """Give a problem's solution: the one that is remembered, or else a new one."""
        digest = blake2b(repr((correction_factor, problem.factors.shape)).encode(), digest_size=16)
        digest.update(b"".join([array.tobytes() for array in problem]))
        if (found := self._known.pop(key := digest.digest(), None)) is None:
            found = _plain_solution(problem, correction_factor)
            self._bytes += _size(found)
        self._known[key] = found
        while self._bytes > _MOST_BYTES:
            self._bytes -= _size(self._known.pop(next(iter(self._known))))
        return found


def _plain_solution(problem: MpsProblem, correction_factor: float) -> MpsSolution:
    """The optimum with no row waived."""
    easy = just_in_time(problem, correction_factor)
    return easy or ScreenedLp(problem, correction_factor).solution()


def _size(solution: MpsSolution) -> int:
    return 800 + solution.quantity.nbytes + 2 * solution.overtime.nbytes


def solve_lp(model: Any, solver: str) -> None:
    """Minimise `model.cost` of any linear Pyomo model, and leave a value in every variable."""
    if solver == "cbc":
        cbc.solve_lp(model)
    else:
        matrices = Matrices(model)
        matrices.load(matrices.whole_model(model).optimum())


def waiver_budget(problem: MpsProblem, settings: Settings) -> int:
    """Give how many rows may be waived, by equation 15. A single scenario has none to spare."""
    scenarios, segments = problem.factors.shape[:2]
    if settings.model != "chance" or scenarios == 1:
        return 0
    return int(Fraction(str(settings.alpha)) * scenarios * segments * settings.horizon_weeks)


def solve(problem: MpsProblem, settings: Settings) -> MpsSolution:
    """Solve one week's problem as the settings say. Of many products, alike ones count as one."""
    if len(problem.holding_cost) < _MANY_PRODUCTS:
        return _solve(problem, settings)
    families = Families(problem)
    return families.solution(_solve(families.problem(), settings))


def _solve(problem: MpsProblem, settings: Settings) -> MpsSolution:
    budget = waiver_budget(problem, settings)
    if settings.solver == "cbc" and not budget:
        return _solve_on_cbc(problem, settings, ())
    if (memory := _MEMORY.get()) and len(problem.factors) == 1:
        return memory.solution(problem, settings.correction_factor)
    if not budget:
        return _plain_solution(problem, settings.correction_factor)
    lp = ScreenedLp(problem, settings.correction_factor)
    lp.discard(budget)
    solution = lp.solution()
    if settings.chance_method == "exact":
        return solve_exact(problem, settings, budget, solution)
    if settings.solver == "cbc":
        solution = _solve_on_cbc(problem, settings, solution.waived)
    return solution._replace(status="heuristic", gap=None)


def _solve_on_cbc(
    problem: MpsProblem, settings: Settings, waived: tuple[tuple[int, int, int], ...]
) -> MpsSolution:
    rows = [
        (s, j, t) for s, j, t in np.ndindex(problem.factors.shape[:3]) if (s, j, t) not in waived
    ]
    model = build_model(problem, settings.correction_factor, rows)
    cbc.solve_lp(model)
    return solution_of(model)._replace(waived=waived)
