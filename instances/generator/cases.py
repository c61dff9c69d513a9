"""From a size and a seed to a whole instance that has a plan."""

from itertools import cycle
from random import Random
from typing import Any

from coldroute.instances.errors import InputError
from coldroute.instances.generator import city, mixed_fleet, roads, timed_supply
from coldroute.instances.generator.city import Customer, Point
from coldroute.instances.generator.feasible_plan import FeasiblePlan, find_feasible_plan
from coldroute.instances.generator.shape import MOST_CUSTOMERS, Shape
from coldroute.instances.instance import Instance

_MOST_DRAWS = 50
# On both sides of what a call costs, so that a good plan skips some and serves others.
_SKIP_COSTS_PER_UNIT = (50, 600, 150, 300)


def generate(
    customers: int,
    *,
    seed: int = 0,
    hard_share: float = 0.4,
    satellites: int = 3,
    truck_only: int = 0,
    truck_types: int = 1,
    van_types: int = 1,
    road_times: bool = False,
    optional_share: float = 0.0,
    transfer: str = "synchronised",
    supply: str = "shuttle",
) -> Instance:
    """Make a feasible case like the Shanghai one.

    The same arguments give the same case on every platform and in every release.

    Parameters
    ----------
    customers : int
        From 1 to 5,000.
    seed : int, default 0
        Seeds the random choices.
    hard_share : float, default 0.4
        The share of customers with hard windows.
    satellites : int, default 3
        From 0 to 50. With none, trucks serve everyone.
    truck_only : int, default 0
        How many hard customers shut before any van can reach them. The hard share is raised if need
        be.
    truck_types : {1, 2}, default 1
        The second type is smaller. Some customers then refuse one of the two.
    van_types : {1, 2}, default 1
        The second type is hired, and does not return. Some customers then refuse it.
    road_times : bool, default False
        Give asymmetric matrices of kilometres and minutes, in which 15% of the legs between
        customers are closed. For up to 1,000 customers.
    optional_share : float, default 0
        The share of customers with a `skip_cost`.
    transfer : {"synchronised", "timed", "stocked"}, default "synchronised"
        Under "timed", drops also take time, so that vans wait for their goods.
    supply : {"shuttle", "tour"}, default "shuttle"
        Whether a truck may drop at several satellites.

    Returns
    -------
    Instance
        A case that has a plan.

    Raises
    ------
    InputError
        If an argument is out of range, or no draw has a plan.

    Examples
    --------
    >>> cr.generate(20, seed=3, satellites=2)
    <Instance 'generated-20-seed3-satellites2': 1 depot, 2 satellites, 20 customers>
    """
    added = truck_types, van_types, road_times, optional_share, transfer, supply
    return generate_with_plan(Shape(customers, seed, hard_share, satellites, truck_only, *added))[0]


def generate_with_plan(shape: Shape) -> tuple[Instance, FeasiblePlan]:
    if faults := shape.faults():
        raise InputError(faults)
    customers, truck_only = shape.customers, shape.truck_only
    random = Random(int(shape.seed) * (MOST_CUSTOMERS + 1) + int(customers))
    places = city.draw_satellites(random, shape.satellites)
    minutes = roads.road_minutes if shape.road_times else city.minutes_between
    hard = max(int(shape.hard_share * customers + 0.5), truck_only)
    # The paper's 4 trucks and 8 vans for 30 customers, in proportion.
    trucks, vans = max((4 * customers + 15) // 30, 4), max((8 * customers + 29) // 30, 8)
    for _ in range(_MOST_DRAWS):
        drawn = [city.draw_truck_only(random, places, minutes) for _ in range(truck_only)]
        drawn += [city.draw_hard(random) for _ in range(hard - truck_only)]
        drawn += [city.draw_soft(random) for _ in range(customers - hard)]
        drawn = city.shuffled(random, drawn)
        if plan := find_feasible_plan(drawn, places, trucks, vans, minutes):
            data = _as_data(drawn, places, max(trucks, plan.trucks), max(vans, plan.vans))
            data["rules"] |= shape.rules
            if shape.transfer == "timed":
                timed_supply.add_drop_times(data, plan, minutes)
            _add_options(data, plan, shape, random)
            return Instance.model_validate({"name": shape.name, **data}), plan
    raise InputError("no case with these settings was found to be feasible; try another seed")


def _add_options(data: dict[str, Any], plan: FeasiblePlan, shape: Shape, random: Random) -> None:
    """Each has a stream of its own, so that it draws the same with and without the others."""
    closures, refusals, skips = (Random(int(random.random() * 2**53)) for _ in range(3))
    if shape.road_times:
        roads.add_road_times(data, plan, closures)
    if shape.truck_types > 1:
        mixed_fleet.add_small_trucks(data, plan)
    if shape.van_types > 1:
        mixed_fleet.add_hired_vans(data, plan)
    if max(shape.truck_types, shape.van_types) > 1:
        mixed_fleet.restrict_customers(data, plan, refusals)
    optional = city.shuffled(skips, data["customers"])
    optional = optional[: int(shape.optional_share * shape.customers + 0.5)]
    for customer, rate in zip(optional, cycle(_SKIP_COSTS_PER_UNIT)):
        customer["skip_cost"] = round(rate * customer["demand"])


def _as_data(drawn: list[Customer], places: list[Point], trucks: int, vans: int) -> dict[str, Any]:
    return {
        "distance": {"metric": "haversine"},
        "depots": [{"id": "D1", **city.DEPOT._asdict(), "opens": city.OPENS}],
        "satellites": [{"id": f"S{n}", **place._asdict()} for n, place in enumerate(places, 1)],
        "customers": [
            {
                "id": f"C{number}",
                **customer.place._asdict(),
                "demand": customer.demand,
                "service": customer.service,
                "window": customer.window,
                "acceptable": customer.acceptable,
            }
            for number, customer in enumerate(drawn, 1)
        ],
        "trucks": {"count": int(trucks), **city.TRUCKS},
        "vans": {"count": int(vans), **city.VANS} if places else None,
        "product": {"price": 20000},
        "penalties": {"waiting": 40, "early": 40, "late": 50},
        "rules": {
            "direct": "hard" if places else "all",
            "min_satisfaction": city.SATISFACTION_FLOOR,
        },
    }
