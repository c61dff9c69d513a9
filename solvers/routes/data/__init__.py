"""What every step of the algorithm reads: each base's graph, the static rows, columns and nodes.

Compiled kernels lie here, in `pricing` and in `cuts`. They fill arrays that Python hands them.
"""

from pathlib import Path

from coldroute.runtime.kernel_cache import KernelGroup

FOLDER = Path(__file__).parent
kernel = KernelGroup("master", FOLDER)
