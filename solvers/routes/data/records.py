"""The arrays that the kernels work on. Customers are numbered from 0; the base comes last."""

from typing import Any, NamedTuple

import numpy as np

from coldroute.runtime.kernels.arguments import by_reference

ONE = np.uint64(1)
MIXER = np.uint64(0x9E3779B97F4A7C15)
"""A multiplier that spreads a key over all bits."""


def record(**fields: str) -> np.dtype:
    layout = [(name, kind) for kind, names in fields.items() for name in names.split()]
    return np.dtype(layout, align=True)


LEG = record(f8="km minutes cost carry")
"""`carry` is the cost for each unit on board, here and below."""
PERIOD = record(f8="until factor")
RATE = record(f8="surcharge carry")
"""For each of a leg's `minutes` that is driven in a period: what it costs beyond the leg's own
`cost`, which may be less than nothing, and its `carry` without spoilage."""
STOP = record(
    f8="demand service cost carry wait_for earliest first last latest deadline"
    " early early_power late late_fixed soft home",
    u8="key",
    i8="units",
)
"""`first` and `last` are the preferred window, `earliest` and `latest` the acceptable one. No
route can start here after `deadline`, or get back to the base in fewer km than `home`."""
COLUMN = record(f8="cost load satisfaction staleness", i8="tick", i4="subfleet length")
"""`tick` is the departure, counted in dispatch steps."""
MOVE = record(f8="minutes cost carry", i4="origin goal first last shift")
"""Starting service in the buckets `first` to `last`, the goal is reached `shift` buckets later or
one more, for at least these costs."""
FIELD_MASKS = record(u8="remembers counts pays")
"""At a stop: the fields that it keeps, the first bits of those that it raises, and the bit of each
from which that reaches the denominator."""
ENTRY = record(f8="key", i4="one other")


@by_reference
class Terms(NamedTuple):
    fixed_cost: float
    capacity: float
    range: float
    closes: float
    max_duration: float
    max_age: float
    step: float
    decay: float
    """A minute."""
    leg_price: float
    age_price: float
    """The product's price under `per_leg` and under `by_age`; the other one is zero."""
    late_power: float
    share: float
    """A unit's share of the whole demand, or zero where the plan's freshness does not count."""
    most_idle: int


@by_reference
class Network(NamedTuple):
    """All that one subfleet's routes depend on."""

    legs: np.ndarray
    stops: np.ndarray
    periods: np.ndarray
    rates: np.ndarray
    """By leg, flat, and period. One row stands for all legs where they are alike."""
    terms: Terms
    departures: np.ndarray
    """By tick, unless they are the multiples of the step."""


@by_reference
class RankOne(NamedTuple):
    """The rank-1 cuts that have duals, as fields of bits. See `rank_one_states`."""

    masks: np.ndarray
    """By stop and word."""
    multipliers: np.ndarray
    """By stop and a field's first bit."""
    firsts: np.ndarray
    """By word: the first bit of each field."""
    widths: np.ndarray
    duals: np.ndarray
    """By bit. A route pays them."""
    initial: np.ndarray
    """By word: the states in which a route leaves its base."""


@by_reference
class Duals(NamedTuple):
    """`route`, `arcs` and the last four are one subfleet's, or by subfleet."""

    weight: float
    route: Any
    satisfaction: float
    staleness: float
    arcs: np.ndarray
    """With the dual of the stop entered."""
    rank_one: RankOne
    delays: np.ndarray
    """By stop: what its route pays the dispatch cuts for each tick after `first_tick`."""
    first_tick: Any
    segments: np.ndarray
    charges: np.ndarray
    """By segment of the departures: its first tick, and what a route pays for each stop."""

    def at_best_delays(self, widths: Any) -> "Duals":
        """As if each stop had the departure that suits it, within `widths` ticks of the first."""
        gains = -np.minimum(widths * self.delays, 0.0)
        return self._replace(arcs=self.arcs + gains[..., None, :], delays=0 * self.delays)


@by_reference
class Limits(NamedTuple):
    """What branching leaves one subfleet: its arcs, and departure ticks by first customer."""

    arcs: np.ndarray
    earliest: np.ndarray
    latest: np.ndarray


@by_reference
class Memory(NamedTuple):
    """The ng-neighbourhoods: a route remembers a visit while it stays among its neighbours."""

    neighbours: np.ndarray
    place: np.ndarray
    words: np.ndarray
    """By stop: its neighbours as bits, one for every stop."""
