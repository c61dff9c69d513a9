"""Why there is no plan: quick proofs that none exists, and the smallest changes that give one."""

from coldroute.solvers.diagnosis.infeasibility_proofs import obstacles
from coldroute.solvers.diagnosis.relaxed_plans import remedies

__all__ = ["obstacles", "remedies"]
