"""A starting plan for a compact model that obeys the user's rows, as far as a search can see."""

from contextlib import suppress

from coldroute.heuristics.ialns import ialns, prepare, search
from coldroute.instances.errors import InputError
from coldroute.models.aliases import Model
from coldroute.models.routes.side.from_compact import side_constraints_of
from coldroute.models.routes.side.presolve import Contradiction, presolved
from coldroute.plans.plan import Plan
from coldroute.runtime.run import Run, Settings
from coldroute.solvers.side.checker import Checker
from coldroute.solvers.side.run import SideRun
from coldroute.solvers.side.wording import notice_broken_start

ITERATIONS = 10_000
SHARE = 0.1


def starting_plan(run: Run, compact: Model) -> Plan | None:
    """The user's own, unless it breaks a row that the search can repair."""
    side = None
    with suppress(Contradiction, InputError):
        checker = Checker(run.instance, side_constraints_of(compact))
        side = presolved(checker.side) if checker.side.rows else None
    if run.start and not (side and notice_broken_start(run, checker)):
        return run.start
    prepare(run)
    own = Run(run.instance, Settings(SHARE * run.remaining, ITERATIONS, run.settings.seed))
    own.start = run.start
    with run.stage("IALNS"):
        if side:
            search(own := SideRun(own, checker, side), iterations=ITERATIONS)
        else:
            ialns(own)
    return own.plan
