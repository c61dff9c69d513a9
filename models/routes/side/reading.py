"""From a user's Pyomo model to side constraints. What cannot be priced is refused by name."""

import math
from typing import Any

import pyomo.environ as pyo

from coldroute.instances.errors import InputError
from coldroute.instances.model import fleet_size, total_demand
from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.aliases import Model
from coldroute.models.linearity import limits_of, linear_terms, refuse_unless_milp, the_objective
from coldroute.models.routes.side.constraints import (
    OWN,
    Domain,
    Quantity,
    Row,
    SideConstraints,
    Terms,
)
from coldroute.models.routes.side.user_model import UNPRICED

USE_COMPACT = 'the compact model takes it: cr.build(instance, "compact")'


def read_side_constraints(model: Model) -> SideConstraints:
    refuse_unless_milp(model)
    reader = Reader(model)
    for variable in model.component_data_objects(pyo.Var):
        reader.add_variable(variable)
    for row in model.component_data_objects(pyo.Constraint, active=True):
        reader.add_row(row, row.body)
    surcharge = reader.surcharge(the_objective(model))
    if reader.faults:
        raise InputError(reader.faults)
    return SideConstraints(tuple(reader.rows), reader.domains, surcharge)


def family_of(model: Model, variable: Any) -> str:
    component = variable.parent_component()
    built = component.parent_block() is model and component.local_name in model.built_by
    return component.local_name if built else OWN


def quantity_of(model: Model, variable: Any) -> Quantity:
    if (family := family_of(model, variable)) == OWN:
        return Quantity(OWN, (variable.name,))
    return model.names.quantity(family, variable.index())


class Reader:
    def __init__(self, model: Model) -> None:
        self.model, self.instance = model, model.names.instance
        self.rows: list[Row] = []
        self.domains: dict[Quantity, Domain] = {}
        self.faults: list[str] = []

    def add_variable(self, variable: Any) -> None:
        """A limit that the user gave to one of our variables is a row under its name."""
        family = family_of(self.model, variable)
        lower, upper = limits_of(*((variable.value,) * 2 if variable.fixed else variable.bounds))
        if family == OWN:
            domain = Domain(lower, upper, variable.is_integer())
            self.domains[quantity_of(self.model, variable)] = domain
        elif family in UNPRICED:
            if (lower, upper) != (-math.inf, math.inf):
                self._refuse(f"the limit on {variable.name}", variable)
        elif lower > 0 or upper < (1 if variable.is_binary() else self._most_of(variable)):
            self.rows.append(Row(variable.name, self._terms([(variable, 1.0)]), lower, upper))

    def add_row(self, row: Any, body: Any) -> None:
        (terms, constant), (lower, upper) = linear_terms(body, row), limits_of(row.lb, row.ub)
        if not self._refuses(row.name, terms, constant):
            self.rows.append(Row(row.name, self._terms(terms), lower - constant, upper - constant))

    def surcharge(self, objective: Any) -> Terms:
        terms, _ = linear_terms(int(objective.sense) * objective.expr)
        others = [(v, c) for v, c in terms if v.parent_component() is not self.model.cost]
        weights = [c for v, c in terms if v.parent_component() is self.model.cost]
        if weights != [1] * len(self.model.cost):
            self.faults.append(
                f"{objective.name}: the route model minimises the whole cost, plus any terms of"
                f" your own. For another objective, {USE_COMPACT}"
            )
        return {} if self._refuses(objective.name, others) else self._terms(others)

    def _refuses(self, name: str, terms: list[tuple[Any, float]], constant: float = 0.0) -> bool:
        if not math.isfinite(constant + sum(coefficient for _, coefficient in terms)):
            self.faults.append(f"{name} has a coefficient that is not a finite number")
            return True
        unpriced = [v for v, _ in terms if family_of(self.model, v) in UNPRICED]
        if unpriced:
            self._refuse(name, unpriced[0])
        return bool(unpriced)

    def _refuse(self, name: str, variable: Any) -> None:
        self.faults.append(
            f"{name} cannot be priced, because {variable.name} is no sum over the legs of routes;"
            f" {USE_COMPACT}"
        )

    def _terms(self, linear: list[tuple[Any, float]]) -> Terms:
        """Without the quantities that are zero in every plan."""
        terms: Terms = {}
        for variable, coefficient in linear:
            quantity = quantity_of(self.model, variable)
            if quantity not in self.domains:
                most = self._most(quantity)
                self.domains[quantity] = Domain(0.0, most, quantity.family != "handled")
            if quantity.family == OWN or self.domains[quantity].upper:
                terms[quantity] = terms.get(quantity, 0.0) + coefficient
        return {quantity: coefficient for quantity, coefficient in terms.items() if coefficient}

    def _most_of(self, variable: Any) -> float:
        return self._most(quantity_of(self.model, variable))

    def _most(self, quantity: Quantity) -> float:
        instance, (family, index) = self.instance, quantity
        if family == "leg":
            last = max(instance.index[place] for place in index)
            return float(index[0] != index[1] and last >= len(instance.bases))
        if family == "type_supply_trips":
            depot = instance.bases[instance.index[index[0]]]
            fleet = instance.fleet_at(depot, index[2])
            return float(fleet_size(fleet, [depot])) if instance.satellites else 0.0
        if family in ("routes", "type_routes"):
            return float(len(instance.customers))
        return total_demand(instance) + TOLERANCE if family == "handled" else 1.0
