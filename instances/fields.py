"""The kinds of value that instance and plan files hold."""

import math
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer, WrapValidator

from coldroute.instances.clock import parse_clock

TOLERANCE = 1e-6
"""Every limit holds to within this much."""


def _null_is_unlimited(value: Any, validate: Any) -> float:
    return math.inf if value is None else validate(value)


def _unlimited_is_null(value: float) -> float | None:
    return None if math.isinf(value) else value


def _whole_number_as_text(value: object) -> object:
    return str(value) if type(value) is int else value


def _whole_float_as_int(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


_OR_UNLIMITED = WrapValidator(_null_is_unlimited)
_AS_NULL = PlainSerializer(_unlimited_is_null)

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Amount = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
Count = Annotated[int, Field(strict=True, ge=0), BeforeValidator(_whole_float_as_int)]
Clock = Annotated[Amount, BeforeValidator(parse_clock)]
Id = Annotated[str, Field(min_length=1), BeforeValidator(_whole_number_as_text)]

# A missing limit is null in a file and infinity in memory, where it compares as it should.
Limit = Annotated[Amount, _OR_UNLIMITED, _AS_NULL]
PositiveLimit = Annotated[Positive, _OR_UNLIMITED, _AS_NULL]
Deadline = Annotated[Clock, _OR_UNLIMITED, _AS_NULL]
