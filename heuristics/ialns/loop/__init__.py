"""The compiled inner loop of the search: ruin, recreate, accept."""

from pathlib import Path

from coldroute.heuristics.compiling import KernelGroup
from coldroute.heuristics.kernels import SOURCES

kernel = KernelGroup("search", Path(__file__).parent, SOURCES, allocates=False)
