"""Small seeded instances with a random mix of every option."""

import random

import coldroute as cr


def random_case(seed, customers=None, *, linear=False, satellites=None):
    """`linear` leaves out what the compact model cannot state exactly."""
    rng = random.Random(seed)

    def maybe(chance, value, otherwise=None):
        return value if rng.random() < chance else otherwise

    def place(name):
        return {"id": name, "x": rng.randint(0, 24), "y": rng.randint(0, 24)}

    def base(name):
        limits = {"closes": maybe(0.2, rng.randint(140, 240)), "vehicles": maybe(0.2, 2)}
        return place(name) | {"opens": maybe(0.4, rng.randint(0, 25), 0)} | limits

    def satellite(name):
        return base(name) | {
            "capacity": maybe(0.25, rng.randint(4, 9)),
            "handling_cost": maybe(0.4, rng.randint(1, 6), 0),
            "opening_cost": maybe(0.4, rng.randint(5, 40), 0),
        }

    def customer(name):
        opens = rng.randint(30, 100)
        closes = opens + rng.randint(5, 50)
        wider = [opens - rng.choice([0, 10, 30]), closes + rng.choice([0, 15, 40])]
        return place(name) | {
            "demand": maybe(0.97, rng.choice([0.5, 1, 1.5, 2, 3]), 0),
            "service": rng.choice([0, 5, 10]),
            "window": [opens, closes],
            "acceptable": maybe(0.55, wider),
        }

    def fleet(capacity):
        emissions = {"fuel_price": 6, "co2_per_litre": 2.6, "carbon_price": 1, "co2_unloading": 5}
        return {
            "capacity": capacity,
            "speed": rng.choice([40, 50, 60, 60, 120]),
            "count": maybe(0.4, rng.randint(2, 4)),
            "range": maybe(0.25, rng.randint(40, 70)),
            "max_duration": maybe(0.2, rng.randint(60, 120)),
            "fixed_cost": maybe(0.8, rng.randint(10, 80), 0),
            "cost_per_km": rng.choice([1, 1.5, 3]),
            "cost_per_hour": maybe(0.3, 30, 0),
            "cooling_driving": maybe(0.6, 10, 0),
            "cooling_unloading": maybe(0.6, 20, 0),
            "cooling_per_unit": rng.random() < 0.35,
            "decay_driving": rng.choice([0, 0.05, 0.3]),
            "decay_unloading": rng.choice([0, 0.1]),
            "emissions": maybe(0.25, emissions),
        }

    satellites = rng.choice([0, 1, 2, 2]) if satellites is None else satellites
    supply = rng.choice(["shuttle", "shuttle", "tour"])
    transfer = "stocked" if supply == "tour" else maybe(0.65, "synchronised", "stocked")
    data = {
        "name": f"random-{seed}",
        "depots": [base(f"D{i + 1}") for i in range(rng.choice([1, 1, 2]))],
        "satellites": [satellite(f"S{i + 1}") for i in range(satellites)],
        "customers": [customer(f"C{i + 1}") for i in range(customers or rng.randint(3, 5))],
        "trucks": fleet(rng.choice([4, 5.5, 8])),
        "vans": fleet(rng.choice([3, 4.5])) if satellites else None,
        "product": {"price": rng.choice([0, 20, 100]), "min_freshness": maybe(0.2, 0.8, 0)},
        "penalties": {
            "per": rng.choice(["hour", "minute"]),
            "waiting": rng.choice([0, 1, 20]),
            "early": rng.choice([0, 2, 30]),
            "late": rng.choice([0, 1, 30]),
            "late_fixed": maybe(0.3, 10, 0),
            "per_unit": rng.random() < 0.3,
        },
        "rules": {
            "direct": rng.choice(["hard", "hard", "all", "none"]) if satellites else "all",
            "supply": supply,
            "transfer": transfer,
            "wait_until": rng.choice(["acceptable", "acceptable", "window", "never"]),
            "min_satisfaction": rng.choice([0, 0.6, 0.85, 0.97]),
            "dispatch_step": rng.choice([5, 10, 10, 15]),
        },
    }
    if transfer == "stocked":
        data["trucks"]["unloading_rate"] = maybe(0.5, rng.choice([5, 20]))
    if rng.random() < 0.3:
        size = len(data["depots"]) + satellites + len(data["customers"])
        matrix = [[0 if i == j else rng.randint(2, 30) for j in range(size)] for i in range(size)]
        data["distance"] = {"metric": "matrix", "matrix": matrix}
    else:
        data["distance"] = {"rounding": rng.choice(["none", "none", "nearest", "truncate_1"])}
    if linear:
        if supply == "tour" and data["trucks"]["unloading_rate"]:
            data["trucks"]["decay_unloading"] = 0
    else:
        data["product"]["spoilage"] = rng.choice(["per_leg", "by_age"])
        data["penalties"]["early_power"] = rng.choice([1, 1, 2, 0.5])
        data["penalties"]["late_power"] = rng.choice([1, 1, 2, 1.5])
        if not satellites and rng.random() < 0.6:
            data["traffic"] = [
                {"from": 40, "to": 70, "factor": rng.choice([0.3, 0.5])},
                {"from": rng.choice([70, 90]), "to": 120, "factor": rng.choice([0.7, 1.5])},
            ]
    return cr.load(data)
