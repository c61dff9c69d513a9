"""A plan's values in the variables of the user's model."""

from collections import Counter

import pyomo.environ as pyo

from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.aliases import Model
from coldroute.models.routes.side.constraints import Quantity
from coldroute.models.routes.side.reading import family_of, quantity_of
from coldroute.models.routes.side.user_model import UNPRICED
from coldroute.plans.evaluation import Evaluation


def load_plan_into(model: Model, evaluation: Evaluation, values: dict[Quantity, float]) -> None:
    """A skipped customer's times have no value."""
    for variable in model.component_data_objects(pyo.Var):
        if family_of(model, variable) in UNPRICED:
            variable.set_value(None)
        elif not variable.fixed:
            value = values.get(quantity_of(model, variable), 0.0)
            variable.set_value(round(value) if variable.is_integer() else value, True)
    model.cost.set_values(evaluation.costs)
    calls = Counter(drop.satellite for own in evaluation.supply for drop in own.trip.drops)
    model.supply_calls.set_values({s: calls[s] for s in model.SATELLITES})
    windows = {customer.id: customer.window for customer in model.names.instance.customers}
    for schedule in evaluation.routes:
        for visit in schedule.visits:
            i, (opens, closes) = visit.customer, windows[visit.customer]
            model.arrival[i], model.start[i] = visit.arrival, visit.start
            model.early[i] = max(opens - visit.arrival, 0.0)
            model.late[i] = late = max(visit.arrival - closes, 0.0)
            model.is_late[i], model.satisfaction[i] = int(late > TOLERANCE), visit.satisfaction
            model.age[i] = visit.arrival - schedule.route.departure
