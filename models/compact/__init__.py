"""The compact MILP over arcs, loads and clock times: a textbook and a tightened formulation.

Importing this package does not import Pyomo; `builder` does.
"""

from coldroute.models.compact.scope import Formulation, refuse_unless_buildable, unsupported_options

__all__ = ["Formulation", "refuse_unless_buildable", "unsupported_options"]
