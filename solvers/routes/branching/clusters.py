"""Cluster branching (Silva, Uchoa and Subramanian, 2024): how often vehicles enter a cluster.

An LP can serve a remote cluster with a vehicle and a third. A branch on one arc hardly touches
that, since many others in the cluster cost nearly the same.
"""

import math

import numpy as np

from coldroute.solvers.routes.branching.rules import Branch
from coldroute.solvers.routes.data.cut import ENTRIES, Cut, pattern_of
from coldroute.solvers.routes.data.node import Node
from coldroute.solvers.routes.master.support import Support

FEWEST_MEMBERS = 3
APART = 1.5
"""The way to the nearest other customer, as a multiple of the longest link within a cluster."""
WIDE = 1.0
"""The least difference of those two, as a multiple of the mean link."""
NEARLY_WHOLE = 0.05


class Clusters:
    """The sets of a single-linkage clustering that stand clearly apart."""

    def __init__(self, km: np.ndarray) -> None:
        size, (ones, others) = len(km), np.triu_indices(len(km), 1)
        lengths = np.minimum(km, km.T)[ones, others]
        leaders, longest, links = np.arange(size), np.zeros(size), []
        found: list[tuple[np.ndarray, float]] = []
        for k in lengths.argsort(kind="stable"):
            one, other = leaders[ones[k]], leaders[others[k]]
            if one != other:
                found += [
                    (inside, lengths[k] - longest[leader])
                    for leader in (one, other)
                    if (inside := leaders == leader).sum() >= FEWEST_MEMBERS
                    and lengths[k] > APART * longest[leader]
                ]
                leaders[leaders == other], longest[one] = one, lengths[k]
                links.append(lengths[k])
        found = [(inside, detour) for inside, detour in found if detour > WIDE * np.mean(links)]
        self.members = np.array([[*inside, 0] for inside, _ in found], float).reshape(-1, size + 1)
        """By cluster and stop, the last of which stands for any base."""
        self._detours = np.array([detour for _, detour in found])

    def branch(self, node: Node, support: Support) -> Branch | None:
        """On the cluster whose fraction of an entry saves the LP the most km."""
        entries = ((1 - self.members) @ support.flows * self.members).sum(axis=1)
        fractions = np.abs(entries - np.rint(entries))
        saved = self._detours * fractions * (fractions > NEARLY_WHOLE)
        if not saved.any():
            return None
        k = saved.argmax()
        pattern = pattern_of(np.flatnonzero(self.members[k]), support.problem.customers)
        fewer = Cut(ENTRIES, pattern, upper=float(math.floor(entries[k])), branch=True)
        more = Cut(ENTRIES, pattern, lower=float(math.ceil(entries[k])), branch=True)
        return Branch(
            "cluster", lambda: ({"cuts": (*node.cuts, fewer)}, {"cuts": (*node.cuts, more)})
        )
