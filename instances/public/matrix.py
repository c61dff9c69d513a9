"""EDGE_WEIGHT_SECTION: its layouts, and the numbers in it that mean no road."""

import math
from collections.abc import Callable, Sequence
from itertools import chain, islice

from coldroute.instances.errors import InputError
from coldroute.instances.limits import MAX_NUMBER, check_node_count
from coldroute.instances.public.keywords import KeywordFile
from coldroute.instances.public.lines import check_count, is_sentinel

Matrix = list[list[float]]

_SECTION = "EDGE_WEIGHT_SECTION"
_COLUMNS: dict[str, Callable[[int, int], range]] = {
    "FULL_MATRIX": lambda row, size: range(size),
    "LOWER_ROW": lambda row, size: range(row),
    "LOWER_DIAG_ROW": lambda row, size: range(row + 1),
    "UPPER_ROW": lambda row, size: range(row + 1, size),
    "UPPER_DIAG_ROW": lambda row, size: range(row, size),
}
# A triangle by columns lists the same numbers as the opposite triangle by rows.
_COLUMNS |= {
    f"{side}{diagonal}_COL": _COLUMNS[f"{opposite}{diagonal}_ROW"]
    for side, opposite in (("LOWER", "UPPER"), ("UPPER", "LOWER"))
    for diagonal in ("", "_DIAG")
}
_FAR = 1000
"""A leg so many times as long as any other is taken for no road."""


def listed_matrix(file: KeywordFile, numbers: Sequence[int], warnings: list[str]) -> Matrix:
    """EDGE_WEIGHT_SECTION, with infinity for no road. `numbers` are the nodes' own."""
    size, rows = len(numbers), file.rows(_SECTION)
    check_node_count(size, matrix=True)
    shape = file.text("EDGE_WEIGHT_FORMAT", "FULL_MATRIX").upper()
    if shape not in _COLUMNS:
        cause = f"EDGE_WEIGHT_FORMAT {shape} is not read; {', '.join(_COLUMNS)} are"
        raise file.line("EDGE_WEIGHT_FORMAT").fault(cause)
    columns = [_COLUMNS[shape](row, size) for row in range(size)]
    values = [value for row in rows for value in row.values()]
    check_count(f"distances for {_SECTION} as {shape}", sum(map(len, columns)), values)
    matrix = [[0.0] * size for _ in range(size)]
    cells = ((row, column) for row in range(size) for column in columns[row])
    odd: dict[float, tuple[int, int, int]] = {}
    for position, ((row, column), km) in enumerate(zip(cells, values, strict=True)):
        if row != column:
            matrix[row][column] = km
            if shape != "FULL_MATRIX":
                matrix[column][row] = km
            if not 0 <= km <= MAX_NUMBER or (km >= 999_999 and is_sentinel(km)):
                odd.setdefault(km, (position, row, column))
    if not odd:
        return matrix

    def place(km: float) -> str:
        position, row, column = odd[km]
        line = next(islice((line for line in rows for _ in line.values()), position, None))
        return line.place(_SECTION, f"node {numbers[row]} to {numbers[column]}")

    far = _FAR * max(km for km in chain.from_iterable(matrix) if km not in odd) or MAX_NUMBER
    for km in odd:
        if km < 0 or (MAX_NUMBER < km <= far and not is_sentinel(km)):
            cause = f"a distance must be from 0 to {MAX_NUMBER:,}, not {km:.12g}"
            raise InputError(f"{place(km)}: {cause}; write INF for no road")
    closed = {km for km in odd if km > min(far, MAX_NUMBER)}
    warnings += [f"{place(km)}: {km:.0f} is read as no road" for km in closed if km <= MAX_NUMBER]
    return [[math.inf if km in closed else km for km in row] for row in matrix]
