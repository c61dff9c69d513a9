"""What every step of the algorithm reads: each base's graph, the static rows, columns and nodes.

The compiled kernels lie here and in `master`, `pricing` and `cuts`. They fill Python's arrays.
"""

from pathlib import Path

from coldroute.runtime.kernel_cache import KernelGroup

_SOURCES = [Path(__file__).parents[1] / name for name in ("data", "master", "pricing", "cuts")]
kernel = KernelGroup("proof", *_SOURCES)
ng_kernel = KernelGroup("ng-bound", *_SOURCES)
"""Few cases need the completion bounds with ng-memory, so they are compiled on their own."""
