"""Tiny seeded instances whose supply has a clock, small enough for `timed_brute_force`."""

import random

import coldroute as cr
from support.awkward_cases import fleets
from support.fleet_options import with_options
from support.random_cases import random_case


def timed_case(seed, options=(), *, linear=False):
    """Timed transfer, or synchronised with tours, traffic or unloading.

    Quantities are whole and trucks few. `linear` leaves out what the compact model cannot state.
    """
    rng = random.Random(f"timed {seed}")
    satellites = rng.choice([1, 2, 2, 2])
    data = random_case(seed, rng.choice([3, 3, 4]), linear=linear, satellites=satellites).to_dict()
    rules, trucks = data.setdefault("rules", {}), data["trucks"]
    rules["transfer"] = rng.choice(["timed", "timed", "timed", "synchronised"])
    rules["supply"], rules["dispatch_step"] = rng.choice(["shuttle", "tour"]), rng.choice([20, 30])
    rules["direct"] = rng.choice(["none", "none", "none", "none", "hard", "all"])
    later = rng.choice([0, 15, 30])
    for customer in data["customers"]:
        customer["demand"] = rng.choice([1, 1, 2]) * (rng.random() < 0.98)
        for name in {"window", "acceptable"} & customer.keys():
            customer[name] = [clock + later for clock in customer[name]]
    for satellite in data["satellites"]:
        satellite["service"] = rng.choice([0, 4, 11])
        satellite["opens"] = rng.choice([0, 0, satellite.get("opens", 0), 42])
    trucks["capacity"], data["vans"]["capacity"] = rng.choice([3, 3, 4, 6]), rng.choice([2, 3, 4])
    trucks["unloading_rate"] = rng.choice([None, None, None, 12])
    if linear and trucks["unloading_rate"]:
        trucks["decay_unloading"] = 0
    if not linear and rng.random() < 0.3:
        data["traffic"] = [
            {"from": rng.choice([5, 20]), "to": 50, "factor": rng.choice([0.4, 0.6])},
            {"from": rng.choice([50, 70]), "to": 100, "factor": rng.choice([0.7, 1.5])},
        ]
    if rng.random() < 0.35:
        _make_plain(data, rng)
    if options:
        with_options(data, seed, options)
    _limit_trucks(data, rng)
    return cr.load(data)


def serviced_case(seed, options=(), *, linear=False):
    """Stocked supply or synchronised shuttles, with minutes for each drop, and perhaps traffic."""
    rng = random.Random(f"serviced {seed}")
    data = random_case(seed, linear=linear, satellites=rng.choice([1, 2, 2])).to_dict()
    for satellite in data["satellites"]:
        satellite["service"] = rng.choice([0, 3, 12, 25])
    if data["rules"].get("transfer") == "stocked" and not linear and rng.random() < 0.6:
        data["traffic"] = [{"from": 0, "to": 70, "factor": rng.choice([0.5, 1.5])}]
    if options:
        with_options(data, seed, options)
    return cr.load(data)


def cross_dock_day(seed, customers=12):
    """Too large for brute force: timed tours, short windows, and vehicles that fill up."""
    rng = random.Random(f"cross-dock {seed}")

    def place(name, reach):
        return {"id": name, "x": rng.randint(-reach, reach), "y": rng.randint(-reach, reach)}

    def order():
        opens = rng.randint(110, 260)
        return {"demand": rng.choice([1, 2]), "service": 10, "window": [opens, opens + 20]}

    fleet = {"speed": 60, "cost_per_km": 1}
    data = {
        "depots": [place(f"D{k}", 30) for k in range(2)],
        "satellites": [place(f"S{k}", 20) | {"service": 10} for k in range(3)],
        "customers": [place(f"C{k}", 20) | order() for k in range(customers)],
        "trucks": fleet | {"capacity": 20, "fixed_cost": 50},
        "vans": fleet | {"capacity": 5, "fixed_cost": 25},
        "rules": {"direct": "none", "supply": "tour", "transfer": "timed"},
    }
    return cr.load(data)


def _make_plain(data, rng):
    """Hard windows and costs by the km, as in the public files."""
    for name in ("penalties", "product", "traffic"):
        data.pop(name, None)
    data["rules"] |= {"wait_until": "acceptable", "min_satisfaction": 0}
    for customer in data["customers"]:
        customer["window"] = customer.pop("acceptable", customer["window"])
    kept = ("capacity", "speed", "count", "fixed_cost", "cost_per_km", "unloading_rate")
    for name in ("trucks", "vans") if rng.random() < 0.7 else ("vans",):
        data[name] = {key: value for key, value in data[name].items() if key in kept}


def _limit_trucks(data, rng):
    trucks = data["trucks"] if isinstance(data["trucks"], list) else [data["trucks"]]
    for fleet in fleets(data):
        fleet["capacity"] = max(round(fleet["capacity"]), 1)
    few_trips = data["rules"]["supply"] == "shuttle" and len(data["depots"]) == 1
    for truck in trucks:
        truck["count"] = 1 if len(trucks) > 1 else rng.choice([2, 3]) if few_trips else 2
    if len(trucks) > 1 and len(data["depots"]) > 1 and data["rules"]["supply"] == "tour":
        # Brute force pairs every loaded trip with every other.
        for truck in trucks:
            truck["capacity"] = min(truck["capacity"], 3)
    for truck in trucks[2:]:
        truck["count"] = 0
