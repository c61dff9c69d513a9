"""The compiled parts of the route formulation. They fill arrays that Python hands them."""

from pathlib import Path

from coldroute.heuristics.compiling import KernelGroup

kernel = KernelGroup("proof", Path(__file__).parent, allocates=False)
