"""From a size and a seed to a whole instance that has a plan."""

from numbers import Integral, Real
from random import Random
from typing import Any

from coldroute.instances.errors import InputError
from coldroute.instances.generator import city
from coldroute.instances.generator.city import Customer, Point
from coldroute.instances.generator.feasible_plan import FeasiblePlan, find_feasible_plan
from coldroute.instances.instance import Instance

MOST_CUSTOMERS = 5000
MOST_SATELLITES = 50
_MOST_DRAWS = 50


def generate(
    customers: int,
    *,
    seed: int = 0,
    hard_share: float = 0.4,
    satellites: int = 3,
    truck_only: int = 0,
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
    return generate_with_plan(customers, seed, hard_share, satellites, truck_only)[0]


def generate_with_plan(
    customers: int, seed: int, hard_share: float, satellites: int, truck_only: int
) -> tuple[Instance, FeasiblePlan]:
    if faults := _faults(customers, seed, hard_share, satellites, truck_only):
        raise InputError(faults)
    random = Random(int(seed) * (MOST_CUSTOMERS + 1) + int(customers))
    places = city.draw_satellites(random, satellites)
    hard = max(int(hard_share * customers + 0.5), truck_only)
    # The paper's 4 trucks and 8 vans for 30 customers, in proportion.
    trucks, vans = max((4 * customers + 15) // 30, 4), max((8 * customers + 29) // 30, 8)
    for _ in range(_MOST_DRAWS):
        drawn = [city.draw_truck_only(random, places) for _ in range(truck_only)]
        drawn += [city.draw_hard(random) for _ in range(hard - truck_only)]
        drawn += [city.draw_soft(random) for _ in range(customers - hard)]
        drawn = city.shuffled(random, drawn)
        if plan := find_feasible_plan(drawn, places, trucks, vans):
            name = _name(customers, seed, hard_share, satellites, truck_only)
            data = _as_data(drawn, places, max(trucks, plan.trucks), max(vans, plan.vans))
            return Instance.model_validate({"name": name, **data}), plan
    raise InputError("no case with these settings was found to be feasible; try another seed")


def _faults(
    customers: Any, seed: Any, hard_share: Any, satellites: Any, truck_only: Any
) -> list[str]:
    faults = []
    for name, value, least, most in (
        ("customers", customers, 1, MOST_CUSTOMERS),
        ("seed", seed, 0, 2**63 - 1),
        ("satellites", satellites, 0, MOST_SATELLITES),
        ("truck_only", truck_only, 0, MOST_CUSTOMERS),
    ):
        if not isinstance(value, Integral) or not least <= int(value) <= most:
            faults.append(f"{name}: {value!r} is not a whole number from {least} to {most}")
    if not isinstance(hard_share, Real) or not 0 <= float(hard_share) <= 1:
        faults.append(f"hard_share: {hard_share!r} is not a number from 0 to 1")
    if not faults and truck_only > customers:
        faults.append(f"truck_only: {truck_only} is more than the {customers} customers")
    if not faults and truck_only and not satellites:
        faults.append("truck_only: without satellites trucks serve everyone, so leave it at 0")
    return faults


def _name(customers: int, seed: int, hard_share: float, satellites: int, truck_only: int) -> str:
    parts = [f"generated-{customers}-seed{seed}"]
    parts += [f"hard{float(hard_share):g}"] * int(hard_share != 0.4)
    parts += [f"satellites{satellites}"] * int(satellites != 3)
    parts += [f"truckonly{truck_only}"] * int(truck_only != 0)
    return "-".join(parts)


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
