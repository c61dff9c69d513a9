"""Forward labelling with completion bounds, for costs that depend on the clock or on the load."""

from pathlib import Path

from coldroute.runtime.kernel_cache import KernelGroup
from coldroute.solvers.routes import data

kernel = KernelGroup("forward labelling", Path(__file__).parent, data.FOLDER)
