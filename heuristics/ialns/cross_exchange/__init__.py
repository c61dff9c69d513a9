"""Compiled annealing by small moves between a fixed set of vehicles.

Where every van and shuttle must be full, ruin and recreate nearly always ends on a customer for
whom no room is left. An exchange keeps the loads in view, and takes a hundredth of the time.
"""

from pathlib import Path

from coldroute.heuristics.kernels import SOURCES
from coldroute.runtime.kernels.group import KernelGroup

kernel = KernelGroup("cross-exchange", Path(__file__).parent, SOURCES)
