"""What every step of the algorithm reads: each base's graph, the static rows, columns and nodes.

The compiled kernels lie here, in `pricing` and in `cuts`. They fill arrays that Python hands them.
"""

from pathlib import Path

from coldroute.runtime.kernel_cache import KernelGroup

kernel = KernelGroup("proof", *(Path(__file__).parents[1] / f for f in ("data", "pricing", "cuts")))
