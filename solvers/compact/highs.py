"""HiGHS, driven directly, because Pyomo's interfaces report nothing until the solve has ended."""

import math
import threading
from collections.abc import Callable
from typing import Any

import highspy
from numpy.typing import NDArray

from coldroute.models.matrix import Matrix
from coldroute.models.scaling import Scaling
from coldroute.plans.status import OPTIMALITY_GAP
from coldroute.solvers.compact.loading import loaded
from coldroute.solvers.compact.session import Session

Status = highspy.HighsModelStatus
CLAIMS = (Status.kOptimal, Status.kInfeasible)
REPORT_SECONDS = 0.2
TOLERANCES = (1e-7, 1e-9)
"""A binary within 1e-7 of 0 still opens a big-M row a little. If that spoils the answer, the
model is solved again with the second tolerance."""
CHECK_SECONDS, CHECK_SHARE = 3.0, 0.25
"""The search that checks a claim gets this long, or this share of the first one's time if more."""
HOLD_SECONDS = 3.0
"""Bounds are held back this long, so that a quick search offers none but the checked one."""
# The nodes of this model are dear, so strong branching and cuts below the root do not pay.
BRANCHING = {"mip_pscost_minreliable": 1, "mip_allow_cut_separation_at_nodes": False}
# A search's plan is better than what HiGHS's own heuristics would find.
WITHOUT_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def solve_with_highs(session: Session) -> None:
    session.record(highs=highspy.Highs().version())
    for tolerance in TOLERANCES:
        status = _search_and_check(session, tolerance)
        if status != Status.kOptimal or session.settled or session.doubt or session.run.finished:
            break
    if status in CLAIMS:
        session.ended_with_claim()
    elif status not in (Status.kTimeLimit, Status.kInterrupt):
        ending = highspy.Highs().modelStatusToString(status).lower()
        session.doubt = session.doubt or f'it ended with "{ending}"'


def _search_and_check(session: Session, tolerance: float) -> Any:
    """With presolve or without, HiGHS loses the optimum of a few well scaled models.

    The two settings fail on different ones, so the second tries to refute what the first claims.
    """
    run, began = session.run, session.run.elapsed
    first = _Search(session, tolerance, session.start)
    status = first.run()
    if status not in CLAIMS:
        return status
    bound = first.bound
    if not (run.finished or session.doubt_of(bound)):
        seconds = max(CHECK_SECONDS, CHECK_SHARE * (run.elapsed - began))
        with run.within(min(seconds, run.remaining / 2)):
            check = _Search(session, tolerance, first.solution, checking=True)
            ended = check.run() in CLAIMS
        if ended or check.value + OPTIMALITY_GAP * abs(check.value) < bound:
            bound = min(bound, check.bound)
    if session.run.facts.get("root_bound", -math.inf) > bound:
        session.record(root_bound=bound)
    session.bounded(bound)
    return status


def relaxation_bound(matrix: Matrix, time_limit: float = math.inf) -> float | None:
    """The optimum without integrality: infinity if there is none, None if time ran out."""
    scaling = Scaling(matrix)
    highs = loaded(scaling, solve_relaxation=True, time_limit=time_limit)
    highs.run()
    if highs.getModelStatus() == Status.kOptimal:
        return float(highs.getInfo().objective_function_value) / scaling.cost
    return math.inf if highs.getModelStatus() == Status.kInfeasible else None


class _Search:
    """One branch-and-cut, in a thread of its own so that Ctrl-C can stop it.

    It offers plans as it goes, and bounds unless it is `checking`, but never closes a proof.
    """

    def __init__(
        self, session: Session, tolerance: float, start: NDArray | None, *, checking: bool = False
    ) -> None:
        self.session, self.checking = session, checking
        self.solution: NDArray | None = None
        self.value, self.bound = math.inf, -math.inf
        self.scale, self.units = session.scaling.cost, session.scaling.units
        self.stopping = False
        self.failure: BaseException | None = None
        self.reported = -math.inf
        self.held_until = session.run.elapsed + min(HOLD_SECONDS, session.run.remaining / 2)
        self.interim: float | None = None
        self.highs = loaded(
            session.scaling,
            time_limit=session.run.remaining,
            mip_rel_gap=OPTIMALITY_GAP / 10,
            mip_abs_gap=0.0,
            mip_feasibility_tolerance=tolerance,
            # A restart can lose the optimum of a well-scaled model, and saves no time here.
            mip_allow_restart=False,
            presolve="off" if checking else "choose",
            random_seed=(session.run.settings.seed + checking) % 2**31,
            **BRANCHING,
            **({} if start is None or checking else WITHOUT_HEURISTICS),
        )
        if start is not None:
            solution = highspy.HighsSolution()
            solution.col_value = start / self.units
            self.highs.setSolution(solution)
        self.highs.cbMipImprovingSolution += self._guarded(self._improved)
        self.highs.cbMipInterrupt += self._guarded(self._polled)
        self.highs.cbMipUserSolution += self._guarded(self._asked)

    def run(self) -> Any:
        ended = threading.Event()

        def work() -> None:
            self._guarded(self.highs.run)()
            ended.set()

        threading.Thread(target=work).start()
        try:
            while not ended.wait(0.1):
                if self.session.run.elapsed >= self.held_until:
                    self._offer_interim()
        finally:
            self.stopping = True
            ended.wait()
        if self.failure:
            raise self.failure
        return self._conclude()

    def _guarded(self, function: Callable[..., object]) -> Callable[..., None]:
        """Keep an exception for the calling thread, because HiGHS would swallow it."""

        def call(*arguments: object) -> None:
            try:
                function(*arguments)
            except BaseException as failure:
                self.failure, self.stopping = self.failure or failure, True

        return call

    def _conclude(self) -> Any:
        status, info = self.highs.getModelStatus(), self.highs.getInfo()
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            self.solution = solution = self.units * self.highs.getSolution().col_value
            self.value = info.objective_function_value / self.scale
            self.session.found(solution)
        self.bound = math.inf if status == Status.kInfeasible else info.mip_dual_bound / self.scale
        if status in (*CLAIMS, Status.kTimeLimit, Status.kInterrupt):
            self._report(self.bound, info.mip_node_count, claimed=status in CLAIMS)
        if status not in CLAIMS:
            self._offer_interim()
        return status

    def _offer_interim(self) -> None:
        if self.interim is not None:
            # Lowered, so that a later plan at this cost still has to wait for the check.
            self.session.bounded(self.interim * (1 - 2 * OPTIMALITY_GAP))

    def _improved(self, event: Any) -> None:
        self._note_first_incumbent(event.data_out.objective_function_value)
        self.session.found(self.units * event.data_out.mip_solution)

    def _note_first_incumbent(self, value: float) -> None:
        if math.isfinite(value) and "first_incumbent" not in self.session.run.facts:
            self.session.record(first_incumbent=value / self.scale)

    def _polled(self, event: Any) -> None:
        run = self.session.run
        event.interrupt(self.stopping or run.finished)
        state = event.data_out
        self._note_first_incumbent(state.mip_primal_bound)
        if run.elapsed > self.reported + REPORT_SECONDS or state.mip_node_count == 0:
            self.reported = run.elapsed
            claimed = state.mip_gap <= OPTIMALITY_GAP
            self._report(state.mip_dual_bound / self.scale, state.mip_node_count, claimed=claimed)
            run.progress("checking" if self.checking else f"{state.mip_node_count:,} nodes")

    def _asked(self, event: Any) -> None:
        if (point := self.session.newer_start()) is not None:
            event.data_in.setSolution(point / self.units)

    def _report(self, bound: float, nodes: int, *, claimed: bool) -> None:
        if self.checking:
            return
        self.session.record(nodes=max(nodes, 0))
        # Before the first LP, the bound comes from the variables' own limits and says nothing.
        if math.isfinite(bound) and (bound > 0 or claimed):
            if not claimed:
                self.interim = bound
            first = nodes <= 0 or "root_bound" not in self.session.run.facts
            if first and not self.session.doubt_of(bound):
                self.session.record(root_bound=bound)
