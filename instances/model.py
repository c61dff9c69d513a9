"""The data model: the fields of format 1, immutable once validated. It imports no reader."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, WrapValidator, model_validator

from coldroute.instances.fields import (
    Amount,
    Clock,
    CountLimit,
    Deadline,
    Id,
    Ids,
    Limit,
    MatrixRow,
    Minutes,
    Number,
    Positive,
    PositiveLimit,
    Power,
    Share,
    Step,
    Text,
    Window,
)

Vehicle = Literal["truck", "van"]
ALL_DAY = (0.0, math.inf)
UNCHECKED = "unchecked"
"""The validation context of a caller that looks for conflicts between fields itself."""

_MAY_BE_NULL = {
    "name", "opens", "window", "acceptable", "satellites", "traffic", "min_freshness",
    "min_satisfaction",
}  # fmt: skip


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _null_is_absent(cls, data: Any) -> Any:
        if not isinstance(data, dict) or None not in data.values():
            return data
        return {k: v for k, v in data.items() if v is not None or k not in _MAY_BE_NULL}


class Distance(Record):
    metric: Literal["euclidean", "haversine", "matrix"] = "euclidean"
    matrix: tuple[MatrixRow, ...] | None = Field(default=None, repr=False)
    rounding: Literal["none", "nearest", "truncate_1"] = "none"
    durations: tuple[MatrixRow, ...] | None = Field(default=None, repr=False)

    @model_validator(mode="before")
    @classmethod
    def _matrix_implies_metric(cls, data: Any) -> Any:
        has_matrix = isinstance(data, dict) and data.get("matrix") is not None
        return {"metric": "matrix"} | data if has_matrix else data


class Node(Record):
    """A place. Its coordinates may be missing only when distances come from a matrix."""

    id: Id
    x: Number | None = None
    y: Number | None = None
    name: Text = ""
    address: Text = ""
    phone: Text = ""
    notes: Text = ""


class Base(Node):
    """Where vehicles start and end: a depot or a satellite."""

    opens: Clock = 0.0
    closes: Deadline = math.inf
    vehicles: CountLimit = None


class Depot(Base):
    pass


class Satellite(Base):
    capacity: Limit = math.inf
    handling_cost: Amount = 0.0
    opening_cost: Amount = 0.0
    service: Minutes = 0.0


class Customer(Node):
    demand: Amount
    service: Minutes = 0.0
    window: Window = ALL_DAY
    acceptable: Window = Field(default_factory=lambda c: c.get("window", ALL_DAY))
    vehicle_types: Ids | None = None
    skip_cost: Amount | None = None

    @property
    def optional(self) -> bool:
        return self.skip_cost is not None

    @property
    def soft(self) -> bool:
        return self.acceptable != self.window


class Emissions(Record):
    fuel_price: Amount = 0.0
    co2_per_litre: Amount = 0.0
    carbon_price: Amount = 0.0
    co2_unloading: Amount = 0.0


class Fleet(Record):
    """The vehicles of one type."""

    id: Id | None = None
    capacity: PositiveLimit = math.inf
    speed: Positive | None = None
    count: CountLimit = None
    range: Limit = math.inf
    max_duration: Limit = math.inf
    fixed_cost: Amount = 0.0
    cost_per_km: Amount = 0.0
    cost_per_hour: Amount = 0.0
    cooling_driving: Amount = 0.0
    cooling_unloading: Amount = 0.0
    cooling_per_unit: bool = False
    decay_driving: Amount = 0.0
    decay_unloading: Amount = 0.0
    unloading_rate: PositiveLimit = math.inf
    emissions: Emissions | None = None
    returns: bool = True
    time_factor: Positive = 1.0
    bases: Ids | None = None

    def stands_at(self, base: Base) -> bool:
        return self.bases is None or base.id in self.bases


_SEVERAL: TypeAdapter[tuple[Fleet, ...]] = TypeAdapter(
    Annotated[tuple[Fleet, ...], Field(min_length=1)]
)


def _one_or_several(value: Any, _: Any) -> Fleet | tuple[Fleet, ...]:
    """A list of one type is that type. Pydantic's own union would report each fault twice."""
    if not isinstance(value, list | tuple):
        return Fleet.model_validate(value)
    types = _SEVERAL.validate_python(value)
    return types if len(types) > 1 else types[0]


Fleets = Annotated[Fleet | tuple[Fleet, ...], WrapValidator(_one_or_several)]


def _listed(fleets: Fleets | None) -> tuple[Fleet, ...]:
    return (fleets,) if isinstance(fleets, Fleet) else fleets or ()


class Product(Record):
    price: Amount = 0.0
    spoilage: Literal["per_leg", "by_age"] = "per_leg"
    min_freshness: Share = 0.0


class Penalties(Record):
    per: Literal["hour", "minute"] = "hour"
    waiting: Amount = 0.0
    early: Amount = 0.0
    late: Amount = 0.0
    late_fixed: Amount = 0.0
    early_power: Power = 1.0
    late_power: Power = 1.0
    per_unit: bool = False

    @property
    def unit_minutes(self) -> float:
        return 60.0 if self.per == "hour" else 1.0


class TrafficPeriod(Record):
    start: Clock = Field(alias="from")
    end: Clock = Field(alias="to")
    factor: Positive


class Rules(Record):
    direct: Literal["hard", "all", "none"] | None = None
    supply: Literal["shuttle", "tour"] = "shuttle"
    transfer: Literal["synchronised", "stocked", "timed"] = "synchronised"
    wait_until: Literal["acceptable", "window", "never"] = "acceptable"
    min_satisfaction: Share = 0.0
    dispatch_step: Step = 1.0


class InstanceFields(Record):
    """The fields of an `Instance`, and what follows from them."""

    format: Literal[1] = 1
    name: str = ""
    distance: Distance = Distance()
    depots: tuple[Depot, ...] = Field(min_length=1)
    satellites: tuple[Satellite, ...] = ()
    customers: tuple[Customer, ...] = Field(min_length=1)
    trucks: Fleets
    vans: Fleets | None = None
    product: Product = Product()
    penalties: Penalties = Penalties()
    traffic: tuple[TrafficPeriod, ...] = ()
    rules: Rules = Rules()

    @cached_property
    def bases(self) -> tuple[Base, ...]:
        return (*self.depots, *self.satellites)

    @cached_property
    def nodes(self) -> tuple[Node, ...]:
        """Depots, satellites and customers, in the order of a distance matrix."""
        return (*self.bases, *self.customers)

    @cached_property
    def index(self) -> dict[str, int]:
        """Each id's place in `nodes`."""
        return {node.id: place for place, node in enumerate(self.nodes)}

    @property
    def synchronised(self) -> bool:
        return bool(self.satellites) and self.rules.transfer == "synchronised"

    @property
    def timed(self) -> bool:
        return bool(self.satellites) and self.rules.transfer == "timed"

    def vehicle_at(self, base: Base) -> Vehicle:
        return "van" if isinstance(base, Satellite) else "truck"

    @property
    def truck_types(self) -> tuple[Fleet, ...]:
        return _listed(self.trucks)

    @property
    def van_types(self) -> tuple[Fleet, ...]:
        return _listed(self.vans)

    @property
    def fleets(self) -> tuple[Fleet, ...]:
        """The types of truck, and those of van if there are satellites for them."""
        return self.truck_types + (self.van_types if self.satellites else ())

    def types_for(self, base: Base) -> tuple[Fleet, ...]:
        """The types of this base's echelon, whether or not they stand at it."""
        return self.van_types if isinstance(base, Satellite) else self.truck_types

    def fleet_at(self, base: Base, type_id: str | None = None) -> Fleet:
        """The type that a trip from `base` names, or else the first of its echelon."""
        types = self.types_for(base)
        return next((fleet for fleet in types if fleet.id == type_id), types[0])

    @property
    def open_routes(self) -> bool:
        return not all(fleet.returns for fleet in self.fleets)

    def may_serve(self, base: Base, fleet: Fleet, customer: Customer) -> bool:
        """Whether the rules and the customer allow a call by this type from this base."""
        named = customer.vehicle_types is None or fleet.id in customer.vehicle_types
        return named and (isinstance(base, Satellite) or self.truck_may_serve(customer))

    def truck_may_serve(self, customer: Customer) -> bool:
        direct = self.rules.direct or ("hard" if self.satellites else "all")
        return direct == "all" or (direct == "hard" and not customer.soft)

    def to_dict(self) -> dict[str, Any]:
        """The instance as the plain data of its JSON file, without the default values."""
        data = self.model_dump(mode="json", by_alias=True, exclude_defaults=True)
        for customer, fields in zip(self.customers, data["customers"], strict=True):
            if not customer.soft:
                fields.pop("acceptable", None)
        return {"format": self.format, **data}

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """An unvalidated copy. It forgets what was cached, which `update` could make stale."""
        copied = super().model_copy(update=update, deep=deep)
        for name in copied.__dict__.keys() - InstanceFields.model_fields.keys():
            del copied.__dict__[name]
        return copied

    @property
    def _sizes(self) -> str:
        counts = {"depot": self.depots, "satellite": self.satellites, "customer": self.customers}
        return ", ".join(f"{len(v)} {kind}{'s' * (len(v) != 1)}" for kind, v in counts.items())

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {self._sizes}>"

    __str__ = __repr__


def total_demand(instance: InstanceFields) -> float:
    return math.fsum(customer.demand for customer in instance.customers)


def has_optional(instance: InstanceFields) -> bool:
    return any(customer.optional for customer in instance.customers)


def fleet_size(fleet: Fleet, bases: Sequence[Base]) -> float:
    based = sum(math.inf if b.vehicles is None else b.vehicles for b in bases if fleet.stands_at(b))
    return min(based, math.inf if fleet.count is None else fleet.count)
