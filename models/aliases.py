"""Names for what Pyomo's rules take and return, since Pyomo has no type annotations."""

from typing import Any, TypeAlias

import pyomo.core as pyo

Model: TypeAlias = pyo.ConcreteModel
Linear: TypeAlias = Any
"""A number, a variable or a sum of their multiples."""
Row: TypeAlias = Any
"""An equation or inequality between two linear expressions."""
