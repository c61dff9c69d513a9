"""Proving with the compact model: build it, start it from the best plan, and solve it."""

from coldroute.models.compact import Strength, refuse_unless_buildable
from coldroute.models.compact.builder import build
from coldroute.plans.run import Run
from coldroute.solvers.compact.external import find_solver, solve_externally
from coldroute.solvers.compact.highs import solve_with_highs
from coldroute.solvers.compact.session import Session


def prove(run: Run, strength: Strength = "tightened") -> None:
    """Stream the plans and bounds of the compact model into `run`."""
    refuse_unless_buildable(run.instance, strength)
    if run.settings.solver != "highs":
        find_solver(run.settings.solver)
    if run.finished:
        return
    session = Session(run, build(run.instance, strength))
    if run.plan and run.settings.warm_start:
        session.start_from(run.plan)
    solve(session)


def solve(session: Session) -> None:
    run, matrix = session.run, session.matrix
    run.facts = run.facts | {
        "formulation": "compact" if session.model.network.tightened else "textbook",
        "solver": run.settings.solver,
        "variables": len(matrix.columns),
        "rows": len(matrix.rows),
        "warm_start": session.start is not None,
    }
    if not run.finished:
        (solve_with_highs if run.settings.solver == "highs" else solve_externally)(session)
