"""Which instances the compact model can state exactly, and which are too large to build."""

import math
from fractions import Fraction
from typing import Literal

from coldroute.instances.errors import UnsupportedError
from coldroute.instances.instance import Instance
from coldroute.instances.model import Base, fleet_size, total_demand
from coldroute.instances.tolerance import TOLERANCE

Formulation = Literal["textbook", "tightened"]

MOST_ARCS = 100_000
MOST_LATTICE_STEPS = 2**16
FINEST_FRACTION = 10**6


def unsupported_options(instance: Instance) -> list[str]:
    """The options that make this instance's costs or times non-linear."""
    rates, product = instance.penalties, instance.product
    any_soft = any(customer.soft for customer in instance.customers)
    decays = any(instance.fleet_at(base).decay_driving for base in instance.bases)
    non_linear = {
        "traffic": any(period.factor != 1 for period in instance.traffic),
        "product.spoilage = by_age": product.spoilage == "by_age" and product.price and decays,
        "penalties.early_power": any_soft and rates.early and rates.early_power != 1,
        "penalties.late_power": any_soft and rates.late and rates.late_power != 1,
        "trucks.unloading_rate": drops_cost_by_load(instance) and not lattice_step(instance),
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
    arcs = 0
    for bases in filter(None, (instance.depots, instance.satellites)):
        customers = len(customers_of(instance, bases[0]))
        if formulation == "textbook":
            arcs += route_vehicles(instance, bases) * customers * (customers - 1 + 2 * len(bases))
        else:
            arcs += len(bases) * customers * (customers + 1)
    if has_tours(instance):
        satellites = len(instance.satellites)
        arcs += tour_trucks(instance) * satellites * (satellites - 1 + 2 * len(instance.depots))
    return arcs


def customers_of(instance: Instance, base: Base) -> list[str]:
    """Whom the rules let a vehicle from `base` serve."""
    by_van = instance.vehicle_at(base) == "van"
    return [c.id for c in instance.customers if by_van or instance.truck_may_serve(c)]


def route_vehicles(instance: Instance, bases: tuple[Base, ...]) -> int:
    """The most routes that the fleet of these bases can drive."""
    customers = len(customers_of(instance, bases[0]))
    return int(min(customers, fleet_size(instance.fleet_at(bases[0]), bases)))


def tour_trucks(instance: Instance) -> int:
    """Enough supply tours for some optimum: the full trucks, and one more for each satellite."""
    full = math.floor(total_demand(instance) / instance.trucks.capacity + TOLERANCE)
    return int(min(full + len(instance.satellites), fleet_size(instance.trucks, instance.depots)))


def has_tours(instance: Instance) -> bool:
    """With one satellite a tour is a shuttle."""
    return instance.rules.supply == "tour" and len(instance.satellites) > 1


def drops_cost_by_load(instance: Instance) -> bool:
    """Whether a drop's unloading time, itself a decision, multiplies the load left on board."""
    trucks = instance.trucks
    cools = trucks.cooling_per_unit and trucks.cooling_unloading > 0
    spoils = instance.product.price * trucks.decay_unloading > 0
    timed = math.isfinite(trucks.unloading_rate) and total_demand(instance) > 0
    return has_tours(instance) and timed and (cools or spoils)


def lattice_step(instance: Instance) -> float | None:
    """The largest quantity that divides every demand and a truckload, unless it is too fine."""
    truckload = most_load(instance, instance.trucks.capacity)
    step = common_step([truckload, *(customer.demand for customer in instance.customers)])
    return step if step and truckload < MOST_LATTICE_STEPS * step else None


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
