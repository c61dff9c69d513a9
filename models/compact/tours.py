"""Supply tours. A satellite may be served by several trucks, so each truck has its own arcs."""

import math
from itertools import pairwise, permutations

import pyomo.environ as pyo

from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.aliases import Linear, Model, Row
from coldroute.models.compact import scope
from coldroute.models.compact.network import Network
from coldroute.models.rows import supply_balance


def define_tours(m: Model, net: Network) -> None:
    instance, count = net.instance, len(m.SATELLITES)
    truckload = net.truckload
    legs = [leg for leg in permutations(m.BASES, 2) if not set(leg) <= set(m.DEPOTS)]
    legs = [leg for leg in legs if net.has_road(net.truck, *leg)]
    laden = [(i, j) for i, j in legs if j in m.SATELLITES]
    m.TOURS = pyo.Set(initialize=range(1, max(scope.tour_trucks(instance), 1) + 1))
    m.tour_drive = pyo.Var(m.TOURS, legs, domain=pyo.Binary, doc="X: tour t drives from i to j")
    m.tour_load = pyo.Var(m.TOURS, laden, domain=pyo.NonNegativeReals, doc="L: its load there")
    m.drop = pyo.Var(m.TOURS, m.SATELLITES, bounds=(0, truckload), doc="G: what it leaves at s")
    m.tour_rank = pyo.Var(m.TOURS, m.SATELLITES, bounds=(1, count), doc="R: the place of that call")

    @m.Expression(m.TOURS, m.BASES)
    def calls(m: Model, t: int, b: str) -> Linear:
        return pyo.quicksum(m.tour_drive[t, i, j] for i, j in legs if j == b)

    @m.Expression(m.TOURS, m.SATELLITES)
    def load_left(m: Model, t: int, s: str) -> Linear:
        return pyo.quicksum(m.tour_load[t, s, j] for i, j in laden if i == s)

    @m.Expression(m.DEPOTS)
    def supply_trips(m: Model, d: str) -> Linear:
        return pyo.quicksum(m.calls[t, d] for t in m.TOURS)

    @m.Expression(m.SATELLITES)
    def supply_calls(m: Model, s: str) -> Linear:
        return pyo.quicksum(m.calls[t, s] for t in m.TOURS)

    def runs(t: int) -> Linear:
        return pyo.quicksum(m.calls[t, d] for d in m.DEPOTS)

    @m.Constraint(m.TOURS, m.BASES, doc="a truck leaves each place that it enters")
    def tour_flow(m: Model, t: int, b: str) -> Row:
        return pyo.quicksum(m.tour_drive[t, i, j] for i, j in legs if i == b) == m.calls[t, b]

    @m.Constraint(m.TOURS, doc="a truck makes at most one tour")
    def one_tour(m: Model, t: int) -> Row:
        return runs(t) <= 1

    @m.Constraint(m.TOURS, m.SATELLITES, doc="it calls at most once, and only where there are vans")
    def call_if_used(m: Model, t: int, s: str) -> Row:
        return m.calls[t, s] <= m.used[s]

    onward = [(i, j) for i, j in laden if i in m.SATELLITES]

    @m.Constraint(m.TOURS, onward, doc="calls are ranked: no subtours")
    def tour_order(m: Model, t: int, i: str, j: str) -> Row:
        return m.tour_rank[t, j] >= m.tour_rank[t, i] + 1 - count * (1 - m.tour_drive[t, i, j])

    @m.Constraint(m.TOURS, m.SATELLITES, doc="a call lowers the load by its drop")
    def tour_load_balance(m: Model, t: int, s: str) -> Row:
        brought = pyo.quicksum(m.tour_load[t, i, s] for i, j in laden if j == s)
        return brought - m.load_left[t, s] == m.drop[t, s]

    @m.Constraint(m.TOURS, laden, doc="only a driven leg carries goods, within capacity")
    def tour_capacity(m: Model, t: int, i: str, j: str) -> Row:
        return m.tour_load[t, i, j] <= truckload * m.tour_drive[t, i, j]

    @m.Constraint(m.SATELLITES, doc="the drops at a satellite add up to what its vans carry out")
    def tour_balance(m: Model, s: str) -> Row:
        return supply_balance(instance, pyo.quicksum(m.drop[t, s] for t in m.TOURS), m.handled[s])

    @m.Constraint(
        m.TOURS if math.isfinite(instance.trucks.range) else [], doc="a tour stays within range"
    )
    def tour_range(m: Model, t: int) -> Row:
        km = pyo.quicksum(net.km(i, j) * m.tour_drive[t, i, j] for i, j in legs)
        return km <= net.range(net.truck)

    @m.Constraint(list(pairwise(m.TOURS)), doc="identical trucks are numbered by falling load")
    def tour_numbering(m: Model, t: int, following: int) -> Row:
        return pyo.quicksum(m.drop[t, s] - m.drop[following, s] for s in m.SATELLITES) >= 0


def define_unloading(m: Model, net: Network) -> None:
    """What stays on board is cooled, and decays, for as long as the drop takes.

    That is a product of two decisions. Some optimum drops only multiples of the lattice step, so
    the drop is written in binary digits, and each digit times a load is linear.
    """
    instance = net.instance
    digits = drop_digits(net)
    truckload = net.truckload
    decays = instance.product.price * instance.trucks.decay_unloading > 0
    m.DIGITS = pyo.Set(initialize=range(len(digits)))
    index = (m.TOURS, m.SATELLITES, m.DIGITS)
    decaying = (m.TOURS, m.SATELLITES, m.DIGITS if decays else [])
    m.digit = pyo.Var(*index, domain=pyo.Binary, doc="B: binary digit p of a drop")
    m.held = pyo.Var(*index, domain=pyo.NonNegativeReals, doc="H: that digit times the load left")
    m.decayed = pyo.Var(*decaying, domain=pyo.NonNegativeReals, doc="D: goods lost in its time")

    @m.Constraint(m.TOURS, m.SATELLITES, doc="a drop is a whole number of lattice steps")
    def drop_in_digits(m: Model, t: int, s: str) -> Row:
        written = pyo.quicksum(digits[p] * m.digit[t, s, p] for p in m.DIGITS)
        # Each truck may carry the tolerance more, which moves a drop off the lattice.
        leeway = (TOLERANCE + net.margin) * len(m.TOURS)
        return pyo.inequality(-leeway, m.drop[t, s] - written, leeway)

    @m.Constraint(*index, doc="the load left is held while each digit is unloaded")
    def held_load(m: Model, t: int, s: str, p: int) -> Row:
        return m.held[t, s, p] >= m.load_left[t, s] - truckload * (1 - m.digit[t, s, p])

    @m.Constraint(*decaying, doc="each digit's time spoils a share of what is still sound")
    def unloading_decay(m: Model, t: int, s: str, p: int) -> Row:
        sound = m.held[t, s, p] - pyo.quicksum(m.decayed[t, s, q] for q in range(p))
        return m.decayed[t, s, p] >= decay_share(net, digits[p]) * sound


def drop_digits(net: Network) -> list[float]:
    """The quantity that each binary digit of a drop stands for."""
    step = scope.lattice_step(net.instance)
    assert step is not None
    steps = round(scope.most_load(net.instance, net.instance.trucks.capacity) / step)
    return [step * 2**power for power in range(steps.bit_length())]


def decay_share(net: Network, quantity: float) -> float:
    """The share of the load left that spoils while `quantity` is unloaded."""
    trucks = net.instance.trucks
    return -math.expm1(-trucks.decay_unloading * quantity / trucks.unloading_rate)
