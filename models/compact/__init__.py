"""The compact MILP: arcs, load flows and clock times, in a textbook and a tightened strength.

Importing this package does not import Pyomo; `builder` does.
"""

from coldroute.models.compact.scope import Strength, refuse_unless_buildable, unsupported_options

__all__ = ["Strength", "refuse_unless_buildable", "unsupported_options"]
