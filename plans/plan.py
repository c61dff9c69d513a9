"""The decisions of a plan, and nothing that can be computed from them."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BeforeValidator

from coldroute.instances.clock import parse_clock
from coldroute.instances.fields import Id, Number
from coldroute.instances.model import Vehicle

PLAN_FORMAT = 1


@dataclass(frozen=True, slots=True)
class Route:
    """One vehicle's trip from its base through `stops` and back."""

    vehicle: Vehicle
    base: Id
    departure: Annotated[Number, BeforeValidator(parse_clock)]
    stops: tuple[Id, ...]


@dataclass(frozen=True, slots=True)
class Drop:
    satellite: Id
    quantity: Number


@dataclass(frozen=True, slots=True)
class SupplyTrip:
    """One truck's trip from a depot to satellites and back."""

    base: Id
    drops: tuple[Drop, ...]


@dataclass(frozen=True, slots=True)
class Plan:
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
                    "base": route.base,
                    "departure": _plain(route.departure),
                    "stops": list(route.stops),
                }
                for route in self.routes
            ],
            "supply": [
                {
                    "base": trip.base,
                    "drops": [
                        {"satellite": drop.satellite, "quantity": _plain(drop.quantity)}
                        for drop in trip.drops
                    ],
                }
                for trip in self.supply
            ],
        }


def _plain(number: float) -> float:
    """Drop the noise of floating point, so that 5.6000000000000005 is saved as 5.6."""
    rounded = round(float(number), 10)
    return int(rounded) if rounded.is_integer() else rounded
