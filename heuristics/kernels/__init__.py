"""The compiled layer that every heuristic builds on: pricing, solutions, insertion and supply.

Nodes are numbered as in `instance.nodes`: depots, satellites, customers. Nothing here allocates.
"""

from pathlib import Path

from coldroute.heuristics.compiling import KernelGroup

SOURCES = Path(__file__).parent
kernel = KernelGroup("routing", SOURCES, allocates=False)
