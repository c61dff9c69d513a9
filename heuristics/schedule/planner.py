"""The supply of a solution as Python handles it, whether it is decoded or scheduled."""

import math

import numpy as np

from coldroute.heuristics.kernels import plan_conversion as conversion
from coldroute.heuristics.kernels.problem import Problem, build_problem
from coldroute.heuristics.kernels.records import Record, fill
from coldroute.heuristics.kernels.rng import new_rng
from coldroute.heuristics.kernels.solution import Solution, new_solution
from coldroute.heuristics.kernels.supply import plan_supply
from coldroute.heuristics.schedule import kernel
from coldroute.heuristics.schedule.local_search import PRICE, SHARE_OUT, schedule_supply
from coldroute.heuristics.schedule.workspace import new_schedule
from coldroute.instances.instance import Instance
from coldroute.plans.plan import Plan
from coldroute.runtime.kernels.warm_up import warm_up
from coldroute.runtime.run import Run

TRIALS = 5


class SupplyPlanner:
    """For supply that is decoded from an order of the satellites."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def plan(self, solution: Solution, weights: Record, trials: int = TRIALS) -> None:
        """Find good trips for the routes, and price them into the totals."""
        plan_supply(self.problem, solution, weights, True)

    def to_plan(self, instance: Instance, solution: Solution, weights: Record) -> Plan:
        return conversion.to_plan(instance, self.problem, solution, weights)

    def from_plan(self, instance: Instance, plan: Plan, weights: Record) -> Solution:
        return conversion.from_plan(instance, self.problem, plan, weights)


class Scheduler(SupplyPlanner):
    """For supply whose trips a solution holds."""

    def __init__(self, problem: Problem, rng: Record) -> None:
        super().__init__(problem)
        self.schedule = new_schedule(problem, rng)

    def plan(self, solution: Solution, weights: Record, trials: int = TRIALS) -> None:
        schedule_supply(self.problem, solution, self.schedule, trials)

    def share_out(self, solution: Solution) -> None:
        """Price the solution with the trips that it has."""
        schedule_supply(self.problem, solution, self.schedule, SHARE_OUT)

    def price(self, solution: Solution) -> None:
        """Likewise, and with the quantities that they have."""
        schedule_supply(self.problem, solution, self.schedule, PRICE)

    def routes_of(self, solution: Solution) -> list[conversion.NumberedRoute]:
        """With the departures that the supply allows."""
        self.price(solution)
        leaving = self.schedule.vans["leaves"][np.flatnonzero(solution.routes["length"])].tolist()
        listed = zip(conversion.routes_of(self.problem, solution), leaving, strict=True)
        return [(home, time, stops) for (home, _, stops), time in listed]

    def to_plan(self, instance: Instance, solution: Solution, weights: Record) -> Plan:
        problem, timed = self.problem, sorted(self.routes_of(solution))
        routes = conversion.named_routes(instance, problem, timed)
        supply = conversion.named_supply(instance, problem, solution.drops[: solution.totals.drops])
        return Plan(routes, supply, instance.name)

    def from_plan(self, instance: Instance, plan: Plan, weights: Record) -> Solution:
        """It keeps the plan's trips, as far as the rules allow them. They are yet to be priced."""
        problem, solution = self.problem, super().from_plan(instance, plan, weights)
        nodes, step = conversion.nodes_by_id(instance, problem), problem.rules.step
        home_of, totals = conversion.home_finder(instance, problem), solution.totals
        for number, trip in enumerate(plan.supply):
            if (home := home_of(trip)) is None:
                continue
            opens = problem.bases[home].unrounded_opens
            waits = trip.departure is not None and not math.isclose(trip.departure, opens)
            departure = max(round((trip.departure or 0.0) / step) * step * waits, opens)
            calls = {nodes[d.satellite]: d.quantity for d in trip.drops if d.satellite in nodes}
            room = min(len(solution.drops) - totals.drops, len(calls) if problem.rules.tours else 1)
            for site, quantity in list(calls.items())[:room]:
                drop = solution.drops[totals.drops]
                fill(drop, trip=number, copies=1, depot=home, departure=departure, limit=math.inf)
                fill(drop, satellite=site, quantity=max(quantity, 0.0))
                totals.drops += 1
        return solution


def planner_for(problem: Problem, seed: int, stream: int = 0) -> SupplyPlanner:
    if problem.rules.scheduled:
        return Scheduler(problem, new_rng(seed + 1, stream))
    return SupplyPlanner(problem)


def timed_run(run: Run) -> Run:
    """A warm-up's run, under timed transfer."""
    data = run.instance.to_dict() | {"rules": {"transfer": "timed"}}
    return Run(Instance.model_validate(data), run.settings)


@warm_up("supply schedule", kernel)
def schedule_warm_up(run: Run) -> None:
    problem = build_problem(timed_run(run).instance)
    Scheduler(problem, new_rng(0)).share_out(new_solution(problem))
