"""How much input is accepted. Anything past these limits is refused before it costs time."""

from coldroute.instances.errors import InputError

MAX_NODES = 10_000
MAX_MATRIX_NODES = 3_000
"""A matrix given cell by cell takes about 40 bytes a cell while it is held."""
MAX_FILE_BYTES = 100 * 2**20
MAX_TOML_BYTES = 5 * 2**20
MAX_UNPACKED_BYTES = 200 * 2**20
MAX_NESTING = 20
MAX_TRAFFIC_PERIODS = 300
MAX_ID_LENGTH = 200
MAX_NUMBER = 10**9
MAX_LIMIT = 10**15
"""No sum of numbers reaches a limit above this, so it is no limit."""
MAX_CLOCK = 10**6


def check_node_count(count: int, *, matrix: bool = False) -> None:
    limit = MAX_MATRIX_NODES if matrix else MAX_NODES
    if count > limit:
        which = " with a distance matrix" if matrix else ""
        raise InputError(f"{count:,} nodes are over the limit of {limit:,}{which}")
