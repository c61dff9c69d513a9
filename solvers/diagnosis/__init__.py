"""Why there is no plan: quick proofs that none exists, and the smallest changes that give one."""

from coldroute.solvers.diagnosis.proofs import obstacles
from coldroute.solvers.diagnosis.repairs import remedies

__all__ = ["obstacles", "remedies"]
