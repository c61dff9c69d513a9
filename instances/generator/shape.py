"""What is asked of the generator, its limits, and the name that it gives a case."""

from numbers import Integral, Real
from typing import NamedTuple

MOST_CUSTOMERS = 5000
MOST_SATELLITES = 50
_MOST_WITH_ROAD_TIMES = 1000
_RULES = {"transfer": ("synchronised", "timed", "stocked"), "supply": ("shuttle", "tour")}


class Shape(NamedTuple):
    """The arguments of `generate`, not yet checked."""

    customers: int
    seed: int = 0
    hard_share: float = 0.4
    satellites: int = 3
    truck_only: int = 0
    truck_types: int = 1
    van_types: int = 1
    road_times: bool = False
    optional_share: float = 0.0
    transfer: str = "synchronised"
    supply: str = "shuttle"

    @property
    def rules(self) -> dict[str, str]:
        """The rules of supply that differ from the Shanghai case's."""
        chosen = {name: getattr(self, name) for name in _RULES}
        return {name: value for name, value in chosen.items() if value != _RULES[name][0]}

    @property
    def name(self) -> str:
        parts = [f"generated-{self.customers}-seed{self.seed}"]
        parts += [f"hard{float(self.hard_share):g}"] * int(self.hard_share != 0.4)
        parts += [f"satellites{self.satellites}"] * int(self.satellites != 3)
        parts += [f"truckonly{self.truck_only}"] * int(self.truck_only != 0)
        parts += [f"trucktypes{self.truck_types}"] * int(self.truck_types != 1)
        parts += [f"vantypes{self.van_types}"] * int(self.van_types != 1)
        parts += ["roads"] * int(self.road_times)
        parts += [f"optional{float(self.optional_share):g}"] * int(self.optional_share != 0)
        return "-".join([*parts, *self.rules.values()])

    def faults(self) -> list[str]:
        return self._out_of_range() or self._conflicts()

    def _out_of_range(self) -> list[str]:
        faults = []
        for name, least, most in (
            ("customers", 1, MOST_CUSTOMERS),
            ("seed", 0, 2**63 - 1),
            ("satellites", 0, MOST_SATELLITES),
            ("truck_only", 0, MOST_CUSTOMERS),
            ("truck_types", 1, 2),
            ("van_types", 1, 2),
        ):
            value = getattr(self, name)
            if not isinstance(value, Integral) or not least <= int(value) <= most:
                faults.append(f"{name}: {value!r} is not a whole number from {least} to {most}")
        for name in ("hard_share", "optional_share"):
            value = getattr(self, name)
            if not isinstance(value, Real) or not 0 <= float(value) <= 1:
                faults.append(f"{name}: {value!r} is not a number from 0 to 1")
        if self.road_times not in (False, True):
            faults.append(f"road_times: {self.road_times!r} is neither true nor false")
        for name, choices in _RULES.items():
            if (value := getattr(self, name)) not in choices:
                faults.append(f"{name}: {value!r} is not one of {', '.join(choices)}")
        return faults

    def _conflicts(self) -> list[str]:
        faults = []
        if self.truck_only > self.customers:
            faults.append(
                f"truck_only: {self.truck_only} is more than the {self.customers} customers"
            )
        elif self.truck_only and not self.satellites:
            faults.append("truck_only: without satellites trucks serve everyone, so leave it at 0")
        if self.van_types > 1 and not self.satellites:
            faults.append("van_types: without satellites there are no vans, so leave it at 1")
        if not self.satellites:
            faults += [f"{name}: without satellites there is no supply" for name in self.rules]
        if self.road_times and self.customers > _MOST_WITH_ROAD_TIMES:
            most = f"at most {_MOST_WITH_ROAD_TIMES:,} customers"
            faults.append(f"road_times: the two matrices are made for {most}")
        return faults
