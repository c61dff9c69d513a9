"""What a column's heading means, under the names that people give it."""

import re
import unicodedata
from itertools import product
from typing import Any, NamedTuple

from coldroute.instances.tables.grids import as_text
from coldroute.instances.tables.units import is_unit


def squeezed(cell: Any) -> str:
    """A heading or keyword without case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", as_text(cell)[:200]).casefold())


def _joined(firsts: str, seconds: str) -> str:
    pairs = product(firsts.split(" "), seconds.split(" "))
    return " ".join(first + second for first, second in pairs)


_PREFERRED = "window timewindow tw preferred preferredwindow preferredtimewindow deliverywindow"
_ACCEPTABLE = "acceptable acceptablewindow acceptabletimewindow accept"
_STARTS, _ENDS = (
    "from start begin open opens earliest early",
    "to end until close closes latest late",
)
_PLACES = "node customer shop store client site stop outlet"
_LON, _LAT = "lon lng long longitude", "lat latitude"

_NAMES = {
    "id": f"id {_joined(_PLACES + ' depot satellite location cust', 'id no number code')} 编号",
    "code": f"code {_PLACES} 节点",
    "name": f"name {_joined(_PLACES, 'name')} 名称 门店 客户",
    "serial": "no nr number depot satellite 序号",
    "type": "type kind role nodetype 类型",
    "x": "x xcoord xcoordinate coordx easting",
    "y": "y ycoord ycoordinate coordy northing",
    "lon": f"{_LON} 经度",
    "lat": f"{_LAT} 纬度",
    "coordinates": "coordinates coordinate coords position gps 坐标",
    "xy": "xy",
    "lonlat": f"{_joined(_LON, _LAT)} 经纬度",
    "latlon": _joined(_LAT, _LON),
    "demand": "demand quantity qty weight load orderquantity 需求 需求量",
    "service": "service servicetime serviceduration unloadingtime stoptime 服务时间",
    "window": f"{_PREFERRED} preferredtime openinghours hours 时间窗",
    "window_from": f"{_joined(_PREFERRED + ' time delivery', _STARTS)} from start earliest ready "
    "readytime starttime earliesttime earlieststart earliestarrival et 最早时间",
    "window_to": f"{_joined(_PREFERRED + ' time delivery', _ENDS)} to end until latest due duedate "
    "duetime endtime latesttime lateststart latestarrival deadline lt 最晚时间",
    "acceptable": f"{_ACCEPTABLE} acceptabletime 可接受时间窗",
    "acceptable_from": f"{_joined(_ACCEPTABLE, _STARTS)} earliestacceptable eet",
    "acceptable_to": f"{_joined(_ACCEPTABLE, _ENDS)} latestacceptable elt",
    "opens": "opens open opening opentime openingtime opensat",
    "closes": "closes close closing closetime closingtime closesat",
    "vehicles": "vehicles maxvehicles",
    "capacity": "capacity",
    "handling_cost": "handlingcost handling",
    "opening_cost": "openingcost",
}
FIELDS = {name: field for field, names in _NAMES.items() for name in names.split()}
ID_FIELDS = ("id", "code", "name", "serial")
"""The columns that can identify a node. The first of these that a table has is used."""
REMARKS = {"address", "street", "city", "postcode", "zip", "phone", "contact", "email"} | {
    "note", "notes", "comment", "comments", "remark", "remarks", "description",
}  # fmt: skip
TOTALS = {"total", "totals", "sum", "grandtotal", "subtotal", "summe", "合计", "总计"}

KINDS = {
    name: kind
    for kind, names in {
        "depots": "depot d dc warehouse distributioncentre distributioncenter 仓库 配送中心",
        "satellites": "satellite transferstation crossdock 中转站",
        "customers": "customer c shop store client stop outlet 客户 门店",
    }.items()
    for name in _joined(names, " s").split()
}


class Heading(NamedTuple):
    field: str
    unit: str
    text: str


def heading_of(cell: Any) -> Heading | None:
    """The field and unit in "Demand", "Service time (min)" or "demand_kg"."""
    text = unicodedata.normalize("NFKC", as_text(cell)[:200])
    name, *remark = re.split(r"[(\[]", text, maxsplit=1)
    field, unit = FIELDS.get(squeezed(name)), squeezed("".join(remark))
    if field == "coordinates" and FIELDS.get(unit) in ("xy", "lonlat", "latlon"):
        return Heading(FIELDS[unit], "", text)
    if field in ("x", "y") and FIELDS.get(unit) in ("lon", "lat"):
        return Heading(FIELDS[unit], "", text)
    match = re.fullmatch(r"(.+?)(?: in)?[ _/,]+([^\W_]+)", name.strip())
    if field is None and match and is_unit(squeezed(match[2])):
        field, unit = FIELDS.get(squeezed(match[1])), squeezed(match[2])
    return Heading(field, unit, text) if field else None


def header_score(cells: list[Any]) -> int:
    return len({heading.field for heading in map(heading_of, cells[:200]) if heading})
