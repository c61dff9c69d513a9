"""The search's parameters, and how they follow from a case."""

import numpy as np

from coldroute.heuristics.ialns.loop import ruin
from coldroute.heuristics.ialns.loop.workspace import PARAMS
from coldroute.heuristics.kernels.arrival_intervals import suits_intervals
from coldroute.heuristics.kernels.penalty_weights import strict_weights, typical_cost
from coldroute.heuristics.kernels.problem import Problem
from coldroute.heuristics.kernels.records import Record, fill, new_record
from coldroute.heuristics.kernels.solution import Solution
from coldroute.instances.arrays.distances import usual_km

# Temperatures, and how much worse than the best a solution may be for its routes to be pooled,
# in units of `cost_scale`. A round starts between HOT and HOTTEST times that, and ends COLD.
HOT = 1.0
HOTTEST = 4.0
REHEATED = 0.3
COLD = 0.05
POOL_MARGIN = 3.0

# Shares of the budget: all trials of satellites, one trial, the last intensification, and the
# most that recombination may take.
TRIALS = 0.25
TRIAL_SHARE = 0.04
FINAL = 0.12
RECOMBINING = 0.15

# A trial round's share of a full one, and the share of a round that its extra limits last.
TRIAL_LENGTH = 0.3
LIMITED = 0.6
INTENSIFY_PERIOD = 3
# The chances that a round starts afresh, and that otherwise it must save a vehicle or a trip.
FRESH = 0.6
SAVING = 0.7

TINY = 12
"""With fewer customers, rules and fixed costs shape the plan more than distance does."""

# Over LARGE customers, trials need TRIAL_ITERATIONS for each, and a plan that is resumed is
# reheated gently.
LARGE = 150
TRIAL_ITERATIONS = 60

# Layouts are tried on so many customers. In iterations for each: the budget that this needs, the
# round that gives it a start, the longest series of trials, and the shortest trial.
LAYOUT_SIZES = range(15, 401)
LAYOUT_BUDGET, FIRST_ROUND, SERIES, SHORTEST_TRIAL = 150, 30, 9000, 60
# Shares of a series: its first trial, its polish, and the rounds before the next series. Its last
# trial is LENGTHENING times as long as its first. POLISHED is a temperature.
FIRST_TRIAL, POLISHING, ROUNDS_BETWEEN = 0.012, 0.03, 0.7
LENGTHENING = 3.0
POLISHED = 0.2
RANKINGS = (0.25, True), (0.45, False), (0.65, True)
"""After which shares of a series the LP ranks the layouts, and whether vans leave together."""
RANKING_WORK, LEAST_WORK = 0.02, 30
"""The pivots of a ranking: for each iteration of the series, and the fewest for each customer."""
SHORT_ROUTE = 7.0
"""With more stops a route on average, ruin and recreate does better than a trial."""

# A round in parts deals the routes out so many times, unless the stretches get too short.
# A part goes back to its best solution once it has STRAYED from that by so many temperatures.
STRETCHES = 40
SHORTEST_STRETCH = 20_000
STRAYED = 60

# Recombination: the most customers, columns in the relaxation and in integers, and nodes.
MOST_RECOMBINED = 400
RELAXED_COLUMNS = 6000
INTEGER_COLUMNS = 1000
MOST_NODES = 50

# A mixed fleet begins with short rounds, if the budget holds the fewest. After those that fill the
# pool, the share ROUNDED of them start from the LP, and are shorter still.
ROUNDED_SIZES = range(30, 131)
FEWEST_ROUNDS, MOST_ROUNDS, FILLING_ROUNDS = 12, 90, 8
ROUNDED, ROUNDED_LENGTH = 0.7, 0.7
MIXED_RECOMBINING, MIXED_INTEGER_COLUMNS = 0.45, 400

# Where supply is scheduled, the LP chooses the trips. In iterations for each customer: the budget
# that this needs, the round before it, and the polish of what it finds. With short routes it may
# take so many times as long as the annealing, but it pauses after so many attempts in vain.
TRIP_BUDGET, BEFORE_TRIPS, TRIP_POLISH = 150, 100, 40
TRIP_RECOMBINING, TRIP_PATIENCE = 15.0, 15
HINTED_ATTEMPTS = 2


def size_of(problem: Problem) -> int:
    return int(problem.rules.nodes - problem.rules.bases)


def suits_layouts(problem: Problem) -> bool:
    """Whether shuttles supply the satellites, and vehicles cost something to send out.

    Layouts know one type of truck and one of van, and serve everybody.
    """
    rules, fixed = problem.rules, problem.bases["fixed_cost"].any()
    shuttles = rules.bases > rules.depots and not (rules.tours or rules.scheduled)
    uniform = not (rules.mixed or rules.optional)
    return bool(shuttles and fixed and uniform and size_of(problem) in LAYOUT_SIZES)


def suits_rounding(problem: Problem) -> bool:
    """With satellites, the LP would be tied to the incumbent's supply trips."""
    rules = problem.rules
    direct = rules.bases == rules.depots
    return bool(rules.mixed and direct and size_of(problem) in ROUNDED_SIZES)


def suits_trip_choice(problem: Problem) -> bool:
    """The LP has a variable for each trip, and not for each truckload."""
    trucks = problem.bases["capacity"][: problem.rules.depots]
    few_loads = problem.customers["demand"].sum() <= size_of(problem) * trucks.max()
    return bool(problem.rules.scheduled and few_loads and size_of(problem) in LAYOUT_SIZES)


def times_by_intervals(problem: Problem) -> bool:
    """A tiny case can afford to price each insertion exactly."""
    return size_of(problem) >= TINY and suits_intervals(problem) and not problem.rules.scheduled


def round_length(problem: Problem) -> int:
    """Iterations after which a fresh start is worth more than slower cooling."""
    return int(5 * size_of(problem) ** 2 + 50 * size_of(problem))


def pool_margin(problem: Problem) -> float:
    """Short rounds end high, and the LP needs their routes all the same."""
    if size_of(problem) > MOST_RECOMBINED:
        return -np.inf
    return POOL_MARGIN * (4 if suits_rounding(problem) else 1)


def stretch_length(problem: Problem, length: int) -> int:
    """Of a round in parts. It must be worth copying the distances for each part."""
    return max(length // STRETCHES, SHORTEST_STRETCH, size_of(problem) ** 2 // 300)


def params_for(problem: Problem) -> Record:
    # Short rounds leave the penalties little time to adapt. A large case is slow to follow them.
    size = size_of(problem)
    haste = min(max(15_000 / round_length(problem), min(max(120 / size, 0.2), 1.0)), 8.0)
    haste = max(haste, 2.3 * suits_rounding(problem))
    removed = 7 if suits_layouts(problem) else 14 if problem.rules.by_intervals else 10
    rules, penalty_scale = problem.rules, problem.customers["penalty_scale"].max()
    # Among several types, fewer of a customer's neighbours are on a route that can take it.
    wide = rules.mixed and rules.plain
    feasible_share = 0.3 if wide or suits_layouts(problem) else 0.5
    return new_record(
        PARAMS,
        mean_removed=min(15, 2 + size / 4) if wide else min(removed, 2 + size / 5),
        longest_string=10,
        blink=0.01,
        high_blink_share=min(8 / size, 0.5),
        strict_share=min(10 / size**2, 0.4),
        window_price=max(rules.early, rules.late, rules.late_fixed) * penalty_scale,
        feasible_share=0.12 if wide and suits_rounding(problem) else feasible_share,
        repair_share=0.2,
        rise=1.1**haste,
        fall=0.93**haste,
        reach=12 if suits_layouts(problem) else 0 if size <= 120 else 30,
        granular=30 if wide else 20 * rules.plain,
    )


def operator_shares(problem: Problem) -> np.ndarray:
    """How often each operator is drawn."""
    rules, size, shares = problem.rules, size_of(problem), np.zeros(len(ruin.OPERATORS))
    homes = rules.bases if problem.customers["direct"].any() else rules.bases - rules.depots
    shares[ruin.STRING] = 1.0
    shares[ruin.RELATED] = 0.1
    shares[ruin.RANDOM] = 0.25 if suits_layouts(problem) else 0.1 if size <= 60 else 0.0
    shares[ruin.ROUTE] = 0.03
    shares[ruin.NEW_ROUTE] = 0.03
    shares[ruin.TAILS] = 0.5 if suits_rounding(problem) else 0.15
    shares[ruin.SPLIT] = 0.02
    shares[ruin.REBASE] = max(min(0.3, 6 / size**2), 0.05) if homes > 1 else 0.01
    shares[ruin.MOVE_BASE] = max(min(0.15, 3 / size**2), 0.01) if homes > 1 else 0.0
    shares[ruin.DEPARTURE] = min(0.2, 2 / size) if rules.timed and not rules.plain else 0.0
    shares[ruin.RELOCATE] = min(0.5, 20 / size**2)
    shares[ruin.RANDOM_ROUTE] = min(0.5, 100 / size**3)
    shares[ruin.EXCHANGE] = 0.6 if rules.timed and rules.plain else 0.0
    shares[ruin.SLICE] = 1.0 * rules.by_intervals
    shares[ruin.TYPE] = 0.2 * rules.mixed
    both = rules.bases > rules.depots and problem.customers["direct"].any()
    shares[ruin.DIRECT] = 0.35 if both and size <= LAYOUT_SIZES[-1] else 0.0
    return shares / shares.sum()


def first_weights(problem: Problem) -> Record:
    weights = strict_weights(problem, 0.5)
    weights.fleet = 5 * typical_cost(problem)
    weights.shortfall /= 4
    if size_of(problem) < TINY:
        # A chain would otherwise stay for good in a solution that misses a limit by a hair.
        order = problem.customers["demand"][problem.rules.bases :].mean()
        fill(weights, least_overload=order / 5, least_time_warp=2.0, least_shortfall=0.2)
    return weights


def penalty_dominance(problem: Problem, best: float, typical: float) -> float:
    """How far the best plan's cost exceeds a vehicle for each customer, as huge penalties make it.

    A tiny case's rounds are too short for the weights to get that far by themselves.
    """
    if size_of(problem) >= TINY or best == np.inf:
        return 0.0
    return max(best / (size_of(problem) * typical) - 1, 0.0)


def cost_scale(problem: Problem, near: np.ndarray, first: Solution) -> float:
    """About what a small change to a route costs: the unit of temperature."""
    rules = problem.rules
    homes = first.routes["home"][first.visits["route"][rules.bases : rules.nodes]]
    # Among several types, the one that serves most customers sets the scale.
    fleet = problem.bases[np.bincount(homes).argmax() if rules.mixed else -1]
    served = np.arange(rules.bases, rules.nodes)
    hop = usual_km(problem.times[served[:, None], near[served, 1:11]])
    load = first.usage["load"].sum() / max(first.usage["routes"].sum(), 1) / 2
    laden = fleet.usual_laden_per_time + fleet.decay_driving * fleet.pace * rules.price
    change = hop * (fleet.usual_per_time + load * laden) + 0.03 * fleet.fixed_cost
    # Where vehicles never wait, few changes are small.
    change *= 2 if rules.by_intervals else 1
    change *= 0.6 if suits_rounding(problem) else 1
    return max(float(change), 1e-3 * typical_cost(problem))
