"""The one place that makes and runs HiGHS, which reports faults only by the status of each call."""

from collections.abc import Iterable
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from db.errors import SolverError

Flags = NDArray[np.bool_]

NO_SCALING, _DEFAULT_SCALING, DEVEX, _PRIMAL_SIMPLEX = 0, 2, 1, 4  # values of HiGHS's options
_ERROR, _OPTIMAL = highspy.HighsStatus.kError, highspy.HighsModelStatus.kOptimal
TOLERANCE = 1e-7  # HiGHS's own, for rows and for prices
_STATUS = highspy.HighsBasisStatus
_STATUS_BY_SIDE = np.array([_STATUS.kBasic, _STATUS.kUpper, _STATUS.kLower], dtype=object)

# Costs that span many magnitudes can defeat the bare dual simplex. These are then tried in turn.
_REMEDIES: tuple[dict[str, object], ...] = (
    {
        "presolve": "on",
        "simplex_scale_strategy": _DEFAULT_SCALING,
        "dual_simplex_cost_perturbation_multiplier": 1.0,
        "simplex_iteration_limit": highspy.kHighsIInf,
    },
    {"simplex_strategy": _PRIMAL_SIMPLEX},
)


class Highs:
    """A silent solver on one thread. `raw` is for reading; whatever can fail goes through here."""

    def __init__(self) -> None:
        # `highspy.Highs` adds callbacks to this class, whose cycles only a collection would free.
        self.raw: Any = highspy._core._Highs()
        self.set(output_flag=False, threads=1, infinite_cost=np.inf)

    def set(self, **options: object) -> None:
        """Set options of HiGHS, and raise `SolverError` if it refuses one."""
        for name, value in options.items():
            if self.raw.setOptionValue(name, value) == _ERROR:
                raise SolverError(
                    f"HiGHS {highs_version()} refuses the option {name} = {value}. "
                    "Run pip install --upgrade highspy, or try --set solver=cbc."
                )

    def change(self, method: str, *arguments: object) -> None:
        """Call a method of highspy that hands over numbers, such as `addRows`."""
        if getattr(self.raw, method)(*arguments) == _ERROR:
            raise _failure(f"it refused the numbers given to {method}")

    def basis(self) -> tuple[Flags, Flags]:
        """After a solve, which variables are basic, and which rows are not."""
        status, basic = self.raw.getBasicVariables()
        if status == _ERROR:
            raise _failure("it has no basis")
        variables, rows = np.zeros(self.raw.getNumCol(), bool), np.ones(len(basic), bool)
        variables[basic[basic >= 0]] = True
        rows[-1 - basic[basic < 0]] = False
        return variables, rows

    def start_from(self, sides: NDArray[np.int_], tight_rows: Flags) -> None:
        """Set a basis. `sides` is -1 or 1 for a variable at its lower or upper bound, or else 0."""
        basis = highspy.HighsBasis()
        basis.col_status = _STATUS_BY_SIDE[sides].tolist()
        basis.row_status = _STATUS_BY_SIDE[tight_rows.astype(int)].tolist()
        basis.alien = False
        self.change("setBasis", basis)

    def change_row(self, row: int, coefficients: Iterable[tuple[int, float]]) -> None:
        """Give a row new coefficients, each named by its column."""
        change = self.raw.changeCoeff
        for column, value in coefficients:
            if change(row, column, value) == _ERROR:
                raise _failure("it refused the numbers given to changeCoeff")

    def hurry(self) -> None:
        """Set options that halve the time, or better, of a large LP with many equal costs.

        HiGHS perturbs costs lest it go round in circles, and then steps between plans that are
        equally good. We do without, and leave it to the remedies should the steps run out.
        """
        self.set(
            dual_simplex_cost_perturbation_multiplier=0.0,
            simplex_dual_edge_weight_strategy=DEVEX,
            simplex_iteration_limit=self.raw.getNumCol(),
        )

    def run(self) -> Any:
        """Solve once, and return the model's status."""
        # HiGHS keeps a pool of workers for each calling thread, sized by the first solve, and
        # fails any solve that asks for another size. So ours neither finds a pool nor leaves one.
        highspy.Highs.resetGlobalScheduler(True)
        try:
            failed = self.raw.run() == _ERROR
        finally:
            highspy.Highs.resetGlobalScheduler(True)
        return highspy.HighsModelStatus.kSolveError if failed else self.raw.getModelStatus()

    def optimum(self) -> Any:
        """The optimal solution of an LP."""
        remedies = iter(_REMEDIES)
        while (status := self.run()) != _OPTIMAL:
            if (remedy := next(remedies, None)) is None:
                raise _failure(f'it ended with the status "{self.raw.modelStatusToString(status)}"')
            self.change("clearSolver")
            self.set(**remedy)
        return self.raw.getSolution()


def highs_version() -> str:
    """The version of the installed HiGHS."""
    return str(highspy.Highs().version())


def _failure(cause: str) -> SolverError:
    return SolverError(
        f"HiGHS found no optimal plan: {cause}. Look for costs, times or quantities of extreme "
        "size, or try --set solver=cbc."
    )
