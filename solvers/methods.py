"""The table of methods. Each is imported only when it is used."""

from collections.abc import Callable
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from coldroute.instances.errors import InputError


@dataclass(frozen=True)
class Method:
    summary: str
    entry: str

    def load(self) -> Callable[..., Any]:
        return resolve_name(f"coldroute.{self.entry}")


METHODS = {
    "exact": Method("greedy, IALNS, then a warm-started MILP that proves", "solvers.exact:exact"),
    "ialns": Method("our tuned search; takes every instance", "heuristics.ialns:ialns"),
    "ialns-paper": Method(
        "Sun et al. as published, with route recombination", "heuristics.published.sun:ialns_paper"
    ),
    "ialns-plain": Method(
        "Sun et al. without route recombination", "heuristics.published.sun:ialns_plain"
    ),
    "kmedoids": Method(
        "Sun et al.'s start: space-time clusters, then greedy", "heuristics.construction:kmedoids"
    ),
    "greedy": Method("Sun et al.'s nearest-neighbour baseline", "heuristics.construction:greedy"),
    "greedy-2opt": Method("that baseline with 2-opt", "heuristics.construction:greedy_2opt"),
    "alns-aco": Method(
        "Yang and Jiang: ALNS from an ant colony's start", "heuristics.published.yang:alns_aco"
    ),
    "aco": Method("Yang and Jiang's ant colony baseline", "heuristics.published.yang:aco"),
    "ga": Method("Yang and Jiang's genetic baseline", "heuristics.published.yang:ga"),
    "hybrid-ga": Method(
        "Yan et al.: a genetic algorithm that picks satellites",
        "heuristics.published.yan:hybrid_ga",
    ),
}

FRONT_METHODS = {
    "exact": Method("the whole front, by epsilon-constraints", "solvers.exact_front:exact_front"),
    "st-vnsga": Method(
        "Wang et al.: clustered start, sorting and VNS", "heuristics.published.wang:st_vnsga"
    ),
    "vnsga": Method("that with clusters by kilometres alone", "heuristics.published.wang:vnsga"),
    "st-nsga2": Method("that without the VNS", "heuristics.published.wang:st_nsga2"),
}


def find_method(name: str, table: dict[str, Method] = METHODS) -> Method:
    if name not in table:
        raise InputError(f"method: {name!r} is not one of {', '.join(table)}")
    return table[name]
