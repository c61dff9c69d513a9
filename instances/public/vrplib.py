"""The VRPLIB format, with TSPLIB's and LKH-3's keywords: capacity, time windows, several depots."""

from collections import Counter

from coldroute.instances.errors import InputError
from coldroute.instances.limits import MAX_NUMBER, check_node_count
from coldroute.instances.origin import PublicFile
from coldroute.instances.public.data import Fields, PublicData
from coldroute.instances.public.distances import add_distances
from coldroute.instances.public.keywords import Entry, KeywordFile, check_same_nodes, keyword_of
from coldroute.instances.public.lines import Line

_KNOWN = (
    "NAME", "COMMENT", "TYPE", "DIMENSION", "VEHICLES", "SALESMEN", "CAPACITY", "DISTANCE", "SCALE",
    "SERVICE_TIME", "VEHICLES_MAX_DISTANCE", "VEHICLES_MAX_DURATION", "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "NODE_COORD_SECTION",
    "DISPLAY_DATA_SECTION", "EDGE_WEIGHT_SECTION", "DEMAND_SECTION", "TIME_WINDOW_SECTION",
    "SERVICE_TIME_SECTION", "DEPOT_SECTION", "VEHICLES_DEPOT_SECTION",
)  # fmt: skip
_TOURS = ("TSP", "ATSP", "TSPTW")
_TYPES = ("CVRP", "ACVRP", "DCVRP", "VRP", "VRPTW", "CVRPTW", "MDVRP", "MDVRPTW", *_TOURS)
_COLUMNS = {
    "DEMAND_SECTION": "demand",
    "NODE_COORD_SECTION": "x, y",
    "DISPLAY_DATA_SECTION": "x, y",
    "TIME_WINDOW_SECTION": "opens, closes",
    "SERVICE_TIME_SECTION": "service",
}

Nodes = dict[int, tuple[Fields, dict[str, str]]]
"""Each node's fields, and where each of them stands."""


def recognises(lines: list[Line]) -> bool:
    return len({keyword_of(line) for line in lines} & set(_KNOWN)) > 1


def read(lines: list[Line], data: PublicData) -> None:
    file = KeywordFile(lines, _KNOWN, data.warnings)
    kind = file.text("TYPE", "CVRP").upper().partition(" (")[0]
    if kind not in _TYPES:
        raise file.line("TYPE").fault(f"TYPE {kind} cannot be modelled; {', '.join(_TYPES)} can")
    file.refuse_both("SERVICE_TIME", "SERVICE_TIME_SECTION", "the service times")
    file.refuse_both("VEHICLES", "SALESMEN", "the number of vehicles")
    data["name"] = file.text("NAME") or data["name"]
    nodes = _nodes(file, data, tour=kind in _TOURS)
    depots = _depot_numbers(file, nodes)
    order = depots + [number for number in nodes if number not in depots]
    ids = {n: _add_depot(data, *nodes[n]) for n in depots}
    ids |= {n: _add_customer(file, data, *nodes[n]) for n in order[len(depots) :]}
    _add_fleet(file, data, tour=kind in _TOURS)
    vehicles = _base_vehicles(file, data, {number: ids[number] for number in depots})
    data.public = PublicFile(tuple(ids[number] for number in nodes), vehicles)
    add_distances(file, data, order)


def _nodes(file: KeywordFile, data: PublicData, *, tour: bool) -> Nodes:
    size = file.count("DIMENSION")
    check_node_count(size)
    sections = [
        name for name in _COLUMNS if name in file or (name == "DEMAND_SECTION" and not tour)
    ]
    if "NODE_COORD_SECTION" in file and "DISPLAY_DATA_SECTION" in file:
        sections.remove("DISPLAY_DATA_SECTION")
        data.warnings.append(f"{file.place('DISPLAY_DATA_SECTION')}: maps use NODE_COORD_SECTION")
    tables = {name: file.table(name, _COLUMNS[name], size) for name in sections}
    numbers = tables[sections[0]] if sections else range(1, size + 1)
    nodes: Nodes = {number: ({"demand": 0}, {}) for number in numbers}
    for name, table in tables.items():
        check_same_nodes(table, tables[sections[0]], sections[0])
        for number, entry in table.items():
            fields, places = nodes[number]
            for field, value in zip(_COLUMNS[name].split(", "), entry.values, strict=True):
                if field in "xy" and abs(value) > MAX_NUMBER:
                    raise InputError(f"{entry.place}: {field} must be within {MAX_NUMBER:,} of 0")
                fields[field], places[field] = value, entry.place
    return nodes


def _depot_numbers(file: KeywordFile, nodes: Nodes) -> list[int]:
    if "DEPOT_SECTION" not in file:
        return list(nodes)[:1]
    depots: dict[int, Line] = {}
    for row in file.rows("DEPOT_SECTION"):
        for number in (row.whole(n, "a depot's number") for n in row.values() if n != -1):
            if number in depots:
                raise row.repeats(f"depot {number}", depots[number])
            if number not in nodes:
                raise row.fault(f"DEPOT_SECTION names node {number}, but there is no such node")
            depots[number] = row
    if not depots:
        raise file.line("DEPOT_SECTION").fault("DEPOT_SECTION lists no depot")
    return list(depots)


def _add_depot(data: PublicData, fields: Fields, places: dict[str, str]) -> str:
    for field in ("demand", "service"):
        if fields.pop(field, 0):
            raise InputError(
                f"{places[field]}: this is a depot, which has no demand or service time"
            )
    return data.add_node("depots", fields, "", **places)


def _add_customer(
    file: KeywordFile, data: PublicData, fields: Fields, places: dict[str, str]
) -> str:
    if "SERVICE_TIME" in file:
        fields["service"] = file.number("SERVICE_TIME")
        places["service"] = file.place("SERVICE_TIME")
    if "opens" in fields:
        fields["window"] = [fields.pop("opens"), fields.pop("closes")]
        places["window"] = places["opens"]
    return data.add_node("customers", fields, "", **places)


def _add_fleet(file: KeywordFile, data: PublicData, *, tour: bool) -> None:
    keywords = {
        "CAPACITY": "capacity", "VEHICLES": "count", "SALESMEN": "count",
        "VEHICLES_MAX_DISTANCE": "range", "VEHICLES_MAX_DURATION": "max_duration",
    }  # fmt: skip
    if "DISTANCE" in file and file.number("DISTANCE"):
        # DISTANCE limits the sum of a route's legs and service times.
        served = any(customer.get("service") for customer in data["customers"])
        same = "VEHICLES_MAX_DURATION" if served else "VEHICLES_MAX_DISTANCE"
        file.refuse_both("DISTANCE", same, "a route's limit")
        keywords["DISTANCE"] = keywords[same]
        if served and "TIME_WINDOW_SECTION" in file:
            data.warnings.append(
                f"{file.place('DISTANCE')}: is read as a limit on driving, service and waiting "
                "together; write VEHICLES_MAX_DURATION for that, or VEHICLES_MAX_DISTANCE for "
                "driving alone"
            )
    fields: Fields = {"count": 1} if tour else {}
    places = {}
    for keyword, field in keywords.items():
        # A route's limit of 0 is the format's way to write none.
        if keyword in file and (file.number(keyword) or field in ("capacity", "count")):
            fields[field], places[field] = file.number(keyword), file.place(keyword)
    data.add_fleet("trucks", fields, "", **places)


def _base_vehicles(
    file: KeywordFile, data: PublicData, depots: dict[int, str]
) -> tuple[tuple[int, str], ...]:
    """Give each depot its number of vehicles, and return each vehicle's depot."""
    name = "VEHICLES_DEPOT_SECTION"
    if name not in file:
        return ()
    size = file.count("VEHICLES") if "VEHICLES" in file else len(file.rows(name))

    def depot_of(entry: Entry) -> str:
        if entry.values[0] not in depots:
            raise InputError(f"{entry.place}: node {entry.values[0]:g} is not a depot")
        return depots[int(entry.values[0])]

    vehicles = {n: depot_of(e) for n, e in file.table(name, "depot", size, of="vehicle").items()}
    based = Counter(vehicles.values())
    for depot in data["depots"]:
        depot["vehicles"] = based[depot["id"]]
    return tuple(vehicles.items())
