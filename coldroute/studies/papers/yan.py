"""Yan et al. (2020), Tables 3 and 4."""

from pathlib import Path

from coldroute.instances.instance import Instance
from coldroute.instances.loader import load
from coldroute.studies.papers.design import Design, Entry, figures

CASE = "yan-30"
METHOD = "hybrid-ga"
CAVEAT = (
    "The published kilometres can be recomputed, but not the totals: refrigeration and damage do "
    "not follow from the paper's formulas. By those, its plan of 7969.85 costs 6992.42."
)


def _objectives(_: Path | None, full: bool) -> list[Entry]:
    case, rows = load(CASE), figures("yan-3")
    shortest, cheapest = rows["distance"], rows["cost"]
    return [
        Entry(CASE, "least km", case, METHOD, shortest["km"], shortest, objective="distance"),
        Entry(CASE, "least cost", case, METHOD, cheapest["cost"], cheapest),
    ]


def _stages(_: Path | None, full: bool) -> list[Entry]:
    case = load(CASE)
    cases = {
        "two stages": case,
        "25 t direct": _direct(case, "trucks"),
        "8 t direct": _direct(case, "vans"),
    }
    return [
        Entry(CASE, name, cases[name], METHOD, row["cost"])
        for name, row in figures("yan-4").items()
    ]


def _direct(case: Instance, fleet: str) -> Instance:
    """One fleet serves the customers from the depot, and its goods decay as they do on a van."""
    data = case.to_dict()
    decay = {rate: data["vans"][rate] for rate in ("decay_driving", "decay_unloading")}
    kept = {key: value for key, value in data.items() if key not in ("satellites", "vans")}
    return load(kept | {"trucks": data[fleet] | decay, "rules": {"wait_until": "never"}})


TABLES = {
    3: Design("least distance or least cost", _objectives, CAVEAT),
    4: Design("two stages or one", _stages, CAVEAT),
}
