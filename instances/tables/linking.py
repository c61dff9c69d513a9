"""Putting the tables that an instance points to in the place of the pointers."""

from dataclasses import dataclass, field
from typing import Any

from coldroute.instances.errors import InputError
from coldroute.instances.faults import NODE_KINDS
from coldroute.instances.tables.layout import node_score
from coldroute.instances.tables.matrix import MATRIX_SHEETS, matrix_score, read_matrix
from coldroute.instances.tables.nodes import read_nodes
from coldroute.instances.tables.pointer import Pointer, Shelf, is_pointer, pointer_of
from coldroute.instances.tables.units import KILOGRAMS

_NO_DEPOT = (
    "no row is a depot; add a column 'type' that says depot, satellite or customer, or give the "
    "depot an id such as D1 and no demand"
)


@dataclass
class Linker:
    """Reads tables, and keeps their faults to be reported with those of the other fields."""

    shelf: Shelf
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    readings: list[str] = field(default_factory=list)

    def with_nodes(self, data: dict[str, Any]) -> dict[str, Any]:
        keys = [kind for kind in NODE_KINDS if is_pointer(data.get(kind))]
        keys += ["nodes"] * ("nodes" in data)
        if not keys:
            return data
        if "nodes" in data and not is_pointer(data["nodes"]):
            lists = "list nodes under depots, satellites and customers"
            raise InputError(f"nodes: must name a table's file; {lists}")
        pointers = {key: pointer_of(data[key], key) for key in keys}
        linked = {key: value for key, value in data.items() if key not in keys}
        distance = data.get("distance", {})
        has_matrix = isinstance(distance, dict) and distance.get("matrix") is not None
        metric = "matrix" if has_matrix else isinstance(distance, dict) and distance.get("metric")
        in_degrees, done, units = set(), set(), set()
        for key, pointer in pointers.items():
            grid = self.shelf.grid(pointer, node_score(pointer.columns), (key, "nodes"))
            if (pointer.file, grid.name) in done:
                continue
            done.add((pointer.file, grid.name))
            shared = sum(other == pointer for other in pointers.values()) > 1 and grid.delimiter
            mixed = key == "nodes" or shared or (key == "customers" and "depots" not in data)
            nodes = read_nodes(grid, pointer, None if mixed else key, metric)
            units |= {nodes.unit} & KILOGRAMS.keys()
            self.faults += nodes.faults
            self.warnings += nodes.warnings
            if any("x" in row for _, row in nodes.records):
                in_degrees.add(nodes.in_degrees)
            elif not nodes.records and key != "satellites":
                raise grid.fault("has no rows of nodes under its header", self.faults)
            for kind in NODE_KINDS:
                rows = [row for its_kind, row in nodes.records if its_kind == kind]
                if rows and isinstance(listed := linked.get(kind) or [], list | tuple):
                    linked[kind] = [*listed, *rows]
        if len({KILOGRAMS[unit] for unit in units if unit}) > 1:
            mixed_units = " and ".join(sorted(map(str, units)))
            self.faults.append(f"the tables give quantities in {mixed_units}; use one `unit`")
        if not linked.get("depots") and not self.faults:
            self.faults.append(_NO_DEPOT)
        if not metric and len(in_degrees) > 1:
            self.faults.append("distance.metric: is needed, as the tables mix x, y with lon, lat")
        elif not metric and True in in_degrees and isinstance(distance, dict):
            linked["distance"] = distance | {"metric": "haversine"}
        return linked

    def with_matrix(self, data: dict[str, Any]) -> dict[str, Any]:
        distance = data.get("distance")
        if not isinstance(distance, dict) or not is_pointer(distance.get("matrix")):
            return data
        pointer = pointer_of(distance["matrix"], "distance", "matrix")
        groups = [data.get(kind) for kind in NODE_KINDS]
        nodes = [node for group in groups if isinstance(group, list | tuple) for node in group]
        ids = [node.get("id") if isinstance(node, dict) else None for node in nodes]
        names = [str(name).strip() for name in ids if type(name) in (str, int)]
        # Nodes without sound ids are faults already. Zeros keep the matrix from echoing them.
        matrix = self._matrix(pointer, names) if len(set(names)) == len(nodes) > 1 else None
        return data | {"distance": distance | {"matrix": matrix or [[0] * len(ids)] * len(ids)}}

    def _matrix(self, pointer: Pointer, ids: list[str]) -> list[list[float]] | None:
        grid = self.shelf.grid(pointer, matrix_score(ids), MATRIX_SHEETS)
        try:
            matrix, warning = read_matrix(grid, pointer, ids)
        except InputError as error:
            self.faults += error.faults
            return None
        self.warnings += [warning] * bool(warning)
        return matrix
