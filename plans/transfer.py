"""The hand-over at a satellite: whether its vans leave at times at which their goods are in."""

import math
from collections.abc import Iterator, Sequence

from coldroute.instances.clock import format_clock
from coldroute.instances.instance import Instance
from coldroute.instances.tolerance import TOLERANCE
from coldroute.plans.evaluation import RouteSchedule, SupplySchedule, Violation
from coldroute.plans.supply_trips import name_of
from coldroute.plans.trips import excess, snapped


def drop_ends(supply: Sequence[SupplySchedule], satellite: str) -> list[float]:
    return [u.ready for trip in supply for u in trip.unloadings if u.satellite == satellite]


def transfer_violations(
    instance: Instance,
    satellite: str,
    vans: Sequence[RouteSchedule],
    supply: Sequence[SupplySchedule],
) -> Iterator[Violation]:
    """Goods that never come are another rule's fault, so only those that come late count here."""
    if not vans or instance.rules.transfer == "stocked":
        return
    ends = drop_ends(supply, satellite) if instance.timed else []
    leaving = [snapped(instance, van.route.departure, ends) for van in vans]
    drops = [(trip, u) for trip in supply for u in trip.unloadings if u.satellite == satellite]
    if instance.synchronised:
        apart = f"the vans of {satellite} must leave together, but their departures differ"
        yield from excess("synchronised", satellite, max(leaving) - min(leaving), apart)
        # Vans that leave before their satellite opens have a fault of their own.
        dispatch = max(min(leaving), instance.bases[instance.index[satellite]].opens)
        late = [(t, u) for t, u in drops if u.ready > dispatch + TOLERANCE and u.quantity]
        for trip, drop in late if math.fsum(u.quantity for _, u in late) > TOLERANCE else ():
            does = "arrives" if drop.ready == drop.arrival else f"ends its drop at {satellite}"
            cause = f"{name_of(trip.trip)} {does} after the vans leave at {format_clock(dispatch)},"
            yield from excess("synchronised", satellite, drop.ready - dispatch, cause)
        return
    for clock in sorted(set(leaving)):
        carried = math.fsum(v.load for v, t in zip(vans, leaving, strict=True) if t <= clock)
        ready = math.fsum(u.quantity for _, u in drops if u.ready <= clock + TOLERANCE)
        coming = [u.ready for _, u in drops if u.ready > clock + TOLERANCE and u.quantity]
        if coming and carried - ready > TOLERANCE:
            cause = (
                f"the vans that leave {satellite} by {format_clock(clock)} carry {carried:g}, but"
                f" only {ready:g} is ready; the next drop ends {min(coming) - clock:.6g} min later"
            )
            yield Violation("timed", satellite, carried - ready, cause)
