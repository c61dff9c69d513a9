"""The compact model as an ordered list of blocks."""

import math
from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

from coldroute.instances.arrays.distances import usual_km
from coldroute.instances.instance import Instance
from coldroute.models.compact import (
    costs,
    cuts,
    limits,
    routing,
    scope,
    soft_windows,
    supply,
    supply_timing,
    timing,
    tours,
    transfer,
)
from coldroute.models.compact.network import Network
from coldroute.models.compact.preprocessing import TightenedNetwork
from coldroute.models.outline import assemble
from coldroute.models.scaling import ScaleHints

Block = Callable[[pyo.ConcreteModel, Any], None]
QUANTITIES = ("load_on", "shipped", "tour_load", "drop", "held", "decayed", "handed")


def build(
    instance: Instance,
    formulation: scope.Formulation = "tightened",
    cutoff: float = math.inf,
    margin: float = 0.0,
) -> pyo.ConcreteModel:
    """The Pyomo model. It keeps its data as `network`, and each part's block in `built_by`.

    Legs and choices that only a plan dearer than `cutoff` could use are left out. A `margin`
    widens the limits past the tolerance, which makes the model a relaxation.
    """
    scope.refuse_unless_buildable(instance, formulation)
    model = pyo.ConcreteModel(name=f"coldroute_{formulation}")
    network = TightenedNetwork if formulation == "tightened" else Network
    model.network = net = network(instance, cutoff, margin)
    demand = scope.total_demand(instance) / len(instance.customers)
    minutes = [net.minutes(*arc) for arc in net.arcs]
    for truck in net.arrays.trucks if scope.is_scheduled(instance) else ():
        minutes += [net.leg(truck, i, j).minutes for i, j in net.supply_legs(truck)]
    model.scale_hints = ScaleHints(
        units=dict.fromkeys(QUANTITIES, demand or 1.0) | {"odometer": usual_km(net.arrays.km) or 1},
        shares=("weight",),
        longest_leg=max(minutes, default=0.0),
    )
    return assemble(model, blocks(instance, formulation), net)


def blocks(instance: Instance, formulation: scope.Formulation) -> list[Block]:
    tight = formulation == "tightened"
    chosen: list[Block] = [
        routing.define_routes,
        routing.define_types,
        routing.define_bases if tight else routing.define_vehicles,
        routing.define_loads,
        routing.define_weightless_order,
        timing.define_clocks,
        timing.define_travel_by_arc if tight else timing.define_travel_by_vehicle,
        timing.define_waiting,
        soft_windows.define_penalties,
        soft_windows.define_satisfaction,
        limits.define_range_by_odometer if tight else limits.define_range_by_vehicle,
        limits.define_ages,
        supply.define_satellites,
        tours.define_tours if scope.has_numbered_trips(instance) else supply.define_shuttles,
    ]
    if any(scope.drops_cost_by_load(instance, trucks) for trucks in instance.truck_types):
        chosen.append(tours.define_unloading)
    if scope.is_scheduled(instance):
        chosen += [supply_timing.define_supply_clocks, transfer.define_transfer]
        if instance.timed:
            chosen += [supply_timing.define_supply_hours, transfer.define_leaving_at_drops]
    chosen.append(supply.define_fleets)
    if tight:
        chosen += [cuts.define_vehicle_cuts, cuts.define_route_cuts, cuts.define_time_cuts]
        chosen += [cuts.define_supply_cuts] * scope.unloads_on_the_clock(instance)
    return [*chosen, costs.define_costs]
