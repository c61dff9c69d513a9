"""Any other MILP solver that Pyomo finds. It reports once, when it has ended."""

import logging
import math
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray
from pyomo.common.errors import ApplicationError

from coldroute.instances.errors import InputError
from coldroute.solvers.compact.session import Session

Ending = pyo.TerminationCondition
PRINTED_PRECISION = 1e-5
"""A bound that was read from a solver's log may have been rounded up by this share."""
ABSOLUTE_GAP = 1e-5
"""These solvers may overlook a saving below this, in costs as they see them."""


class Dialect(NamedTuple):
    """A solver's name for its time limit, and the options that make it close the whole gap."""

    seconds: str
    options: dict[str, Any]


KNOWN = {
    "cbc": Dialect(
        "sec", {"ratioGap": 0, "increment": 1e-9, "integerT": 1e-9, "timeMode": "elapsed"}
    ),
    "glpk": Dialect("tmlim", {"mipgap": 0}),
    "gurobi": Dialect("TimeLimit", {"MIPGap": 0, "Threads": 1}),
    "scip": Dialect("limits/time", {"limits/gap": 0}),
    "appsi_highs": Dialect("time_limit", {"mip_rel_gap": 0, "mip_abs_gap": 0}),
}
UNRELIABLE = {"cbc"}
"""CBC 2.10 loses the optimum of some small, well scaled models, so only its plans are used."""


def find_solver(name: str) -> Any:
    with _quiet_pyomo():
        if name in pyo.SolverFactory:
            solver = pyo.SolverFactory(name)
            if solver.available(exception_flag=False):
                return solver
        found = [known for known in KNOWN if pyo.SolverFactory(known).available(False)]
    raise InputError(f"solver: Pyomo cannot find {name!r}; it finds {', '.join(['highs', *found])}")


def solve_externally(session: Session) -> None:
    run, name = session.run, session.run.settings.solver
    solver = find_solver(name)
    arguments: dict[str, Any] = {"load_solutions": False}
    # These solvers take whole seconds, and must have time left to write their answer.
    seconds = max(math.floor(min(0.9 * run.remaining - 1, 1e6)), 1)
    if name in KNOWN:
        arguments["options"] = {KNOWN[name].seconds: seconds, **KNOWN[name].options}
    else:
        arguments["timelimit"] = seconds
    if session.start is not None and getattr(solver, "warm_start_capable", bool)():
        session.matrix.load(session.start)
        arguments["warmstart"] = True
    elif session.start is not None:
        session.record(warm_start=False)
        run.notice(f"{name} takes no warm start.")
    began = run.elapsed
    try:
        with _quiet_pyomo(), _scaled_objective(session.model, session.scaling.cost):
            results = solver.solve(session.model, **arguments)
    except (ApplicationError, subprocess.TimeoutExpired) as error:
        run.notice(f"{name} failed: {error}")
        return
    in_time = run.elapsed - began < seconds
    point = _solution(session, results)
    if name in UNRELIABLE:
        if point is not None and not session.matrix.broken_by(point):
            session.start = point
        return
    _conclude(session, results, point, in_time)
    if results.solver.termination_condition in (Ending.optimal, Ending.infeasible) and in_time:
        session.ended_with_claim()
    elif not session.settled:
        run.notice(f'{name} ended with "{results.solver.termination_condition}", without a proof.')


def _solution(session: Session, results: Any) -> NDArray | None:
    ending = results.solver.termination_condition
    if not len(results.solution) or ending in (Ending.infeasible, Ending.intermediateNonInteger):
        return None
    with _quiet_pyomo():
        session.model.solutions.load_from(results)
    point = np.array([variable.value or 0.0 for variable in session.matrix.columns])
    session.found(point)
    return point


def _conclude(session: Session, results: Any, point: NDArray | None, in_time: bool) -> None:
    """Believe "optimal" and "infeasible" only from a solver that the clock did not stop."""
    matrix, ending = session.matrix, results.solver.termination_condition
    scale, known = session.scaling.cost, session.run.settings.solver in KNOWN
    if ending == Ending.infeasible:
        if in_time:
            session.bounded(math.inf)
        return
    if point is not None and ending == Ending.optimal and in_time and known:
        value = float(matrix.costs @ point) + matrix.offset
        session.bounded(value - ABSOLUTE_GAP / scale if value else 0.0)
        return
    bound = results.problem.lower_bound
    if isinstance(bound, float) and math.isfinite(bound):
        if ending == Ending.optimal and in_time:
            session.bounded(bound / scale)
        elif bound != results.problem.upper_bound:
            session.bounded((bound - PRINTED_PRECISION * max(abs(bound), 100)) / scale)


@contextmanager
def _scaled_objective(model: pyo.ConcreteModel, scale: float) -> Iterator[None]:
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    unscaled = objective.expr
    objective.expr = scale * unscaled
    try:
        yield
    finally:
        objective.expr = unscaled


@contextmanager
def _quiet_pyomo() -> Iterator[None]:
    """Pyomo logs to standard output, which belongs to the result."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
