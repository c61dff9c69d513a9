"""The OR-Library's two-echelon files, in their three layouts."""

from coldroute.instances.errors import InputError, quoted
from coldroute.instances.limits import check_node_count
from coldroute.instances.public.data import TWO_ECHELON_RULES, PublicData
from coldroute.instances.public.keywords import Entry, KeywordFile, check_same_nodes, keyword_of
from coldroute.instances.public.lines import Line, check_count
from coldroute.instances.public.matrix import listed_matrix

_KNOWN = (
    "NAME", "COMMENT", "TYPE", "DIMENSION", "SATELLITES", "CUSTOMERS", "EDGE_WEIGHT_TYPE",
    "FLEET_SECTION", "L1CAPACITY", "L2CAPACITY", "L1FLEET", "L2FLEET", "EDGE_WEIGHT_SECTION",
    "NODE_COORD_SECTION", "SATELLITE_SECTION", "DEMAND_SECTION", "DEPOT_SECTION",
    "NODE_WEIGHT_DEMAND_SECTION",
)  # fmt: skip
_LETTERED = "NODE_WEIGHT_DEMAND_SECTION"


def recognises(lines: list[Line]) -> bool:
    return any(keyword_of(line) in ("SATELLITES", "L1CAPACITY") for line in lines)


def read(lines: list[Line], data: PublicData) -> None:
    file = KeywordFile(lines, _KNOWN, data.warnings)
    size = file.count("DIMENSION")
    check_node_count(size)
    data["name"] = file.text("NAME") or data["name"]
    for name in (
        "EDGE_WEIGHT_SECTION",
        "NODE_COORD_SECTION",
        "SATELLITE_SECTION",
        "DEMAND_SECTION",
    ):
        file.refuse_both(_LETTERED, name, "the nodes")
    if "FLEET_SECTION" in file and (stray := file.rows("FLEET_SECTION")):
        raise stray[0].fault("expected `KEYWORD : value` or the name of a section")
    if "EDGE_WEIGHT_SECTION" in file:
        for name in ("NODE_COORD_SECTION", "SATELLITE_SECTION"):
            file.refuse_both("EDGE_WEIGHT_SECTION", name, "the distances")
        _add_unplaced_nodes(file, data)
    elif file.text("EDGE_WEIGHT_TYPE", "EUC_2D").upper() != "EUC_2D":
        raise file.line("EDGE_WEIGHT_TYPE").fault("only EUC_2D distances are read")
    else:
        (_add_lettered_nodes if _LETTERED in file else _add_numbered_nodes)(file, data)
        data.round_by_habit("none", "the two-echelon sets")
    check_count("satellites", file.count("SATELLITES"), data["satellites"])
    check_count("customers", file.count("CUSTOMERS"), data["customers"])
    check_count("nodes", size, data["depots"] + data["satellites"] + data["customers"])
    for kind, level in (("trucks", "L1"), ("vans", "L2")):
        capacity, count = f"{level}CAPACITY", f"{level}FLEET"
        fields = {"capacity": file.number(capacity), "count": file.number(count)}
        data.add_fleet(kind, fields, file.place(capacity), count=file.place(count))
    data["rules"] |= TWO_ECHELON_RULES


def _demands(file: KeywordFile, bases: int) -> dict[int, Entry]:
    demands = file.table("DEMAND_SECTION", "demand", bases + file.count("CUSTOMERS"))
    # Some files number their nodes from 1 and still call the depot 0.
    depots = [number for row in file.rows("DEPOT_SECTION") for number in row.values()]
    if depots not in ([0], [min(demands)]):
        raise file.line("DEPOT_SECTION").fault("the first node must be the one depot")
    for entry in list(demands.values())[:bases]:
        if entry.values[0]:
            raise InputError(f"{entry.place}: this is a depot or satellite, which has no demand")
    return demands


def _add_unplaced_nodes(file: KeywordFile, data: PublicData) -> None:
    bases = 1 + file.count("SATELLITES")
    demands = _demands(file, bases)
    for position, entry in enumerate(demands.values()):
        if position < bases:
            data.add_node("satellites" if position else "depots", {}, entry.place)
        else:
            data.add_node("customers", {"demand": entry.values[0]}, entry.place)
    data["distance"] = {"matrix": listed_matrix(file, list(demands), data.warnings)}


def _add_numbered_nodes(file: KeywordFile, data: PublicData) -> None:
    demands = _demands(file, 1)
    points = file.table("NODE_COORD_SECTION", "x, y", len(demands))
    check_same_nodes(points, demands, "DEMAND_SECTION")
    for (_, place, (x, y)), demand in zip(points.values(), demands.values(), strict=True):
        if data["depots"]:
            fields = {"x": x, "y": y, "demand": demand.values[0]}
            data.add_node("customers", fields, place, demand=demand.place)
        else:
            data.add_node("depots", {"x": x, "y": y}, place)
    satellites = file.table("SATELLITE_SECTION", "x, y", file.count("SATELLITES"))
    for _, place, (x, y) in satellites.values():
        data.add_node("satellites", {"x": x, "y": y}, place)


def _add_lettered_nodes(file: KeywordFile, data: PublicData) -> None:
    kinds = {"d": "depots", "s": "satellites", "c": "customers"}
    stocks: dict[str, float] = {}
    for row in file.rows(_LETTERED):
        letter = row.text[0].lower()
        if letter not in kinds:
            raise row.fault(f"{quoted(row.text.split()[0])} does not start with c, s or d")
        number, x, y, amount, _ = Line(row.number, row.text[1:]).values("node, x, y, amount, -1")
        extra = {"c": {"demand": amount}, "s": {"vehicles": amount}, "d": {}}[letter]
        place = row.place(_LETTERED, f"{letter}{number:g}")
        data.add_node(kinds[letter], {"x": x, "y": y} | extra, place)
        stocks |= {place: amount} if letter == "d" else {}
    demand = sum(customer["demand"] for customer in data["customers"])
    data.warnings += [
        f"{place}: a depot's capacity cannot be modelled, so {stock:g} is not read"
        for place, stock in stocks.items()
        if 0 < stock < demand
    ]
