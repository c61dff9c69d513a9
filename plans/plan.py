"""The decisions of a plan, and nothing that can be computed from them."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BeforeValidator

from coldroute.instances.clock import parse_clock
from coldroute.instances.fields import Id, Number
from coldroute.instances.model import Vehicle

PLAN_FORMAT = 1
Departure = Annotated[Number, BeforeValidator(parse_clock)]


@dataclass(frozen=True, slots=True)
class Route:
    """One vehicle's trip from its base through customers and back.

    Parameters
    ----------
    vehicle : {"truck", "van"}
        Trucks start at depots, and vans at satellites.
    base : str
        The id of that depot or satellite.
    departure : float
        Minutes after midnight.
    stops : tuple of str
        The customers' ids, in order.
    type : str, optional
        The id of the vehicle's type. It is needed where its fleet has several.

    Examples
    --------
    >>> cr.Route("van", "S1", 450, ("C1", "C2")).stops
    ('C1', 'C2')
    """

    vehicle: Vehicle
    base: Id
    departure: Departure
    stops: tuple[Id, ...]
    type: Id | None = None


@dataclass(frozen=True, slots=True)
class Drop:
    """What a supply trip leaves at one satellite.

    Parameters
    ----------
    satellite : str
        Its id.
    quantity : float
        In the unit of the demands.

    Examples
    --------
    >>> cr.Drop("S1", 2.5)
    Drop(satellite='S1', quantity=2.5)
    """

    satellite: Id
    quantity: Number


@dataclass(frozen=True, slots=True)
class SupplyTrip:
    """One truck's trip from a depot to satellites and back.

    Parameters
    ----------
    base : str
        The depot's id.
    drops : tuple of Drop
        In the order of the calls. A shuttle has one.
    type : str, optional
        The id of the truck's type. It is needed where there are several.
    departure : float, optional
        Minutes after midnight. Without it, the truck leaves when its depot opens.

    Examples
    --------
    >>> cr.SupplyTrip("D1", (cr.Drop("S1", 2.5),)).drops[0].satellite
    'S1'
    """

    base: Id
    drops: tuple[Drop, ...]
    type: Id | None = None
    departure: Departure | None = None


@dataclass(frozen=True, slots=True)
class Plan:
    """The decisions for one day. `check` prices them.

    Parameters
    ----------
    routes : tuple of Route
        The trips to customers.
    supply : tuple of SupplyTrip, optional
        The trips to satellites.
    instance : str, optional
        The name of the instance that it is for.

    Examples
    --------
    >>> plan = cr.Plan((cr.Route("truck", "D1", 360, ("C1",)),))
    >>> cr.load_plan(plan.to_dict()) == plan
    True
    """

    routes: tuple[Route, ...]
    supply: tuple[SupplyTrip, ...] = ()
    instance: str = ""

    def to_dict(self) -> dict[str, Any]:
        """The plan as the plain data of its JSON file."""
        return {
            "format": PLAN_FORMAT,
            "instance": self.instance,
            "routes": [
                {
                    "vehicle": route.vehicle,
                    **_type_of(route),
                    "base": route.base,
                    "departure": _plain(route.departure),
                    "stops": list(route.stops),
                }
                for route in self.routes
            ],
            "supply": [
                {
                    **_type_of(trip),
                    "base": trip.base,
                    **({} if trip.departure is None else {"departure": _plain(trip.departure)}),
                    "drops": [
                        {"satellite": drop.satellite, "quantity": _plain(drop.quantity)}
                        for drop in trip.drops
                    ],
                }
                for trip in self.supply
            ],
        }


def _type_of(trip: Route | SupplyTrip) -> dict[str, str]:
    return {} if trip.type is None else {"type": trip.type}


def _plain(number: float) -> float:
    """Drop the noise of floating point, so that 5.6000000000000005 is saved as 5.6.

    Real digits all stay: a van may leave at the very end of a drop, which its quantity decides.
    """
    rounded = round(float(number), 10)
    if not math.isclose(rounded, number, rel_tol=1e-14, abs_tol=1e-12):
        return float(number)
    return int(rounded) if rounded.is_integer() else rounded
