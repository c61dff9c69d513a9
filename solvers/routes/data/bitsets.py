"""Sets of at most 64 members, held in one word."""

from typing import Any

import numpy as np
from numba.extending import intrinsic

from coldroute.solvers.routes.data import kernel
from coldroute.solvers.routes.data.records import ONE


@intrinsic
def lowest_member(_: Any, word: Any) -> Any:
    from numba import types

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, False))

    return types.int64(types.uint64), emit


@intrinsic
def size_of(_: Any, word: Any) -> Any:
    from numba import types

    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.uint64), emit


@kernel.inline
def has(word: np.uint64, member: int) -> bool:
    return member >= 0 and (word >> np.uint64(member)) & ONE != 0


@kernel.inline
def total_of(word: np.uint64, values: np.ndarray, offset: int) -> float:
    total = 0.0
    while word:
        total += values[offset + lowest_member(word)]
        word &= word - ONE
    return total
