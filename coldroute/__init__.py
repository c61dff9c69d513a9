"""Plan deliveries of perishable goods, and prove how good the plan is.

Start with `load` and `solve`. The examples in the docstrings assume `import coldroute as cr`.
"""

from coldroute.api import check, front, gap, solve
from coldroute.instances.errors import InputError, InputWarning
from coldroute.instances.generator import generate
from coldroute.instances.instance import Instance
from coldroute.instances.loader import load
from coldroute.instances.writers import save
from coldroute.model_api import build, solve_model
from coldroute.plans.certificate import Certificate
from coldroute.plans.evaluation import Evaluation
from coldroute.plans.front import Front
from coldroute.plans.legs import distance, driving_time
from coldroute.plans.plan import Drop, Plan, Route, SupplyTrip
from coldroute.plans.result import Result
from coldroute.reports import report
from coldroute.solvers.completion.interface import complete, load_plan, route_cost

__all__ = [
    "Certificate",
    "Drop",
    "Evaluation",
    "Front",
    "InputError",
    "InputWarning",
    "Instance",
    "Plan",
    "Result",
    "Route",
    "SupplyTrip",
    "build",
    "check",
    "complete",
    "distance",
    "driving_time",
    "front",
    "gap",
    "generate",
    "load",
    "load_plan",
    "report",
    "route_cost",
    "save",
    "solve",
    "solve_model",
]
