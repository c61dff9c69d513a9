"""Plan deliveries of perishable goods, and prove how good the plan is."""

from coldroute.api import check, solve
from coldroute.instances.errors import InputError, InputWarning
from coldroute.instances.generator import generate
from coldroute.instances.loading import load
from coldroute.instances.model import Instance
from coldroute.plans.evaluation import Evaluation
from coldroute.plans.files import load_plan
from coldroute.plans.plan import Drop, Plan, Route, SupplyTrip
from coldroute.plans.result import Result

__all__ = [
    "Drop",
    "Evaluation",
    "InputError",
    "InputWarning",
    "Instance",
    "Plan",
    "Result",
    "Route",
    "SupplyTrip",
    "check",
    "generate",
    "load",
    "load_plan",
    "solve",
]
