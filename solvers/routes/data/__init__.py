"""What every step of the algorithm reads: each base's graph, the static rows, columns and nodes.

The compiled kernels lie here and in `master`, `pricing` and `cuts`. They fill Python's arrays.
"""

from pathlib import Path

from coldroute.runtime.kernel_cache import KernelGroup

_FOLDERS = ("data", "master", "pricing", "cuts")
kernel = KernelGroup("proof", *(Path(__file__).parents[1] / folder for folder in _FOLDERS))
