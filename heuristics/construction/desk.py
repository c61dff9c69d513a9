"""What the kernels of the constructions and of the published methods work on."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from coldroute.heuristics import kernels
from coldroute.heuristics.compiling import KernelGroup
from coldroute.heuristics.kernels.copying import copy_solution
from coldroute.heuristics.kernels.dispatch import best_dispatch, set_dispatch
from coldroute.heuristics.kernels.pricing import best_departure, improves, weighed
from coldroute.heuristics.kernels.problem import FOREVER, Problem
from coldroute.heuristics.kernels.records import Record, layout, new_record
from coldroute.heuristics.kernels.rng import new_rng
from coldroute.heuristics.kernels.scoring import is_feasible, penalised, score
from coldroute.heuristics.kernels.solution import Solution, new_solution
from coldroute.heuristics.kernels.supply import plan_supply
from coldroute.heuristics.kernels.weights import strict_weights

SOURCES = (kernels.SOURCES, Path(__file__).parent)
kernel = KernelGroup("construction", *SOURCES, allocates=False)

# A route that grows at its end. Its vehicle can leave the last stop, `here`, between `soonest` and
# `slowest`. `slack` is the dissatisfaction that the floor allows the customers served so far.
DRAFT = layout(
    "departure load km soonest slowest penalty dissatisfaction slack slack_each", "home here count"
)
# The best solution's penalised cost, and whether it is feasible.
RECORD = layout("value", "", "feasible")


class Desk(NamedTuple):
    problem: Problem
    solution: Solution
    weights: Record
    """So strict that a solution breaks a rule only where it must."""
    rng: Record
    draft: Record
    stops: np.ndarray
    """The draft's stops."""
    alone: np.ndarray
    """By customer and base, the cost of a route to that customer only; infinite if infeasible."""


class Best(NamedTuple):
    solution: Solution
    record: Record


def new_desk(problem: Problem, seed: int) -> Desk:
    """A desk whose `alone` is yet to be filled, by `price_lone_routes`."""
    rules = problem.rules
    soft = max(int(problem.customers["soft"].sum()), 1)
    draft = new_record(DRAFT, slack_each=rules.allowance / soft)
    stops, alone = np.zeros(rules.nodes, np.int64), np.full((rules.nodes, rules.bases), math.inf)
    weights = strict_weights(problem)
    return Desk(problem, new_solution(problem), weights, new_rng(seed), draft, stops, alone)


def new_best(problem: Problem) -> Best:
    return Best(new_solution(problem), new_record(RECORD, value=math.inf))


@kernel
def price_lone_routes(desk: Desk) -> None:
    problem, rules = desk.problem, desk.problem.rules
    for customer in range(rules.bases, rules.nodes):
        desk.stops[0], stop = customer, problem.customers[customer]
        for home in range(0 if stop.direct else rules.depots, rules.bases):
            hint = max(stop.first - problem.km[home, customer] * problem.bases[home].pace, 0.0)
            price = best_departure(problem, desk.weights, home, desk.stops, 1, hint, FOREVER)[1]
            if price.overload + price.overtime == 0:
                desk.alone[customer, home] = weighed(price, desk.weights, FOREVER)


@kernel
def settle(desk: Desk, improve_supply: bool) -> float:
    """Fit dispatch times and supply to the routes, and return the penalised cost."""
    problem, solution, weights = desk.problem, desk.solution, desk.weights
    for home in range(problem.rules.depots, problem.rules.bases):
        if problem.rules.synchronised and solution.stations[home].routes:
            time = best_dispatch(problem, solution, weights, home, False)
            if time != solution.stations[home].dispatch:
                set_dispatch(problem, solution, weights, home, time)
    plan_supply(problem, solution, weights, improve_supply)
    return penalised(score(problem, solution), weights)


@kernel
def remember(desk: Desk, best: Best) -> bool:
    """Copy a settled solution if it is the best so far. Feasible beats infeasible at any cost."""
    scored, record = score(desk.problem, desk.solution), best.record
    value, feasible = penalised(scored, desk.weights), is_feasible(scored)
    better = improves(value, record.value) if feasible == record.feasible else feasible
    if better:
        record.value, record.feasible = value, feasible
        copy_solution(desk.solution, best.solution)
    return better
