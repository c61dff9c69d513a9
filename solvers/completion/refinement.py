"""The best completion, by dynamic discretisation discovery.

The relaxation is solved, a plan is recovered from it, and the intervals that promised too much are
split, until a checked plan meets the bound.
"""

import math
import time

from coldroute.plans.plan import Plan, SupplyTrip
from coldroute.plans.status import OPTIMALITY_GAP
from coldroute.solvers.completion.dispatch import dispatch_moments
from coldroute.solvers.completion.incumbent import Incumbent
from coldroute.solvers.completion.load_left import LoadLeft
from coldroute.solvers.completion.model import Choice, Master, choices_of
from coldroute.solvers.completion.options import Options
from coldroute.solvers.completion.recovery import Recovery, supply_of
from coldroute.solvers.completion.supply import searched_supply

MOST_ROUNDS, MOST_COLUMNS = 30, 3_000
MOST_ROUTES, ROUGH_GAP = 60, 1e-3
"""With more routes and supply there is one round, and each MILP stops at this gap."""
LEAST_SECONDS = 3.0
"""What one MILP may take, however late it is."""


class Refinement:
    """The rounds for one set of options. It begins none after `seconds`."""

    def __init__(self, options: Options, incumbent: Incumbent, seconds: float) -> None:
        self.options, self.incumbent = options, incumbent
        self.large = len(options.routes) > MOST_ROUTES and bool(options.supply.ways)
        synchronised = options.instance.synchronised and bool(options.timelines)
        self._one_dispatch = synchronised and not options.supply.slow
        self.load_left = LoadLeft(options.instance)
        self.bound = -math.inf
        """On the feasible completions."""
        self.deadline = time.monotonic() + (LEAST_SECONDS if options.broken else seconds)

    def run(self) -> Plan:
        """Offer plans to the incumbent, and return that of the last relaxation."""
        last, settled, supplied = None, False, bool(self.options.supply.given)
        for number in range(1 if self.large else MOST_ROUNDS):
            choices = choices_of(self.options)
            if last and (len(choices) > MOST_COLUMNS or time.monotonic() > self.deadline):
                break
            master, recovery = self._solve(choices, relaxed=True)
            last, settled = recovery or last, self.incumbent.meets(self.bound)
            if settled or recovery is None:
                break
            finer = not supplied and self.load_left.refine(master.model, master.kinds)
            if settled := not (recovery.refine() or finer):
                break
            if number == 0 and not self.large and self._one_dispatch:
                # Mostly this plan is the best, and the later rounds have only to prove it.
                self._restrict(recovery)
        if settled and not last and self.incumbent.plan:
            return self.incumbent.plan
        last = last or self._cheapest_alone()
        if not settled and self.options.timelines:
            self._restrict(last)
        return next(last.plans())

    def _solve(self, choices: list[Choice], relaxed: bool) -> tuple[Master, Recovery | None]:
        master, chosen = Master(self.options, choices), None
        self.load_left.define_rows(master.model, master.kinds)
        gap = ROUGH_GAP if self.large else OPTIMALITY_GAP / 10
        seconds = max(0.0 if self.large else self.deadline - time.monotonic(), LEAST_SECONDS)
        if self.bound < math.inf:
            chosen = master.solve(seconds, gap, self.incumbent.cost)
            self.bound = max(self.bound, master.bound) if relaxed else self.bound
        if self.bound == math.inf:
            # A plan that is infeasible anyway is not worth a long wait.
            self.deadline = min(self.deadline, time.monotonic() + LEAST_SECONDS)
        if math.inf in (self.bound, master.bound):
            master.allow_violations()
            chosen = master.solve(LEAST_SECONDS, gap)
        if chosen is None:
            return master, None
        return master, self._offer(chosen, self.options.supply.given or supply_of(master))

    def _offer(self, chosen: list[Choice], supply: tuple[SupplyTrip, ...]) -> Recovery:
        recovery = Recovery(self.options, chosen, supply)
        for plan in recovery.plans():
            self.incumbent.offer(plan)
        return recovery

    def _cheapest_alone(self) -> Recovery:
        """Where a MILP finds nothing in time: each route's cheapest choice, with any supply."""
        options = self.options
        dearest_first = sorted(choices_of(options), key=lambda choice: -choice.cost)
        chosen = list({choice.option.route: choice for choice in dearest_first}.values())
        plan = next(Recovery(options, chosen, ()).plans())
        supply = options.supply.given
        if not supply and any(route.vehicle == "van" for route in plan.routes):
            supply = searched_supply(options.instance, options.homes.problem, plan)
        return self._offer(chosen, supply)

    def _restrict(self, last: Recovery) -> None:
        """Choose among a few moments for each satellite, so that every solution is a plan."""
        options = self.options
        # Timed vans need not agree, so the relaxation's plan is mostly a good one already.
        enough = self.incumbent.cost < math.inf or not options.supply.listed
        if self.large and options.instance.timed and enough:
            return
        if self._one_dispatch:
            moments = dispatch_moments(options, last.choices)
        else:
            most = max(MOST_COLUMNS // len(options.all), 2)
            moments = {own: own.some_lasts(most) for own in options.timelines.values()}
        self._solve(choices_of(options, moments), relaxed=False)
