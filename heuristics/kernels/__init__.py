"""The compiled layer that every heuristic builds on: route costs, solutions, insertion, supply.

Nodes are numbered as in `instance.nodes`: depots, satellites, customers. Nothing here allocates.
"""

from pathlib import Path

from coldroute.runtime.kernels.group import KernelGroup

SOURCES = Path(__file__).parent
kernel = KernelGroup("routing", SOURCES)
