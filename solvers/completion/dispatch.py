"""Good dispatch times where the best take too long to prove, by location and allocation in turn."""

import math
from collections import defaultdict
from collections.abc import Container

import numpy as np

from coldroute.solvers.completion.model import Choice
from coldroute.solvers.completion.options import Option, Options
from coldroute.solvers.completion.timeline import Timeline

MOST_SWEEPS = 10
PRICES_OF_SATISFACTION = (0.0, *(4.0**power for power in range(-5, 3)))
"""As shares of a mean route's cost. The first that meets the floor is taken."""


def dispatch_moments(options: Options, choices: list[Choice]) -> dict[Timeline, np.ndarray]:
    """For each synchronised satellite: a moment if all are open, and one if only the chosen are."""
    opened = {choice.option.base.id for choice in choices} & options.timelines.keys()
    found = [_moments(options, choices, own) for own in (options.timelines.keys(), opened)]
    return {
        timeline: np.unique([own.get(timeline, found[0].get(timeline, 0)) for own in found])
        for timeline in options.timelines.values()
    }


def _moments(options: Options, choices: list[Choice], bases: Container[str]) -> dict[Timeline, int]:
    """To suit the routes that `choices` give to vans."""
    vans = [choice.option for choice in choices if choice.option.base.id in options.timelines]
    rows = {option.route: row for row, option in enumerate(vans)}
    by_timeline = defaultdict(list)
    for option in options.all:
        if option.route in rows and option.base.id in bases:
            by_timeline[option.timeline].append(option)
    wanted = options.least_satisfaction - sum(
        choice.option.satisfaction.max() for choice in choices if choice.option.route not in rows
    )
    mean_cost = float(np.mean([choice.cost for choice in choices])) or 1.0
    moments: dict[Timeline, int] = {}
    for share in PRICES_OF_SATISFACTION if vans else ():
        tables = [_table(own, rows, share * mean_cost) for own in by_timeline.values()]
        places, satisfaction = _descend(tables, lost=1e4 * (1 + share) * mean_cost)
        moments = dict(zip(by_timeline, places, strict=True))
        if satisfaction >= wanted:
            break
    return moments


def _table(options: list[Option], rows: dict[int, int], price: float) -> np.ndarray:
    """By route and moment: the value of the best type at one satellite, and its satisfaction."""
    table = np.zeros((2, len(rows), len(options[0].timeline.clocks)))
    table[0] = math.inf
    for option in options:
        satisfaction, row = np.maximum(option.satisfaction, 0.0), rows[option.route]
        value = option.cost - price * satisfaction
        table[:, row] = np.where(value < table[0, row], [value, satisfaction], table[:, row])
    return table


def _descend(tables: list[np.ndarray], lost: float) -> tuple[list[int], float]:
    """Move each satellite to its best moment, given the others'. A route takes its best of them."""
    places, present = [-1] * len(tables), np.zeros((len(tables), *tables[0].shape[:2]))
    present[:, 0] = lost
    for _ in range(MOST_SWEEPS):
        before = list(places)
        for s, table in enumerate(tables):
            others = np.delete(present[:, 0], s, axis=0).min(axis=0, initial=lost)
            places[s] = int(np.minimum(table[0], others[:, None]).sum(axis=0).argmin())
            present[s] = table[:, :, places[s]]
        if places == before:
            break
    taken = present[:, 0].argmin(axis=0)
    return places, float(present[taken, 1, np.arange(len(taken))].sum())
