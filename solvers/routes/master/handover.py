"""An LP solution's van loads, grouped by the drops that are ready when they leave."""

import numpy as np

from coldroute.solvers.routes.data.schedule import NEVER, TripTimes
from coldroute.solvers.routes.data.supply_flow import Flow, maximum_flow
from coldroute.solvers.routes.master.support import Support


class Handover:
    """A group holds the vans of a base that leave between two drops of the trips in use."""

    def __init__(self, support: Support, times: TripTimes) -> None:
        problem = support.problem
        assert problem.schedule
        counts = support.variables[problem.static.of("trips")]
        self.used = np.flatnonzero(counts > 1e-9)
        self.counts, self.ready = counts[self.used], times.ready[self.used]
        self.truckloads = problem.schedule.truckloads[self.used]
        vans = np.flatnonzero(support.bases >= problem.depots)
        bases, ticks = support.bases[vans], support.ticks[vans]
        ready = self.ready[:, bases]
        nexts = np.where(ready > ticks, ready, NEVER).min(axis=0, initial=NEVER)
        keys, groups = np.unique(np.column_stack([bases, nexts]), axis=0, return_inverse=True)
        self.bases, self.ends = keys.T
        """By group, in order of time: its base, and the tick of the next drop there."""
        members = groups.ravel() == np.arange(len(keys))[:, None]
        self.lasts = (members * ticks).max(axis=1, initial=0)
        """The last tick at which one of its vans leaves."""
        shares = members * support.shares[vans]
        self.loads, self.visits = (
            shares @ support.columns.records["load"][vans],
            shares @ support.visits[vans],
        )
        self.feeds = self.ready[:, self.bases] < self.ends
        """By trip in use and group."""
        self.so_far = (self.bases[:, None] == self.bases) & (self.ends[:, None] >= self.ends)
        """By group: those of its base that leave no later."""

    def flow(self, rooms: np.ndarray) -> Flow:
        return maximum_flow(rooms, self.loads, self.feeds)
