"""A binary heap of `ENTRY` records in an array, with the least key on top."""

import numpy as np

from coldroute.solvers.routes.data import kernel


@kernel.inline
def sink(heap: np.ndarray, size: int, place: int, key: float, one: int, other: int) -> None:
    """Write an entry at `place`, or as far below it as its key belongs."""
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += heap[min(child + 1, size - 1)].key < heap[child].key
        if heap[child].key >= key:
            break
        heap[place], place = heap[child], child
    entry = heap[place]
    entry.key, entry.one, entry.other = key, one, other


@kernel
def heapify(heap: np.ndarray, size: int) -> None:
    for place in range(size // 2 - 1, -1, -1):
        sink(heap, size, place, heap[place].key, heap[place].one, heap[place].other)


@kernel.inline
def pop(heap: np.ndarray, size: int) -> int:
    """Remove the top, and return the new size."""
    last = heap[size - 1]
    sink(heap, size - 1, 0, last.key, last.one, last.other)
    return size - 1


@kernel
def keep_greatest(heap: np.ndarray, size: int, key: float, one: int, other: int) -> int:
    """Add an entry, in place of the least if the array is full. Return the new size."""
    if size == len(heap):
        sink(heap, size, 0, key, one, other)
        return size
    entry = heap[size]
    entry.key, entry.one, entry.other = key, one, other
    if size + 1 == len(heap):
        heapify(heap, size + 1)
    return size + 1
