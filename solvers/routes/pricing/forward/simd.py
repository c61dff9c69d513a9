"""The innermost step of the completion bounds, on eight buckets at once.

The runs are too short for the compiler's own vectoriser, whose checks and leftover loop would take
most of the time. LLVM splits these vectors to fit any processor.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

WIDTH = 8
BEST, SECOND, SUCCESSOR = range(3)
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


@intrinsic
def relax_buckets(
    _: Any, row: Any, ahead: Any, at: Any, shift: Any, span: Any, cost: Any, stops: Any
) -> Any:
    """For each bucket b from `at` that lies in `span` = (first, last), with stops = (i, j):

    onward = ahead[SECOND if ahead[SUCCESSOR, b + shift] == i else BEST, b + shift]
    and `row[:, b]` takes cost + onward as its best or second value, with j as the successor.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        row, ahead, at, shift, span, cost, stops = arguments

        def vector_at(array: Any, part: int, start: Any) -> Any:
            kind = signature.args[0]
            view = context.make_array(kind)(context, builder, array)
            place = [context.get_constant(types.intp, part), start]
            pointer = cgutils.get_item_pointer(context, builder, kind, view, place)
            return builder.bitcast(pointer, _VECTOR.as_pointer())

        def spread(number: Any) -> Any:
            if number.type != ir.DoubleType():
                number = builder.sitofp(number, ir.DoubleType())
            one = builder.insert_element(_VECTOR(None), number, ir.IntType(32)(0))
            return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), WIDTH)(None))

        def pick(left: Any, test: str, right: Any, if_so: Any, if_not: Any) -> Any:
            return builder.select(builder.fcmp_ordered(test, left, right), if_so, if_not)

        first, last = map(spread, cgutils.unpack_tuple(builder, span))
        here, goal = map(spread, cgutils.unpack_tuple(builder, stops))
        held = [vector_at(row, part, at) for part in range(3)]
        best, second, successor = (builder.load(pointer, align=8) for pointer in held)
        later = [
            builder.load(vector_at(ahead, p, builder.add(at, shift)), align=8) for p in range(3)
        ]
        onward = pick(later[SUCCESSOR], "==", here, later[SECOND], later[BEST])
        bucket = builder.fadd(spread(at), _VECTOR([float(k) for k in range(WIDTH)]))
        never = _VECTOR([float("inf")] * WIDTH)
        value = pick(bucket, "<", first, never, builder.fadd(spread(cost), onward))
        value = pick(bucket, ">", last, never, value)
        beaten = pick(value, "<", best, best, value)
        builder.store(pick(value, "<", best, value, best), held[BEST], align=8)
        builder.store(pick(beaten, "<", second, beaten, second), held[SECOND], align=8)
        builder.store(pick(value, "<", best, goal, successor), held[SUCCESSOR], align=8)
        return context.get_dummy_value()

    pair = types.UniTuple(types.intp, 2)
    return types.none(row, ahead, types.intp, types.intp, pair, types.float64, pair), emit
