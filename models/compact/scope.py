"""Which instances the compact model can state exactly, and which are too large to build."""

import math
from fractions import Fraction
from typing import Literal

from coldroute.instances.errors import UnsupportedError
from coldroute.instances.instance import Instance
from coldroute.instances.model import Base, Fleet, InstanceFields, fleet_size, total_demand
from coldroute.instances.supply_clock import needs_schedule
from coldroute.instances.tolerance import TOLERANCE

Formulation = Literal["textbook", "tightened"]

MOST_ARCS = 100_000
MOST_LATTICE_STEPS = 2**16
FINEST_FRACTION = 10**6


def unsupported_options(instance: Instance) -> list[str]:
    """The options that make this instance's costs or times non-linear."""
    rates, product = instance.penalties, instance.product
    any_soft = any(customer.soft for customer in instance.customers)
    decays = any(fleet.decay_driving for fleet in instance.fleets)
    unloads = any(drops_cost_by_load(instance, trucks) for trucks in instance.truck_types)
    non_linear = {
        "traffic": any(period.factor != 1 for period in instance.traffic),
        "product.spoilage = by_age": product.spoilage == "by_age" and product.price and decays,
        "penalties.early_power": any_soft and rates.early and rates.early_power != 1,
        "penalties.late_power": any_soft and rates.late and rates.late_power != 1,
        "trucks.unloading_rate": unloads and (is_scheduled(instance) or not lattice_step(instance)),
    }
    return [option for option, present in non_linear.items() if present]


def refuse_unless_buildable(instance: Instance, formulation: Formulation) -> None:
    """Raise an `UnsupportedError` that says why, if the model cannot be built."""
    if options := unsupported_options(instance):
        raise UnsupportedError(
            f"the compact model is linear and cannot state {', '.join(options)} exactly;"
            " use --formulation routes",
            instance.name,
        )
    if (arcs := arcs_before_preprocessing(instance, formulation)) > MOST_ARCS:
        raise UnsupportedError(
            f"the {formulation} compact model would have {arcs:,} arcs, over its limit of"
            f" {MOST_ARCS:,}; use --formulation routes, --method ialns or --first N",
            instance.name,
        )


def arcs_before_preprocessing(instance: Instance, formulation: Formulation) -> int:
    arcs, satellites = 0, len(instance.satellites)
    for fleet, bases in types_with_bases(instance):
        customers = len(customers_of(instance, bases[0], fleet))
        if formulation == "textbook":
            vehicles = route_vehicles(instance, fleet, bases)
            arcs += vehicles * customers * (customers - 1 + 2 * len(bases))
        else:
            arcs += len(bases) * customers * (customers + 1)
        if has_numbered_trips(instance) and instance.vehicle_at(bases[0]) == "truck":
            onward = (satellites - 1) * has_tours(instance)
            to_vans = len(instance.customers) * instance.timed
            arcs += tour_trucks(instance, fleet) * satellites * (onward + 2 * len(bases) + to_vans)
    return arcs


def types_with_bases(instance: InstanceFields) -> list[tuple[Fleet, list[Base]]]:
    """Each of `instance.fleets`, with the bases at which it stands."""
    return [
        (fleet, [base for base in bases if fleet.stands_at(base)])
        for bases in filter(None, (instance.depots, instance.satellites))
        for fleet in instance.types_for(bases[0])
    ]


def customers_of(instance: InstanceFields, base: Base, fleet: Fleet) -> tuple[str, ...]:
    """Whom a vehicle of this type from `base` may serve."""
    return tuple(c.id for c in instance.customers if instance.may_serve(base, fleet, c))


def route_vehicles(instance: InstanceFields, fleet: Fleet, bases: list[Base]) -> int:
    """The most routes that one type can drive."""
    return int(min(len(customers_of(instance, bases[0], fleet)), fleet_size(fleet, bases)))


def tour_trucks(instance: Instance, trucks: Fleet) -> int:
    """Enough supply trips of one type for some optimum, unless `unloads_on_the_clock`.

    With all times fixed, sharing out the goods is a transportation problem. At a vertex, no more
    trips are part full than there are receivers: satellites, or under timed transfer vans. A timed
    van may also need a trip that brings nothing, to leave at the end of its drop.
    """
    full = math.floor(total_demand(instance) / trucks.capacity + TOLERANCE)
    others = len(instance.satellites)
    if instance.timed:
        vans = sum(fleet_size(fleet, instance.satellites) for fleet in instance.van_types)
        others = int(min(vans, len(instance.customers))) * (1 if _sooner_is_free(instance) else 2)
    return int(min(full + others, fleet_size(trucks, instance.depots)))


def _sooner_is_free(instance: Instance) -> bool:
    """Whether every van has goods to wait for, and may as well leave once they are ready."""
    rates, rules = instance.penalties, instance.rules
    return not (
        rates.waiting
        or rates.early
        or rules.wait_until == "never"
        or rules.min_satisfaction
        or instance.product.min_freshness
        or any(math.isfinite(van.max_duration) for van in instance.van_types)
        or any(customer.demand <= TOLERANCE for customer in instance.customers)
    )


def is_scheduled(instance: Instance) -> bool:
    """Whether each supply trip needs a clock of its own."""
    return bool(instance.satellites) and needs_schedule(instance)


def has_numbered_trips(instance: Instance) -> bool:
    """Otherwise the shuttles of a lane are alike, and a count stands for them."""
    return has_tours(instance) or is_scheduled(instance)


def unloads_on_the_clock(instance: Instance) -> bool:
    """Whether a drop's size moves its end. Any number of trucks may then pay, side by side."""
    rates = (trucks.unloading_rate for trucks in instance.truck_types)
    return is_scheduled(instance) and any(map(math.isfinite, rates))


def has_tours(instance: Instance) -> bool:
    """With one satellite a tour is a shuttle."""
    return instance.rules.supply == "tour" and len(instance.satellites) > 1


def drops_cost_by_load(instance: Instance, trucks: Fleet) -> bool:
    """Whether a drop's unloading time, itself a decision, multiplies the load left on board."""
    cools = trucks.cooling_per_unit and trucks.cooling_unloading > 0
    spoils = instance.product.price * trucks.decay_unloading > 0
    lasts = math.isfinite(trucks.unloading_rate) and total_demand(instance) > 0
    return has_tours(instance) and lasts and (cools or spoils)


def lattice_step(instance: Instance) -> float | None:
    """The largest quantity that divides every demand and truckload, unless it is too fine."""
    truckloads = [most_load(instance, trucks.capacity) for trucks in instance.truck_types]
    step = common_step([*truckloads, *(customer.demand for customer in instance.customers)])
    return step if step and max(truckloads) < MOST_LATTICE_STEPS * step else None


def common_step(quantities: list[float]) -> float | None:
    """The greatest common divisor of quantities that are simple fractions, as decimals are."""
    fractions = [Fraction(quantity).limit_denominator(FINEST_FRACTION) for quantity in quantities]
    if not all(
        math.isclose(f, q, rel_tol=1e-12) for f, q in zip(fractions, quantities, strict=True)
    ):
        return None
    denominator = math.lcm(*(fraction.denominator for fraction in fractions))
    if denominator > FINEST_FRACTION:
        return None
    return math.gcd(*(int(fraction * denominator) for fraction in fractions)) / denominator


def most_load(instance: Instance, capacity: float) -> float:
    """A vehicle's capacity, made finite."""
    return min(capacity, total_demand(instance))
