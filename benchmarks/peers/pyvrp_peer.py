"""PyVRP with its default parameters."""

import pyvrp
from pyvrp.stop import MaxRuntime

import coldroute as cr
from coldroute.plans.plan import Plan

from .scaled import Scaled


def solve(instance: cr.Instance, seconds: float, seed: int) -> Plan | None:
    case, depots, trucks = Scaled(instance), len(instance.depots), instance.trucks
    clients = [
        pyvrp.Client(
            location,
            delivery=[round(customer.demand)],
            service_duration=case.time(customer.service),
            tw_early=case.time(customer.window[0]),
            tw_late=case.time(customer.window[1]),
        )
        for location, customer in enumerate(instance.customers, depots)
    ]
    fleets = [
        pyvrp.VehicleType(
            case.vehicles_at(number),
            [round(trucks.capacity)],
            start_depot=number,
            end_depot=number,
            tw_early=case.time(depot.opens),
            tw_late=case.time(depot.closes),
            shift_duration=case.time(trucks.max_duration),
        )
        for number, depot in enumerate(instance.depots)
    ]
    locations = [pyvrp.Location(node.x, node.y) for node in instance.nodes]
    bases = [pyvrp.Depot(number) for number in range(depots)]
    data = pyvrp.ProblemData(locations, clients, bases, fleets, [case.lengths], [case.times])
    result = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, collect_stats=False)
    if not result.is_feasible():
        return None
    return case.plan(
        [
            (
                route.start_depot(),
                [depots + call.idx for call in route.schedule() if call.is_client()],
            )
            for route in result.best.routes()
        ]
    )
