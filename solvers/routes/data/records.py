"""The arrays that the kernels work on. Customers are numbered from 0; the base comes last."""

from typing import Any, NamedTuple

import numpy as np

ONE = np.uint64(1)


def _record(**fields: str) -> np.dtype:
    layout = [(name, kind) for kind, names in fields.items() for name in names.split()]
    return np.dtype(layout, align=True)


LEG = _record(f8="km minutes cost carry")
"""`carry` is the cost for each unit on board, here and below."""
PERIOD = _record(f8="until km_a_minute cost carry")
STOP = _record(
    f8="demand service cost carry wait_for earliest first last latest deadline"
    " early early_power late late_fixed soft home",
    u8="key",
    i8="units",
)
"""`first` and `last` are the preferred window, `earliest` and `latest` the acceptable one. No
route can start here after `deadline`, or get back to the base in fewer km than `home`."""
COLUMN = _record(f8="cost load satisfaction staleness", i8="tick", i4="base length")
"""`tick` is the departure, counted in dispatch steps."""
LABEL = _record(
    f8="reduced time load carry km departure cost satisfaction staleness bound",
    u8="memory subsets key",
    i4="stop parent next idle",
)
"""A partial route. `bound` is the least reduced cost of its completions; `idle` counts its stops
without demand, which no other resource would limit."""
MOVE = _record(f8="minutes cost carry", i4="origin goal first last shift")
"""Starting service in the buckets `first` to `last`, the goal is reached `shift` buckets later or
one more, for at least these costs."""
CELL = _record(f8="best second successor")
"""The two cheapest completions that begin with different successors."""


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


class Network(NamedTuple):
    """All that one base's routes depend on."""

    legs: np.ndarray
    stops: np.ndarray
    periods: np.ndarray
    terms: Terms


class Duals(NamedTuple):
    """`route` and `arcs` are one base's, or by base. `arcs` holds the dual of the stop entered."""

    weight: float
    route: Any
    satisfaction: float
    staleness: float
    arcs: np.ndarray
    subset_masks: np.ndarray
    subset_duals: np.ndarray


class Limits(NamedTuple):
    """What branching leaves one base: its arcs, and departure ticks by first customer."""

    arcs: np.ndarray
    earliest: np.ndarray
    latest: np.ndarray


class Table(NamedTuple):
    """Completion bounds by stop, bucket of its start, and units still to deliver."""

    cells: np.ndarray
    least: np.ndarray
    origin: float
    width: float
    loads: np.ndarray
    ageing: float
    """A price for each unit and minute of age that never exceeds the true one."""


class Memory(NamedTuple):
    """The ng-neighbourhoods: a route remembers a visit while it stays among its neighbours."""

    neighbours: np.ndarray
    place: np.ndarray
