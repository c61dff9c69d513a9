"""The compiled inner loop of the search: ruin, recreate, accept."""

from pathlib import Path

from coldroute.heuristics.kernels import SOURCES
from coldroute.runtime.kernels.group import KernelGroup

kernel = KernelGroup("search", Path(__file__).parent, SOURCES)
