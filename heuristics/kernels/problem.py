"""`InstanceArrays` in the records that the kernels read. Rates are per minute."""

import math
from typing import NamedTuple

import numpy as np

from coldroute.heuristics.kernels.bases import FOREVER, UNLIMITED, describe_bases, most_vehicles
from coldroute.heuristics.kernels.records import Record, layout, new_record
from coldroute.instances.arrays import InstanceArrays
from coldroute.instances.instance import Instance
from coldroute.instances.model import fleet_size, has_optional
from coldroute.instances.supply_clock import needs_schedule
from coldroute.instances.tolerance import TOLERANCE
from coldroute.plans.truckloads import refuse_too_many_trips
from coldroute.runtime.kernels.arguments import by_reference

# The fields of `instances.arrays.CUSTOMER` that the kernels need. A `ramp` is the satisfaction that
# a minute outside the preferred window loses.
_LIMITED = "demand service ready earliest latest first last penalty_scale skip_cost"
_PENALTIES = "early early_power late late_fixed"
CUSTOMER = layout(f"{_LIMITED} {_PENALTIES} early_ramp late_ramp", "", "soft direct")

# `allowance` is the dissatisfaction that the floor permits, summed over customers. A `plain` case
# costs by km and driving time alone, so that a move is priced in constant time. A `timed` one has
# deadlines. `missed_window` is the least penalty for coming at the very end of an acceptable
# window. A time within `grace` of a dispatch step counts as that step. A search may count
# fewer routes than `fewest_routes` as a fault of the fleet, and may time routes `by_intervals`.
# With `short_cuts`, a supply tour may be shorter by way of another satellite. `trucks` and `vans`
# limit a fleet of one type, and `all_trucks` is the most of all types. A `mixed` case has several
# types in either fleet. In a `scheduled` one, the times of supply trips are decisions. A
# `curved` one has a penalty that is not linear in the minutes.
RULES = layout(
    "price early late late_fixed early_power late_power per_penalty_unit allowance step "
    "grace horizon missed_window least_scale",
    "depots bases nodes trucks vans all_trucks fewest_routes",
    "by_age never_waits synchronised tours short_cuts plain timed by_intervals "
    "mixed mixed_trucks optional by_durations scheduled curved",
)


@by_reference
class Problem(NamedTuple):
    km: np.ndarray
    km_to: np.ndarray
    """The transpose of `km`, so that the ways into a node lie together in memory."""
    times: np.ndarray
    """Times a base's `pace`, these are minutes. Without `durations` it is the matrix `km`."""
    times_to: np.ndarray
    customers: np.ndarray
    """Indexed by node, so that the rows of the bases are blank."""
    allowed: np.ndarray
    """By customer's node and home."""
    bases: np.ndarray
    traffic: np.ndarray
    """For each type in turn, periods that cover the whole day; or none."""
    rules: Record


def build_problem(instance: Instance, serves: np.ndarray | None = None) -> Problem:
    """`serves`, by subfleet and customer, narrows who may call where."""
    refuse_too_many_trips(instance)
    arrays = InstanceArrays(instance)
    homes, roads = len(arrays.subfleets), instance.distance.matrix or instance.distance.durations
    km = _by_home(arrays, arrays.km)
    times = _by_home(arrays, arrays.lengths) if instance.distance.durations else km
    longest_route = _close_missing_roads(km, times) if roads else math.inf
    km_to = _transposed(km) if roads or instance.open_routes else km
    times_to = km_to if times is km else _transposed(times)
    customers, allowed = _customers(arrays), np.zeros((len(km), homes), bool)
    allowed[homes:] = np.array([subfleet.serves for subfleet in arrays.subfleets]).T
    allowed[homes:] &= True if serves is None else serves.T
    bases, traffic = describe_bases(arrays, km, times, longest_route)
    rules = _rules(instance, customers, bases)
    customers["direct"] = allowed[:, : rules.depots].any(axis=1)
    rules.short_cuts = rules.tours and any(
        _has_short_cuts(matrix[:homes, :homes], rules.depots) for matrix in (km, times)
    )
    return Problem(km, km_to, times, times_to, customers, allowed, bases, traffic, rules)


def _customers(arrays: InstanceArrays) -> np.ndarray:
    customers = np.zeros(len(arrays.subfleets) + len(arrays.customers), CUSTOMER)
    own = customers[len(arrays.subfleets) :]
    for name in _LIMITED.split():
        own[name] = np.minimum(arrays.customers[name], FOREVER)
    for name in (*_PENALTIES.split(), "soft"):
        own[name] = arrays.customers[name]
    for ramp, begin, end in (("early_ramp", "earliest", "first"), ("late_ramp", "last", "latest")):
        width = own[end] - own[begin]
        np.divide(1.0, width, out=own[ramp], where=width > 0)
    return customers


def _by_home(arrays: InstanceArrays, matrix: np.ndarray) -> np.ndarray:
    """With a row and a column for each subfleet. An open route's way back is 0."""
    places, bases = [subfleet.base for subfleet in arrays.subfleets], len(arrays.instance.bases)
    if places != list(range(bases)):
        nodes = [*places, *range(bases, len(matrix))]
        matrix = matrix[np.ix_(nodes, nodes)]
    depots = sum(place < len(arrays.instance.depots) for place in places)
    for home, subfleet in enumerate(arrays.subfleets):
        if not subfleet.vehicle.returns:
            matrix[depots if home < depots else len(places) :, home] = 0.0
    return matrix


def _transposed(matrix: np.ndarray) -> np.ndarray:
    return matrix if np.array_equal(matrix, matrix.T) else matrix.T.copy()


def _close_missing_roads(km: np.ndarray, times: np.ndarray) -> float:
    """Give each missing road a length that breaks the range, and return that range.

    The kernels subtract one leg from another, which they could not do with infinities.
    """
    missing = np.isinf(km)
    if not missing.any():
        return math.inf
    km[missing] = times[missing] = 0.0
    longest_route = float(km.max(axis=1).sum()) + 1.0
    times[missing] = 2 * times.max(axis=1).sum()
    km[missing] = 2 * longest_route
    return longest_route


def _has_short_cuts(km: np.ndarray, depots: int) -> bool:
    """Rounded distances break the triangle inequality by too little to be worth the search."""
    return any((km[:, [s]] + km[s] < 0.95 * km).any() for s in range(depots, len(km)))


def _rules(instance: Instance, customers: np.ndarray, bases: np.ndarray) -> Record:
    rules, rates, price = instance.rules, instance.penalties, instance.product.price
    served, trucks, vans = customers[len(bases) :], instance.truck_types, instance.van_types
    soft = int(served["soft"].sum())
    floored = soft > 0 and rules.min_satisfaction > 0
    may_be_early = served["first"].max() > bases["opens"].min()
    never_waits = rules.wait_until == "never" and may_be_early
    limits = (served["latest"], bases["closes"], bases["max_duration"], bases["max_age"])
    by_the_clock = (
        floored
        or never_waits
        or instance.synchronised
        or bool(instance.traffic)
        or (rates.waiting > 0 and may_be_early)
        or (soft > 0 and max(rates.early, rates.late, rates.late_fixed) > 0)
        or bases["max_age"].min() < FOREVER
    )
    laden = any(
        bases[rate].any() for rate in ("laden_per_time", "laden_per_stop_minute", "co2_price")
    )
    spoils = price > 0 and (bases["decay_driving"].any() or bases["decay_unloading"].any())
    edges = [period.end for period in instance.traffic]
    leeway = np.minimum(served["latest"] - served["last"], 1440.0) / rates.unit_minutes
    missed = served["penalty_scale"] * rates.late * np.minimum(leeway**rates.late_power, FOREVER)
    return new_record(
        RULES,
        **rates.model_dump(exclude={"per", "per_unit", "waiting"}),
        price=price,
        per_penalty_unit=1 / rates.unit_minutes,
        allowance=soft * (1 - rules.min_satisfaction + TOLERANCE) if floored else FOREVER,
        step=rules.dispatch_step,
        grace=min(TOLERANCE, rules.dispatch_step / 4),
        horizon=max(served["first"].max(), bases["opens"].max(), *edges),
        missed_window=missed.min(),
        least_scale=(served["penalty_scale"] * served["soft"]).min(),
        depots=(bases["place"] < len(instance.depots)).sum(),
        bases=len(bases),
        nodes=len(customers),
        trucks=most_vehicles(trucks[0].count if len(trucks) == 1 else None),
        vans=most_vehicles(vans[0].count if len(vans) == 1 else None),
        all_trucks=min(sum(fleet_size(truck, instance.depots) for truck in trucks), UNLIMITED),
        by_age=instance.product.spoilage == "by_age",
        never_waits=never_waits,
        synchronised=instance.synchronised,
        tours=rules.supply == "tour",
        plain=not (by_the_clock or laden or spoils),
        timed=by_the_clock or may_be_early or any(limit.min() < FOREVER for limit in limits),
        mixed=len(set(bases["kind"].tolist())) > 1 + bool(instance.satellites),
        by_durations=bool(instance.distance.durations),
        mixed_trucks=len(trucks) > 1,
        optional=has_optional(instance),
        scheduled=needs_schedule(instance),
        curved=soft > 0 and (rates.early_power != 1 or rates.late_power != 1),
    )
