"""Separation of inequalities that every plan satisfies and the LP's solution does not."""

from pathlib import Path

from coldroute.runtime.kernel_cache import KernelGroup

VIOLATED = 0.02
kernel = KernelGroup("separation", Path(__file__).parent)
