"""The clock of each supply trip. Once a truck has left, only its drops' sizes move its times."""

import pyomo.environ as pyo

from coldroute.models.aliases import Linear, Model, Row
from coldroute.models.compact.network import Network, tidy
from coldroute.models.compact.tours import tour_types


def define_supply_clocks(m: Model, net: Network) -> None:
    """Times are exact, because a van may leave at the end of a drop but not a little after it."""
    trucks, last = tour_types(net), net.last_dispatch
    opens = {s: satellite.opens for s, satellite in net.satellites.items()}
    first = min(depot.opens for depot in net.instance.depots)
    calls = (m.TOURS, m.SATELLITES)
    may_wait = (m.TOURS, [s for s in m.SATELLITES if opens[s] > first])

    def open_hours(m: Model, t: int, s: str) -> tuple[float, float]:
        return opens[s], last

    m.tour_departure = pyo.Var(m.TOURS, bounds=(0, net.last_supply), doc="Td: when tour t leaves")
    m.drop_arrival = pyo.Var(*calls, bounds=(0, last), doc="Ta: its arrival at s")
    m.drop_start = pyo.Var(*calls, bounds=open_hours, doc="Ts: the start of its drop")
    m.ready = pyo.Var(*calls, bounds=open_hours, doc="Te: the end, when the goods are ready")
    m.drop_waits = pyo.Var(*may_wait, domain=pyo.Binary, doc="ψ: it arrives before s opens")

    @m.Constraint(m.TOURS, doc="a truck leaves once its depot opens; only if timed, any later")
    def depot_opens(m: Model, t: int) -> Row:
        late_by = m.tour_departure[t] - _opening(m, net, t)
        return late_by >= 0 if net.timed else late_by == 0

    laden = [(t, i, s) for t, i, s in m.tour_drive if s in m.SATELLITES]

    def delay(t: int, i: str, s: str) -> Linear:
        leaves = m.ready[t, i] if i in m.SATELLITES else m.tour_departure[t]
        return m.drop_arrival[t, s] - leaves - net.leg(trucks[t], i, s).minutes

    @m.Constraint(laden, doc="a truck arrives no sooner than it can")
    def call_no_sooner(m: Model, t: int, i: str, s: str) -> Row:
        big_m = last + net.leg(trucks[t], i, s).minutes
        return delay(t, i, s) >= -big_m * (1 - m.tour_drive[t, i, s])

    @m.Constraint(laden, doc="and no later")
    def call_no_later(m: Model, t: int, i: str, s: str) -> Row:
        return delay(t, i, s) <= last * (1 - m.tour_drive[t, i, s])

    @m.Constraint(*calls, doc="a drop starts no earlier than the arrival")
    def drop_after_arrival(m: Model, t: int, s: str) -> Row:
        wait = m.drop_start[t, s] - m.drop_arrival[t, s]
        return wait >= 0 if (t, s) in m.drop_waits else wait == 0

    @m.Constraint(*may_wait, doc="a truck that does not wait starts on arrival")
    def drop_on_arrival(m: Model, t: int, s: str) -> Row:
        longest_wait = tidy(opens[s] - first)
        return m.drop_start[t, s] <= m.drop_arrival[t, s] + longest_wait * m.drop_waits[t, s]

    @m.Constraint(*may_wait, doc="a truck that waits starts when the satellite opens")
    def drop_on_opening(m: Model, t: int, s: str) -> Row:
        return m.drop_start[t, s] <= opens[s] + tidy(last - opens[s]) * (1 - m.drop_waits[t, s])

    @m.Constraint(*calls, doc="a drop lasts the satellite's service, and the unloading")
    def drop_duration(m: Model, t: int, s: str) -> Row:
        service = net.satellites[s].service * m.calls[t, s]
        unloading = 60 / trucks[t].unloading_rate * m.drop[t, s]
        return m.ready[t, s] == m.drop_start[t, s] + service + unloading


def define_supply_hours(m: Model, net: Network) -> None:
    """Under timed transfer a truck picks its departure, and must be back in time."""
    trucks, last = tour_types(net), net.last_dispatch
    slots = (0, net.slot_until(net.last_supply))
    m.tour_slot = pyo.Var(m.TOURS, domain=pyo.Integers, bounds=slots, doc="Z: Td in whole steps")
    m.tour_on_step = pyo.Var(m.TOURS, domain=pyo.Binary, doc="χ: tour t leaves on such a step")

    @m.Constraint(m.TOURS, doc="a truck leaves when its depot opens, unless it takes a step")
    def tour_on_opening(m: Model, t: int) -> Row:
        return m.tour_departure[t] <= _opening(m, net, t) + net.last_supply * m.tour_on_step[t]

    @m.Constraint(m.TOURS, doc="it leaves no sooner than its slot")
    def slot_no_sooner(m: Model, t: int) -> Row:
        return m.tour_departure[t] >= net.step * m.tour_slot[t]

    @m.Constraint(m.TOURS, doc="and if it takes a step, no later")
    def slot_no_later(m: Model, t: int) -> Row:
        return m.tour_departure[t] <= net.step * (m.tour_slot[t] + 1 - m.tour_on_step[t])

    home = {
        (t, s, d): net.leg(trucks[t], s, d).minutes for t, s, d in m.tour_drive if d in m.DEPOTS
    }

    def last_drop_ends_by(limit: float, t: int, s: str, d: str) -> Linear:
        """What a limit on the return leaves for the drop at `s`, if the way home starts there."""
        return last - tidy(last + home[t, s, d] - limit) * m.tour_drive[t, s, d]

    @m.Constraint(
        [(t, s, d) for t, s, d in home if net.back_by(trucks[t], d) < last + home[t, s, d]],
        doc="a truck is back before its depot closes",
    )
    def depot_closes(m: Model, t: int, s: str, d: str) -> Row:
        return m.ready[t, s] <= last_drop_ends_by(net.back_by(trucks[t], d), t, s, d)

    @m.Constraint(
        [(t, s, d) for t, s, d in home if net.longest(trucks[t]) < last + home[t, s, d]],
        doc="and within max_duration, waiting included",
    )
    def tour_duration(m: Model, t: int, s: str, d: str) -> Row:
        out_for = m.ready[t, s] - m.tour_departure[t]
        return out_for <= last_drop_ends_by(net.longest(trucks[t]), t, s, d)


def _opening(m: Model, net: Network, t: int) -> Linear:
    """That of the tour's depot, and 0 for a tour that is not driven."""
    return pyo.quicksum(net.bases[d].opens * m.calls[t, d] for d in m.DEPOTS)
