"""The hand-over at a satellite: which drop feeds which departure.

A departure is named by its slot: that of a van's first customer, or of a synchronised satellite.
"""

import pyomo.environ as pyo

from coldroute.models.aliases import Linear, Model, Row
from coldroute.models.compact.network import Network
from coldroute.models.compact.tours import tour_types


def define_transfer(m: Model, net: Network) -> None:
    """The rules compare running totals, which hold just when such a sharing of the drops exists."""
    trucks = tour_types(net)
    first_legs = [(s, j) for s, j in net.between if s in net.timed]
    m.DEPARTURES = pyo.Set(initialize=first_legs + [(s, s) for s in net.together], dimen=2)
    index = (m.TOURS, m.DEPARTURES)
    m.handed = pyo.Var(*index, domain=pyo.NonNegativeReals, doc="F: goods of tour t that j takes")
    m.feeds = pyo.Var(*index, domain=pyo.Binary, doc="η: departure j takes any of them")

    @m.Constraint(m.DEPARTURES, doc="what leaves a satellite comes from the drops there")
    def load_handed(m: Model, s: str, j: str) -> Row:
        load = m.handled[s] if j == s else pyo.quicksum(m.load_on[a] for a in net.between[s, j])
        return pyo.quicksum(m.handed[t, s, j] for t in m.TOURS) >= load - net.load_slack

    @m.Constraint(m.TOURS, m.SATELLITES, doc="a drop is handed out only once")
    def drop_handed(m: Model, t: int, s: str) -> Row:
        taken = pyo.quicksum(m.handed[t, s, j] for b, j in m.DEPARTURES if b == s)
        return taken <= m.drop[t, s]

    @m.Constraint(*index, doc="goods pass only from a drop that feeds the departure")
    def handed_if_feeding(m: Model, t: int, s: str, j: str) -> Row:
        most = net.truckload(trucks[t])
        if j != s:
            most = min(most, max(net.capacity(k) for k, _, _ in net.between[s, j]))
        return m.handed[t, s, j] <= most * m.feeds[t, s, j]

    @m.Constraint(*index, doc="eq. 33: vans leave after the end of each drop that feeds them")
    def fed_in_time(m: Model, t: int, s: str, j: str) -> Row:
        waived = net.last_dispatch * (1 - m.feeds[t, s, j])
        return m.departure[j] >= m.ready[t, s] - net.time_slack - waived


def define_leaving_at_drops(m: Model, net: Network) -> None:
    """A timed van leaves on a dispatch step, or at the very end of a drop, even one of nothing."""
    index = (m.TOURS, m.DEPARTURES)
    m.at_drop = pyo.Var(*index, domain=pyo.Binary, doc="κ: van j leaves as tour t ends its drop")

    def at_any_drop(s: str, j: str) -> Linear:
        return pyo.quicksum(m.at_drop[t, s, j] for t in m.TOURS)

    @m.Constraint(list(m.past_step), doc="only the end of a drop lets a van leave between steps")
    def step_or_drop(m: Model, j: str) -> Row:
        off_step = pyo.quicksum(at_any_drop(s, j) for s in m.SATELLITES if (s, j) in m.DEPARTURES)
        return m.past_step[j] <= net.step * off_step

    @m.Constraint(m.DEPARTURES, doc="that is one drop, at the van's own satellite")
    def one_drop(m: Model, s: str, j: str) -> Row:
        return at_any_drop(s, j) <= m.leg[s, j]

    @m.Constraint(*index, doc="by a truck that calls there")
    def drop_is_made(m: Model, t: int, s: str, j: str) -> Row:
        return m.at_drop[t, s, j] <= m.calls[t, s]

    @m.Constraint(*index, doc="the van leaves no sooner than the drop ends")
    def at_drop_no_sooner(m: Model, t: int, s: str, j: str) -> Row:
        return m.departure[j] >= m.ready[t, s] - net.last_dispatch * (1 - m.at_drop[t, s, j])

    @m.Constraint(*index, doc="and no later")
    def at_drop_no_later(m: Model, t: int, s: str, j: str) -> Row:
        return m.departure[j] <= m.ready[t, s] + net.last_dispatch * (1 - m.at_drop[t, s, j])
