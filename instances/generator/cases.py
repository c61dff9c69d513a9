"""From a size and a seed to a whole instance that has a plan."""

from numbers import Integral, Real
from random import Random
from typing import Any

from coldroute.instances.errors import InputError
from coldroute.instances.generator import city
from coldroute.instances.generator.city import Point, Shop
from coldroute.instances.generator.witness import Witness, find_witness
from coldroute.instances.model import Instance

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
    """A feasible case like the Shanghai one. The same arguments give the same case for good.

    `hard_share` of the customers have hard windows. `truck_only` of those shut before any van can
    reach them; if that is more than the share allows, the share is raised.
    """
    return generate_with_witness(customers, seed, hard_share, satellites, truck_only)[0]


def generate_with_witness(
    customers: int, seed: int, hard_share: float, satellites: int, truck_only: int
) -> tuple[Instance, Witness]:
    if faults := _faults(customers, seed, hard_share, satellites, truck_only):
        raise InputError(faults)
    random = Random(int(seed) * (MOST_CUSTOMERS + 1) + int(customers))
    hubs = city.draw_satellites(random, satellites)
    hard = max(int(hard_share * customers + 0.5), truck_only)
    # The paper's 4 trucks and 8 vans for 30 customers, in proportion.
    trucks, vans = max((4 * customers + 15) // 30, 4), max((8 * customers + 29) // 30, 8)
    for _ in range(_MOST_DRAWS):
        shops = [city.draw_truck_only_shop(random, hubs) for _ in range(truck_only)]
        shops += [city.draw_hard_shop(random) for _ in range(hard - truck_only)]
        shops += [city.draw_soft_shop(random) for _ in range(customers - hard)]
        shops = city.shuffled(random, shops)
        if witness := find_witness(shops, hubs, trucks, vans):
            name = _name(customers, seed, hard_share, satellites, truck_only)
            data = _as_data(shops, hubs, max(trucks, witness.trucks), max(vans, witness.vans))
            return Instance.model_validate({"name": name, **data}), witness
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


def _as_data(shops: list[Shop], hubs: list[Point], trucks: int, vans: int) -> dict[str, Any]:
    return {
        "distance": {"metric": "haversine"},
        "depots": [{"id": "D1", **city.DEPOT._asdict(), "opens": city.OPENS}],
        "satellites": [{"id": f"S{n}", **hub._asdict()} for n, hub in enumerate(hubs, 1)],
        "customers": [
            {
                "id": f"C{number}",
                **shop.place._asdict(),
                "demand": shop.demand,
                "service": shop.service,
                "window": shop.window,
                "acceptable": shop.acceptable,
            }
            for number, shop in enumerate(shops, 1)
        ],
        "trucks": {"count": int(trucks), **city.TRUCKS},
        "vans": {"count": int(vans), **city.VANS} if hubs else None,
        "product": {"price": 20000},
        "penalties": {"waiting": 40, "early": 40, "late": 50},
        "rules": {"direct": "hard" if hubs else "all", "min_satisfaction": city.SATISFACTION_FLOOR},
    }
