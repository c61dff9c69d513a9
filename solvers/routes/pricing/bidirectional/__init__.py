"""Bidirectional bucket-graph labelling (Sadykov, Uchoa and Pessoa, 2021).

It prices the bases whose costs add up over arcs, with hard windows and one departure.
"""

from pathlib import Path

from coldroute.runtime.kernel_cache import KernelGroup
from coldroute.solvers.routes import data

kernel = KernelGroup("bidirectional labelling", Path(__file__).parent, data.FOLDER)
