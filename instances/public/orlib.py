"""The OR-Library's two-echelon files, in their three layouts."""

from typing import Any

from coldroute.instances.errors import InputError, quoted
from coldroute.instances.limits import check_node_count
from coldroute.instances.public.keywords import KeywordFile, keyword_of
from coldroute.instances.public.lines import Line, check_count, fleet, numbered, two_echelon_rules

_KNOWN = (
    "NAME", "COMMENT", "TYPE", "DIMENSION", "SATELLITES", "CUSTOMERS", "EDGE_WEIGHT_TYPE",
    "FLEET_SECTION", "L1CAPACITY", "L2CAPACITY", "L1FLEET", "L2FLEET", "EDGE_WEIGHT_SECTION",
    "NODE_COORD_SECTION", "SATELLITE_SECTION", "DEMAND_SECTION", "DEPOT_SECTION",
    "NODE_WEIGHT_DEMAND_SECTION",
)  # fmt: skip
Nodes = list[dict[str, Any]]


def recognises(lines: list[Line]) -> bool:
    return any(keyword_of(line) in ("SATELLITES", "L1CAPACITY") for line in lines)


def read(lines: list[Line]) -> dict[str, Any]:
    file = KeywordFile(lines, _KNOWN)
    size = file.count("DIMENSION")
    check_node_count(size)
    data: dict[str, Any] = {"name": file.text("NAME")} if file.text("NAME") else {}
    if "EDGE_WEIGHT_SECTION" in file:
        data["distance"] = {"metric": "matrix", "matrix": file.matrix(size)}
        depots, satellites, customers = _unplaced_nodes(file)
    elif file.text("EDGE_WEIGHT_TYPE", "EUC_2D").upper() != "EUC_2D":
        raise file.keywords["EDGE_WEIGHT_TYPE"].fault("only EUC_2D distances are read")
    elif "NODE_WEIGHT_DEMAND_SECTION" in file:
        depots, satellites, customers = _lettered_nodes(file)
    else:
        depots, satellites, customers = _numbered_nodes(file)
    check_count("satellites", file.count("SATELLITES"), satellites)
    check_count("customers", file.count("CUSTOMERS"), customers)
    check_count("nodes", size, depots + satellites + customers)
    return data | {
        "depots": numbered("D", depots),
        "satellites": numbered("S", satellites),
        "customers": numbered("C", customers),
        "trucks": fleet(file.count("L1CAPACITY"), file.count("L1FLEET")),
        "vans": fleet(file.count("L2CAPACITY"), file.count("L2FLEET")),
        "rules": two_echelon_rules(),
    }


def _demands(file: KeywordFile, bases: int) -> dict[int, float]:
    table = file.table("DEMAND_SECTION", "demand", bases + file.count("CUSTOMERS"))
    demands = {number: demand for number, (demand,) in table.items()}
    # Some files number their nodes from 1 and still call the depot 0.
    depots = [number for row in file.rows("DEPOT_SECTION") for number in row.values()]
    if depots not in ([0], [min(demands)]) or any(list(demands.values())[:bases]):
        raise InputError("DEPOT_SECTION: the first node must be the one depot, with no demand")
    return demands


def _unplaced_nodes(file: KeywordFile) -> tuple[Nodes, Nodes, Nodes]:
    bases = 1 + file.count("SATELLITES")
    demands = list(_demands(file, bases).values())
    return [{}], [{} for _ in demands[1:bases]], [{"demand": demand} for demand in demands[bases:]]


def _numbered_nodes(file: KeywordFile) -> tuple[Nodes, Nodes, Nodes]:
    demands = _demands(file, 1)
    places = file.table("NODE_COORD_SECTION", "x, y", len(demands))
    if places.keys() != demands.keys():
        raise InputError("NODE_COORD_SECTION and DEMAND_SECTION number their nodes differently")
    depot, *customers = ({"x": x, "y": y, "demand": demands[n]} for n, (x, y) in places.items())
    del depot["demand"]
    satellites = file.table("SATELLITE_SECTION", "x, y", file.count("SATELLITES"))
    return [depot], [{"x": x, "y": y} for x, y in satellites.values()], customers


def _lettered_nodes(file: KeywordFile) -> tuple[Nodes, Nodes, Nodes]:
    nodes: dict[str, Nodes] = {"d": [], "s": [], "c": []}
    for row in file.rows("NODE_WEIGHT_DEMAND_SECTION"):
        kind = row.text[0].lower()
        if kind not in nodes:
            raise row.fault(f"{quoted(row.text.split()[0])} does not start with c, s or d")
        _, x, y, amount, _ = Line(row.number, row.text[1:]).values("node, x, y, amount, -1")
        extra = {"c": {"demand": amount}, "s": {"vehicles": amount}, "d": {}}[kind]
        nodes[kind].append({"x": x, "y": y} | extra)
    return nodes["d"], nodes["s"], nodes["c"]
