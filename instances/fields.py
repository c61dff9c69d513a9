"""The kinds of value that instance and plan files hold."""

import math
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer, WrapValidator

from coldroute.instances.clock import parse_clock, parse_window
from coldroute.instances.limits import MAX_CLOCK, MAX_ID_LENGTH, MAX_NUMBER

TOLERANCE = 1e-6
"""Every limit holds to within this much."""


def _null_is_unlimited(value: Any, validate: Any) -> float:
    return math.inf if value is None else validate(value)


def _unlimited_is_null(value: float) -> float | None:
    return None if math.isinf(value) else value


def _as_id(value: object) -> object:
    if isinstance(value, str):
        return value.strip()
    return str(value) if type(value) is int else value


def _whole_float_as_int(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


_OR_UNLIMITED = WrapValidator(_null_is_unlimited)
_AS_NULL = PlainSerializer(_unlimited_is_null)

# The bounds keep every sum finite, and every divisor clear of the tolerance.
_Finite = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Number = Annotated[_Finite, Field(ge=-MAX_NUMBER, le=MAX_NUMBER)]
Amount = Annotated[_Finite, Field(ge=0, le=MAX_NUMBER)]
Positive = Annotated[_Finite, Field(ge=0.001, le=MAX_NUMBER)]
Share = Annotated[_Finite, Field(ge=0, le=1)]
Power = Annotated[_Finite, Field(ge=0.01, le=10)]
Minutes = Annotated[_Finite, Field(ge=0, le=MAX_CLOCK)]
Count = Annotated[
    int, Field(strict=True, ge=0, le=MAX_NUMBER), BeforeValidator(_whole_float_as_int)
]
Clock = Annotated[Minutes, BeforeValidator(parse_clock)]
Id = Annotated[str, Field(min_length=1, max_length=MAX_ID_LENGTH), BeforeValidator(_as_id)]

# A missing limit is null in a file and infinity in memory, where it compares as it should.
Limit = Annotated[Amount, _OR_UNLIMITED, _AS_NULL]
PositiveLimit = Annotated[Positive, _OR_UNLIMITED, _AS_NULL]
Deadline = Annotated[Clock, _OR_UNLIMITED, _AS_NULL]
Window = Annotated[tuple[Clock, Deadline], BeforeValidator(parse_window)]
