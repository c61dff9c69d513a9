"""Proving with the compact model: build it, start it from the best plan, and solve it."""

import math

from coldroute.models.compact import Formulation, refuse_unless_buildable
from coldroute.models.compact.builder import build
from coldroute.models.compact.scope import unloads_on_the_clock
from coldroute.runtime.run import Run
from coldroute.solvers.compact.external import UNRELIABLE, find_solver, solve_externally
from coldroute.solvers.compact.highs import solve_with_highs
from coldroute.solvers.compact.session import Session

MARGIN = 2e-5
"""Presolve can lose a plan that is inside a limit by about the solver's own tolerance, so every
true plan is kept well inside. The evaluator rejects a solution that uses the margin."""
NEAR = 1e-4
"""A gap below this may be all that the margin is worth to drops that end just in time."""
DOUBTED_SHARE = 1 / 3
"""A model whose bounds will not be believed gets this much of the time, to find plans in."""


def prove(run: Run, formulation: Formulation = "tightened") -> None:
    """Stream the plans and bounds of the compact model into `run`.

    Where the solver cannot be believed, the fact "doubt" says why.
    """
    refuse_unless_buildable(run.instance, formulation)
    if run.settings.solver != "highs":
        find_solver(run.settings.solver)
    cutoff = run.cost if run.settings.warm_start else math.inf
    margin = MARGIN
    while not run.finished:
        session = Session(run, build(run.instance, formulation, cutoff, margin), cutoff)
        if run.plan and run.settings.warm_start:
            session.start_from(run.plan)
        solve(session)
        near = (run.bound or 0.0) >= run.cost * (1 - NEAR)
        if session.doubt and near and margin and unloads_on_the_clock(run.instance):
            margin = 0.0
        # A much better plan rules out more of the long legs and high prices that spoil the scale.
        elif not session.doubt or run.cost >= cutoff / 2:
            session.report_doubt()
            return
        cutoff = run.cost


def solve(session: Session) -> None:
    run, matrix = session.run, session.matrix
    run.facts = run.facts | {
        "formulation": "compact" if session.model.network.tightened else "textbook",
        "solver": run.settings.solver,
        "variables": len(matrix.columns),
        "rows": len(matrix.rows),
        "warm_start": session.start is not None,
    }
    if run.finished:
        return
    solver = run.settings.solver
    with run.within(run.remaining * (DOUBTED_SHARE if session.doubt else 1)):
        if solver in UNRELIABLE:
            with run.within(run.remaining / 2):
                solve_externally(session)
            if not (run.finished or session.doubt):
                run.notice(f"The bounds of {solver} are sometimes false, so HiGHS gives the bound.")
                session.record(confirmed_by="highs")
                solve_with_highs(session)
        else:
            (solve_with_highs if solver == "highs" else solve_externally)(session)
