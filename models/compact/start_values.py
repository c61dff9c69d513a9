"""The values of a warm start, and how a plan's trips match the model's indices."""

from typing import Any

import pyomo.environ as pyo

from coldroute.instances.arrays.vehicle_types import VehicleType
from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.compact.carriers import Carrier
from coldroute.models.compact.network import Network
from coldroute.plans.plan import Route, SupplyTrip


class Values:
    def __init__(self, model: pyo.ConcreteModel) -> None:
        self.model = model
        self.map = pyo.ComponentMap(
            (variable, _idle_value(variable))
            for component in model.component_objects(pyo.Var, descend_into=False)
            if component.local_name in model.built_by
            for variable in component.values()
        )

    def put(self, name: str, index: Any, value: float) -> None:
        if name in self.model.built_by and index in self.model.component(name):
            self.map[self.model.component(name)[index]] = value


def _idle_value(variable: Any) -> float:
    return variable.value if variable.fixed else max(variable.lb or 0, 0)


def is_of(net: Network, fleet: VehicleType, trip: Route | SupplyTrip) -> bool:
    base = net.bases[trip.base]
    on_truck = fleet in net.arrays.trucks
    same_echelon = on_truck == (net.instance.vehicle_at(base) == "truck")
    return same_echelon and net.instance.fleet_at(base, trip.type) is fleet.fleet


def makes(net: Network, carrier: Carrier, trip: Route | SupplyTrip) -> bool:
    return trip.base in carrier.bases and is_of(net, carrier.fleet, trip)


def past_step(net: Network, time: float) -> float:
    past = time - net.step * net.slot_until(time)
    return past if past > TOLERANCE else 0.0
