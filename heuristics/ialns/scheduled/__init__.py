"""The inner loop of the search where supply is scheduled. Only such a case compiles it."""

from pathlib import Path

from coldroute.heuristics import schedule
from coldroute.heuristics.ialns import loop
from coldroute.runtime.kernels.group import KernelGroup

_FOLDERS = Path(__file__).parent, Path(loop.__file__).parent, *schedule.SOURCES
kernel = KernelGroup("scheduled-search", *_FOLDERS)
