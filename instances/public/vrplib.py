"""The VRPLIB format: capacitated routing, with time windows or several depots."""

import re
from collections import Counter
from typing import Any

from coldroute.instances.errors import InputError
from coldroute.instances.limits import check_node_count
from coldroute.instances.public.keywords import KeywordFile, keyword_of
from coldroute.instances.public.lines import FINE_STEP, Line, fleet, numbered

_KNOWN = (
    "NAME", "COMMENT", "TYPE", "DIMENSION", "VEHICLES", "CAPACITY", "DISTANCE", "SERVICE_TIME",
    "VEHICLES_MAX_DISTANCE", "VEHICLES_MAX_DURATION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT",
    "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "NODE_COORD_SECTION", "DISPLAY_DATA_SECTION",
    "EDGE_WEIGHT_SECTION", "DEMAND_SECTION", "TIME_WINDOW_SECTION", "SERVICE_TIME_SECTION",
    "DEPOT_SECTION", "VEHICLES_DEPOT_SECTION",
)  # fmt: skip
_TYPES = ("CVRP", "ACVRP", "DCVRP", "VRP", "VRPTW", "CVRPTW", "MDVRP", "MDVRPTW")
_COLUMNS = {
    "DEMAND_SECTION": "demand",
    "NODE_COORD_SECTION": "x, y",
    "DISPLAY_DATA_SECTION": "x, y",
    "TIME_WINDOW_SECTION": "opens, closes",
    "SERVICE_TIME_SECTION": "service",
}
# These sets say EUC_2D, but their published costs are not rounded.
_UNROUNDED_SETS = re.compile(r"(CMT|Golden_|Li_|tai)\d", re.IGNORECASE)


def recognises(lines: list[Line]) -> bool:
    return len({keyword_of(line) for line in lines} & set(_KNOWN)) > 1


def read(lines: list[Line]) -> dict[str, Any]:
    file = KeywordFile(lines, _KNOWN)
    if file.text("TYPE", "CVRP").upper() not in _TYPES:
        kind = file.keywords["TYPE"]
        raise kind.fault(f"TYPE {kind.text} cannot be modelled; {', '.join(_TYPES)} can")
    nodes = _nodes(file)
    depots = _depot_numbers(file, nodes)
    customers = [number for number in nodes if number not in depots]
    limits = [file.number("DISTANCE"), file.number("VEHICLES_MAX_DURATION")]
    duration = min(filter(None, limits), default=None)
    trucks = fleet(file.number("CAPACITY"), file.number("VEHICLES"), max_duration=duration)
    based = _vehicles_by_depot(file, depots)
    data = {
        "distance": _distance(file, list(nodes), depots + customers),
        "depots": numbered("D", [_depot(n, nodes[n]) | {"vehicles": based.get(n)} for n in depots]),
        "customers": numbered("C", [_customer(file, nodes[number]) for number in customers]),
        "trucks": trucks | {"range": file.number("VEHICLES_MAX_DISTANCE")},
        "rules": {"dispatch_step": FINE_STEP} if duration and "TIME_WINDOW_SECTION" in file else {},
    }
    return data | ({"name": file.text("NAME")} if file.text("NAME") else {})


def _nodes(file: KeywordFile) -> dict[int, dict[str, Any]]:
    size = file.count("DIMENSION")
    check_node_count(size)
    nodes: dict[int, dict[str, Any]] = {}
    for section, layout in _COLUMNS.items():
        if section in file or section == "DEMAND_SECTION":
            table = file.table(section, layout, size)
            if nodes and table.keys() != nodes.keys():
                raise InputError(f"{section} and DEMAND_SECTION number their nodes differently")
            for number, values in table.items():
                nodes.setdefault(number, {}).update(zip(layout.split(", "), values, strict=True))
    return nodes


def _depot_numbers(file: KeywordFile, nodes: dict[int, dict[str, Any]]) -> list[int]:
    if "DEPOT_SECTION" not in file:
        return list(nodes)[:1]
    depots = []
    for row in file.rows("DEPOT_SECTION"):
        for number in row.values():
            if number != -1 and (number not in nodes or number in depots):
                raise row.fault(f"depot {number:g} is not a node, or is listed twice")
            depots += [int(number)] if number != -1 else []
    return depots


def _vehicles_by_depot(file: KeywordFile, depots: list[int]) -> dict[int, int]:
    if "VEHICLES_DEPOT_SECTION" not in file:
        return {}
    vehicles = file.table("VEHICLES_DEPOT_SECTION", "depot", file.count("VEHICLES"))
    based = Counter(depot for (depot,) in vehicles.values())
    if strangers := based.keys() - depots:
        raise InputError(f"VEHICLES_DEPOT_SECTION: node {min(strangers):g} is not a depot")
    return {depot: based[depot] for depot in depots}


def _depot(number: int, node: dict[str, Any]) -> dict[str, Any]:
    if node["demand"] or node.get("service"):
        raise InputError(f"node {number} is a depot, which has no demand or service time")
    return {key: value for key, value in node.items() if key not in ("demand", "service")}


def _customer(file: KeywordFile, node: dict[str, Any]) -> dict[str, Any]:
    customer = {"service": file.number("SERVICE_TIME") or 0} | node
    if "opens" in customer:
        customer["window"] = [customer.pop("opens"), customer.pop("closes")]
    return customer


def _distance(file: KeywordFile, numbers: list[int], order: list[int]) -> dict[str, Any]:
    kind = file.text("EDGE_WEIGHT_TYPE", "EUC_2D").upper()
    if kind == "EXPLICIT" or "EDGE_WEIGHT_SECTION" in file:
        matrix = file.matrix(len(numbers))
        place = {number: i for i, number in enumerate(numbers)}
        places = [place[number] for number in order]
        return {"metric": "matrix", "matrix": [[matrix[i][j] for j in places] for i in places]}
    if kind not in ("EUC_2D", "EXACT_2D"):
        cause = f"EDGE_WEIGHT_TYPE {kind} is not read; EUC_2D, EXACT_2D and EXPLICIT are"
        raise file.keywords["EDGE_WEIGHT_TYPE"].fault(cause)
    if "NODE_COORD_SECTION" not in file:
        raise InputError("NODE_COORD_SECTION is missing")
    several_depots = file.text("TYPE").upper().startswith("MD")
    if kind == "EXACT_2D" or several_depots or _UNROUNDED_SETS.match(file.text("NAME")):
        return {"rounding": "none"}
    return {"rounding": "truncate_1" if "TIME_WINDOW_SECTION" in file else "nearest"}
