"""Clock times. Once a vehicle has left, the model has no more choice than the driver has."""

from collections.abc import Callable

import pyomo.environ as pyo

from coldroute.models.aliases import Linear, Model, Row
from coldroute.models.compact.network import Arc, Network, tidy
from coldroute.models.compact.preprocessing import TightenedNetwork


def define_clocks(m: Model, net: Network) -> None:
    firsts = [j for j in net.customers if any(_leaves_alone(net, arc[1]) for arc in net.into[j])]
    slots = {j: (0, net.slot_until(net.last_dispatch)) for j in firsts}
    for s in net.together:
        slots[s] = (net.slot_from(net.departures[s].first), net.slot_until(net.departures[s].last))
    m.slot = pyo.Var(
        list(slots), domain=pyo.Integers, bounds=slots, doc="z: a departure, in dispatch steps"
    )
    m.past_step = pyo.Var(
        list(dict.fromkeys(j for s, j in net.between if s in net.timed)),
        bounds=(0, net.step),
        doc="ε: the minutes by which a timed van leaves after its slot",
    )

    @m.Expression(list(slots))
    def departure(m: Model, j: str) -> Linear:
        on_step = net.step * m.slot[j]
        return on_step + m.past_step[j] if j in m.past_step else on_step

    m.arrival = pyo.Var(m.CUSTOMERS, bounds=_as_bounds(net.arrivals), doc="t: arrival at i")
    m.start = pyo.Var(
        m.CUSTOMERS, bounds=_as_bounds(net.starts), doc="t_s: start of service (eq. 31, 32)"
    )


def define_waiting(m: Model, net: Network) -> None:
    """start = max(arrival, opening), exactly: a vehicle never waits by choice."""
    may_wait = [i for i in net.customers if net.arrivals[i].first < net.waits_until[i]]
    m.waits = pyo.Var(may_wait, domain=pyo.Binary, doc="w: the vehicle arrives before i opens")

    @m.Constraint(m.CUSTOMERS, doc="eq. 29, 30: service starts no earlier than the arrival")
    def start_after_arrival(m: Model, i: str) -> Row:
        return m.start[i] >= m.arrival[i] if i in m.waits else m.start[i] == m.arrival[i]

    @m.Constraint(may_wait, doc="eq. 29, 30: a vehicle that does not wait starts on arrival")
    def start_on_arrival(m: Model, i: str) -> Row:
        longest_wait = tidy(net.waits_until[i] - net.arrivals[i].first)
        return m.start[i] <= m.arrival[i] + longest_wait * m.waits[i]

    @m.Constraint(may_wait, doc="eq. 29, 30: a vehicle that waits starts when the customer opens")
    def start_on_opening(m: Model, i: str) -> Row:
        opening = net.waits_until[i]
        return m.start[i] <= opening + tidy(net.starts[i].last - opening) * (1 - m.waits[i])


def define_travel_by_vehicle(m: Model, net: Network) -> None:
    """Textbook: each arc switches its equation on, with one big-M for the whole model."""
    latest = max(net.last_dispatch, *(starts.last for starts in net.starts.values()))
    big_m = latest + max((net.service(arc[1]) + net.minutes(*arc) for arc in net.arcs), default=0)
    legs = [(i, j) for i, j in net.between if j in net.customers]

    def delay(i: str, j: str) -> Linear:
        if i in net.bases:
            leaves = m.departure[net.dispatcher(i, j)]
        else:
            leaves = m.start[i] + net.service(i)
        driving = pyo.quicksum(net.minutes(*arc) * m.drive[arc] for arc in net.between[i, j])
        return m.arrival[j] - leaves - driving

    @m.Constraint(legs, doc="eq. 27, 28, 33: a vehicle arrives no sooner than it can")
    def arrive_no_sooner(m: Model, i: str, j: str) -> Row:
        return delay(i, j) >= -big_m * (1 - m.leg[i, j])

    @m.Constraint(legs, doc="eq. 27, 28, 33: it arrives no later either, as it does not dawdle")
    def arrive_no_later(m: Model, i: str, j: str) -> Row:
        return delay(i, j) <= big_m * (1 - m.leg[i, j])

    @m.Constraint(
        [(b, j) for b, j in net.between if _leaves_alone(net, b) and net.bases[b].opens],
        doc="no route leaves before its base opens",
    )
    def base_opens(m: Model, b: str, j: str) -> Row:
        if b in net.timed:
            return m.departure[j] >= net.departures[b].first * m.leg[b, j]
        return m.slot[j] >= net.slot_from(net.bases[b].opens) * m.leg[b, j]

    @m.Constraint(
        [(k, i, b) for k, i, b in net.arcs if b in net.bases and net.closes(k, b) < big_m],
        doc="every route is back before its base closes",
    )
    def base_closes(m: Model, k: str, i: str, b: str) -> Row:
        back = m.start[i] + net.service(i) + net.minutes(k, i, b)
        return back <= net.closes(k, b) + big_m * (1 - m.drive[k, i, b])


def define_travel_by_arc(m: Model, net: TightenedNetwork) -> None:
    """Tightened: an arc's own window is its big-M.

    The arrival over an arc is a weighted mean of the arc's key times, and the weights add up to
    `drive`. So an arc that is not driven carries no time, and no row needs switching off.
    """
    m.weight = pyo.Var(
        [(*arc, p) for arc in net.arcs for p in range(len(net.key_times[arc]))],
        domain=pyo.NonNegativeReals,
        doc="λ: the weight of an arc's key time p",
    )

    def sets_off(arcs: list[Arc], since: float = 0.0) -> Linear:
        return pyo.quicksum(
            tidy(time - net.minutes(*arc) - since) * m.weight[*arc, p]
            for arc in arcs
            for p, time in enumerate(net.key_times[arc])
        )

    @m.Constraint(m.ARCS, doc="only a driven arc has a time, which lies in its window")
    def arc_time(m: Model, k: str, i: str, j: str) -> Row:
        keys = range(len(net.key_times[k, i, j]))
        return pyo.quicksum(m.weight[k, i, j, p] for p in keys) == m.drive[k, i, j]

    @m.Constraint(m.CUSTOMERS, doc="eq. 27, 28: the arrival is that of the arc driven")
    def arrival_time(m: Model, i: str) -> Row:
        first = net.arrivals[i].first
        return m.arrival[i] - first == at_arrival(m, net, net.into[i], lambda time: time - first)

    @m.Constraint(
        [i for i in net.customers if net.arrivals[i].first < net.waits_until[i]],
        doc="eq. 29, 30: and so is the wait",
    )
    def wait_time(m: Model, i: str) -> Row:
        def wait(time: float) -> float:
            return max(net.waits_until[i] - time, 0)

        waited = at_arrival(m, net, net.into[i], wait) + if_skipped(m, net, i, wait)
        return m.start[i] - m.arrival[i] == waited

    @m.Constraint(
        list(dict.fromkeys((k, j) for k, _, j in m.LADEN)),
        doc="eq. 27, 28: a vehicle sets off when the service ends",
    )
    def leave_after_service(m: Model, k: str, i: str) -> Row:
        opening, first = net.waits_until[i], net.starts[i].first
        into = [arc for arc in net.into[i] if arc[0] == k]
        starts = at_arrival(m, net, into, lambda time: max(time, opening) - first)
        return sets_off([a for a in net.out_of[i] if a[0] == k], first + net.service(i)) == starts

    @m.Constraint([j for j in m.slot if j in net.customers], doc="a route leaves at its departure")
    def leave_on_step(m: Model, j: str) -> Row:
        first_arcs = [arc for arc in net.into[j] if _leaves_alone(net, arc[1])]
        return sets_off(first_arcs) == m.departure[j]

    van_legs = [(s, j) for s, j in net.between if s in net.together]

    @m.Constraint(van_legs, doc="eq. 33: no van leaves before its satellite's dispatch")
    def leave_no_sooner(m: Model, s: str, j: str) -> Row:
        last = net.departures[s].last
        return sets_off(net.between[s, j], last) >= net.step * m.slot[s] - last

    @m.Constraint(van_legs, doc="eq. 33: or after it")
    def leave_no_later(m: Model, s: str, j: str) -> Row:
        first = net.departures[s].first
        return sets_off(net.between[s, j], first) <= net.step * m.slot[s] - first


def at_arrival(
    m: Model, net: TightenedNetwork, arcs: list[Arc], function: Callable[[float], float]
) -> Linear:
    """A function of the arrival over `arcs`. It must be linear between an arc's key times."""
    return pyo.quicksum(
        tidy(function(time)) * m.weight[*arc, p]
        for arc in arcs
        for p, time in enumerate(net.key_times[arc])
    )


def if_skipped(m: Model, net: Network, i: str, function: Callable[[float], float]) -> Linear:
    """A function of the arrival that stands for none, if `i` is skipped, and otherwise 0."""
    return tidy(function(net.skipped_at(i))) * m.skipped[i] if i in m.skipped else 0


def _leaves_alone(net: Network, place: str) -> bool:
    """Whether `place` is a base at which each route picks its own departure."""
    return place in net.bases and place not in net.together


def _as_bounds(spans: dict) -> dict[str, tuple[float, float]]:
    return {key: (first, last) for key, (first, last) in spans.items()}
