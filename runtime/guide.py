"""What the search needs in order to obey a user's side constraints."""

from typing import TYPE_CHECKING, NamedTuple

from coldroute.instances.instance import Instance

if TYPE_CHECKING:
    import numpy as np


class Guide(NamedTuple):
    """Each row is `lower` <= the weights of what a plan has <= `upper`. Row 0 counts barred arcs.

    The weights have a column for each row. Customers are numbered from 0, and the base comes last.
    """

    instance: Instance
    """It says as much of the constraints as an instance can."""
    serves: "np.ndarray"
    """By subfleet and customer."""
    arcs: "np.ndarray"
    """By subfleet, stop and next stop: a line of `arc_weights`, which alike arcs share."""
    arc_weights: "np.ndarray"
    pairs: "np.ndarray"
    pair_weights: "np.ndarray"
    """For two customers on one route."""
    used_weights: "np.ndarray"
    trip_weights: "np.ndarray"
    """These two by base: for having any route, and for each supply trip."""
    lower: "np.ndarray"
    upper: "np.ndarray"
    steers: bool
    """Whether some row says more than `instance` and `serves` do."""
