"""Arrays of records, whose fields read as attributes both in kernels and in Python."""

from typing import Any

import numpy as np

Record = Any
"""One element of such an array. Kernels receive it by reference."""


def layout(floats: str = "", integers: str = "", flags: str = "") -> np.dtype:
    """A record type from the names of its fields, separated by spaces."""
    kinds = ((floats, np.float64), (integers, np.int64), (flags, np.bool_))
    fields = [(name, kind) for names, kind in kinds for name in names.split()]
    return np.dtype((np.record, np.dtype(fields, align=True)))


def new_record(dtype: np.dtype, **values: float) -> Record:
    return fill(np.zeros(1, dtype)[0], **values)


def fill(record: Record, **values: float) -> Record:
    for name, value in values.items():
        record[name] = value
    return record
