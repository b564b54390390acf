"""Solve a Pyomo model with CBC."""

import re
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import pyomo.core as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.opt import SolverStatus, TerminationCondition

from db.errors import InputError, SolverError


def find_cbc() -> str:
    """Find the program CBC, on PATH or in the extra, or say how to install it."""
    if found := shutil.which("cbc"):
        return found
    try:
        import cbcbox
    except ImportError:
        raise InputError(
            "solver=cbc, but CBC is not installed. Put the program cbc on PATH, or install ppc "
            'with its extra: pip install ".[cbc]". solver=highs needs no set-up.'
        ) from None
    return str(cbcbox.cbc_bin_path())


def solve_lp(model: Any) -> None:
    """Solve an LP, and leave the optimal values in the model."""
    results, _ = _run(model, {}, warmstart=False)
    if results.solver.termination_condition != TerminationCondition.optimal:
        raise _failure(f'the status "{results.solver.termination_condition}"')
    model.solutions.load_from(results)
    for variable in model.component_data_objects(pyo.Var):
        if variable.value is None:  # it stands in no row, so CBC never saw it
            variable.set_value(variable.lb or 0.0, skip_validation=True)


def solve_mip(model: Any, gap: float, nodes: int) -> tuple[bool, float | None]:
    """Search from the model's values, and leave the best in it.

    Returns whether the search ended before the node limit, and the lower bound that it proved.
    """
    results, log = _search(model, {"ratioGap": gap, "maxNodes": nodes})
    complete = "Result - Optimal solution found" in log
    if not complete and "Result - Stopped on node limit" not in log:
        raise _failure(f'the status "{results.solver.termination_condition}"')
    # Stopped without a whole-number solution, CBC reports the fractional one.
    if re.search(r"^Objective value:", log, re.MULTILINE) and len(results.solution):
        results.solver.status = SolverStatus.ok
        model.solutions.load_from(results)
    if bound := re.search(r"^Lower bound:\s+(\S+)", log, re.MULTILINE):
        return complete, float(bound[1]) - 5e-4  # it prints three decimals
    # CBC cuts off nodes within the allowed gap without saying how near they came.
    return complete, pyo.value(model.cost) * (1 - gap) if complete else None


def _search(model: Any, limits: dict[str, object]) -> tuple[Any, str]:
    """Run CBC's search, and try again with less help if it aborts.

    CBC 2.10.8 can abort when it has both a start and its preprocessing. Either alone works.
    """
    for options in (limits, limits | {"preprocess": "off"}):
        with suppress(SolverError):
            return _run(model, options, warmstart=True)
    return _run(model, limits, warmstart=False)


def _run(model: Any, options: dict[str, object], *, warmstart: bool) -> tuple[Any, str]:
    # This registers all of Pyomo's plugins, which takes longer than a small plan on HiGHS.
    from pyomo.environ import SolverFactory

    executable = find_cbc()
    with tempfile.TemporaryDirectory() as folder, LoggingIntercept(module="pyomo"):
        log = Path(folder) / "cbc.log"
        try:
            results = SolverFactory("cbc", executable=executable).solve(
                model, options=options, warmstart=warmstart, load_solutions=False, logfile=str(log)
            )
        except (ApplicationError, OSError, RuntimeError, ValueError) as error:
            raise _failure(f"an error ({executable}: {error})") from error
        return results, log.read_text(errors="replace")


def _failure(cause: str) -> SolverError:
    return SolverError(f"CBC found no optimal plan: it ended with {cause}. Try --set solver=highs.")
