"""Supply that has a clock: timed, or synchronised with tours, traffic or an unloading rate.

The trips are part of a solution, in its `drops`. Their quantities follow from a minimum-cost flow,
and the vans' departures from the quantities. Only such a case compiles these kernels.
"""

from pathlib import Path

from coldroute.heuristics import kernels
from coldroute.runtime.kernels.group import KernelGroup

SOURCES = (kernels.SOURCES, Path(__file__).parent)
kernel = KernelGroup("schedule", *SOURCES)
