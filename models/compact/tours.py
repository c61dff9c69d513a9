"""Supply tours. A satellite may be served by several trucks, so each truck has its own arcs.

A shuttle that needs a clock is a tour with no leg between satellites.
"""

import math
from itertools import pairwise

import pyomo.environ as pyo

from coldroute.instances.arrays.vehicle_types import VehicleType
from coldroute.instances.tolerance import TOLERANCE
from coldroute.models.aliases import Linear, Model, Row
from coldroute.models.compact import scope
from coldroute.models.compact.network import Network
from coldroute.models.compact.trip_counts import offered_trips
from coldroute.models.rows import supply_balance


def define_tours(m: Model, net: Network) -> None:
    instance, count = net.instance, len(m.SATELLITES)
    trucks = tour_types(net)
    roads = {truck: net.supply_legs(truck) for truck in net.arrays.trucks}
    legs = {t: roads[truck] for t, truck in trucks.items()}
    driven = [(t, i, j) for t in trucks for i, j in legs[t]]
    laden = [(t, i, j) for t, i, j in driven if j in m.SATELLITES]
    m.TOURS = pyo.Set(initialize=list(trucks))
    m.tour_drive = pyo.Var(driven, domain=pyo.Binary, doc="X: tour t drives from i to j")
    m.tour_load = pyo.Var(laden, domain=pyo.NonNegativeReals, doc="L: its load there")
    m.drop = pyo.Var(
        m.TOURS,
        m.SATELLITES,
        bounds=lambda m, t, s: (0, net.truckload(trucks[t])),
        doc="G: what it leaves at s",
    )
    ranked = m.TOURS if scope.has_tours(instance) else []
    m.tour_rank = pyo.Var(ranked, m.SATELLITES, bounds=(1, count), doc="R: the place of that call")

    @m.Expression(m.TOURS, m.BASES)
    def calls(m: Model, t: int, b: str) -> Linear:
        return pyo.quicksum(m.tour_drive[t, i, j] for i, j in legs[t] if j == b)

    @m.Expression(m.TOURS, m.SATELLITES)
    def load_left(m: Model, t: int, s: str) -> Linear:
        return pyo.quicksum(
            m.tour_load[t, s, j] for i, j in legs[t] if i == s and j in m.SATELLITES
        )

    @m.Expression(list(net.trucks))
    def type_supply_trips(m: Model, f: str) -> Linear:
        truck, d = net.trucks[f].fleet, net.trucks[f].base
        return pyo.quicksum(m.calls[t, d] for t in m.TOURS if trucks[t] is truck)

    @m.Expression(m.SATELLITES)
    def supply_calls(m: Model, s: str) -> Linear:
        return pyo.quicksum(m.calls[t, s] for t in m.TOURS)

    def runs(t: int) -> Linear:
        return pyo.quicksum(m.calls[t, d] for d in m.DEPOTS)

    @m.Constraint(m.TOURS, m.BASES, doc="a truck leaves each place that it enters")
    def tour_flow(m: Model, t: int, b: str) -> Row:
        return pyo.quicksum(m.tour_drive[t, i, j] for i, j in legs[t] if i == b) == m.calls[t, b]

    @m.Constraint(m.TOURS, doc="a truck makes at most one tour")
    def one_tour(m: Model, t: int) -> Row:
        return runs(t) <= 1

    @m.Constraint(m.TOURS, m.SATELLITES, doc="it calls at most once, and only where there are vans")
    def call_if_used(m: Model, t: int, s: str) -> Row:
        return m.calls[t, s] <= m.used[s]

    onward = [(t, i, j) for t, i, j in laden if i in m.SATELLITES]

    @m.Constraint(onward, doc="calls are ranked: no subtours")
    def tour_order(m: Model, t: int, i: str, j: str) -> Row:
        return m.tour_rank[t, j] >= m.tour_rank[t, i] + 1 - count * (1 - m.tour_drive[t, i, j])

    @m.Constraint(m.TOURS, m.SATELLITES, doc="a call lowers the load by its drop")
    def tour_load_balance(m: Model, t: int, s: str) -> Row:
        brought = pyo.quicksum(m.tour_load[t, i, s] for i, j in legs[t] if j == s)
        return brought - m.load_left[t, s] == m.drop[t, s]

    @m.Constraint(laden, doc="only a driven leg carries goods, within capacity")
    def tour_capacity(m: Model, t: int, i: str, j: str) -> Row:
        return m.tour_load[t, i, j] <= net.truckload(trucks[t]) * m.tour_drive[t, i, j]

    @m.Constraint(m.SATELLITES, doc="the drops at a satellite add up to what its vans carry out")
    def tour_balance(m: Model, s: str) -> Row:
        return supply_balance(instance, pyo.quicksum(m.drop[t, s] for t in m.TOURS), m.handled[s])

    @m.Constraint(
        [t for t in m.TOURS if legs[t] and math.isfinite(trucks[t].range)],
        doc="a tour stays within range",
    )
    def tour_range(m: Model, t: int) -> Row:
        km = pyo.quicksum(net.leg(trucks[t], i, j).km * m.tour_drive[t, i, j] for i, j in legs[t])
        return km <= net.range(trucks[t])

    identical = [(t, n) for t, n in pairwise(m.TOURS) if trucks[t] is trucks[n]]

    @m.Constraint(identical, doc="identical trucks are numbered by falling load")
    def tour_numbering(m: Model, t: int, following: int) -> Row:
        return pyo.quicksum(m.drop[t, s] - m.drop[following, s] for s in m.SATELLITES) >= 0


def define_unloading(m: Model, net: Network) -> None:
    """What stays on board is cooled, and decays, for as long as the drop takes.

    That is a product of two decisions. Some optimum drops only multiples of the lattice step, so
    the drop is written in binary digits, and each digit times a load is linear.
    """
    trucks, digits = unloading_tours(net), drop_digits(net)
    perishing = [t for t in trucks if net.instance.product.price * trucks[t].decay_unloading > 0]
    m.DIGITS = pyo.Set(initialize=range(len(digits)))
    index = (list(trucks), m.SATELLITES, m.DIGITS)
    decaying = (perishing, m.SATELLITES, m.DIGITS)
    m.digit = pyo.Var(*index, domain=pyo.Binary, doc="B: binary digit p of a drop")
    m.held = pyo.Var(*index, domain=pyo.NonNegativeReals, doc="H: that digit times the load left")
    m.decayed = pyo.Var(*decaying, domain=pyo.NonNegativeReals, doc="D: goods lost in its time")

    @m.Constraint(list(trucks), m.SATELLITES, doc="a drop is a whole number of lattice steps")
    def drop_in_digits(m: Model, t: int, s: str) -> Row:
        written = pyo.quicksum(digits[p] * m.digit[t, s, p] for p in m.DIGITS)
        # Each truck may carry the tolerance more, which moves a drop off the lattice.
        leeway = (TOLERANCE + net.margin) * len(m.TOURS)
        return pyo.inequality(-leeway, m.drop[t, s] - written, leeway)

    @m.Constraint(*index, doc="the load left is held while each digit is unloaded")
    def held_load(m: Model, t: int, s: str, p: int) -> Row:
        truckload = net.truckload(trucks[t])
        return m.held[t, s, p] >= m.load_left[t, s] - truckload * (1 - m.digit[t, s, p])

    @m.Constraint(*decaying, doc="each digit's time spoils a share of what is still sound")
    def unloading_decay(m: Model, t: int, s: str, p: int) -> Row:
        sound = m.held[t, s, p] - pyo.quicksum(m.decayed[t, s, q] for q in range(p))
        return m.decayed[t, s, p] >= decay_share(trucks[t], digits[p]) * sound


def tour_types(net: Network) -> dict[int, VehicleType]:
    """The tours by number, each with the type of truck that would drive it."""
    counts = {truck: offered_trips(net, truck) for truck in net.arrays.trucks}
    return dict(enumerate((truck for truck in counts for _ in range(counts[truck])), start=1))


def unloading_tours(net: Network) -> dict[int, VehicleType]:
    """Those that pay for the load left during a drop."""
    trucks = tour_types(net).items()
    return {t: truck for t, truck in trucks if scope.drops_cost_by_load(net.instance, truck.fleet)}


def drop_digits(net: Network) -> list[float]:
    """The quantity that each binary digit of a drop stands for."""
    step = scope.lattice_step(net.instance)
    assert step is not None
    largest = max(truck.capacity for truck in unloading_tours(net).values())
    steps = round(scope.most_load(net.instance, largest) / step)
    return [step * 2**power for power in range(steps.bit_length())]


def decay_share(truck: VehicleType, quantity: float) -> float:
    """The share of the load left that spoils while `quantity` is unloaded."""
    return -math.expm1(-truck.decay_unloading * quantity / truck.unloading_rate)
