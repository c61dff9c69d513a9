"""From a solution of the relaxation to plans, and to the intervals that promised too much."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from coldroute.instances.tolerance import ROUNDING, TOLERANCE
from coldroute.plans.drops import with_exact_drops
from coldroute.plans.plan import Plan, SupplyTrip
from coldroute.plans.supply_trips import drive_supply
from coldroute.solvers.completion.drop_times import shuttle_loads
from coldroute.solvers.completion.model import Choice, Master
from coldroute.solvers.completion.options import Options
from coldroute.solvers.completion.supply import trip_of


class Recovery:
    """The solution's homes and supply, with departures that these really allow."""

    def __init__(self, options: Options, choices: list[Choice], supply: tuple[SupplyTrip, ...]):
        self.options, self.choices, instance = options, choices, options.instance
        waves = defaultdict(list)
        for choice in choices:
            option = choice.option
            together = instance.synchronised and option.base.id in options.timelines
            waves[(option.base.id, choice.interval) if together else option.route].append(choice)
        self.waves = list(waves.values())
        """The routes that must leave together."""
        self.supply = supply
        if not options.supply.given:
            self.supply = with_exact_drops(instance, self._plan([0] * len(waves))).supply
        self._drops = defaultdict(list)
        for trip in self.supply:
            for drop in drive_supply(instance, trip).unloadings:
                self._drops[drop.satellite].append(drop)
        self._sums = [self._summed(wave) for wave in self.waves]
        self.promised = [self._promised(*pair) for pair in zip(self.waves, self._sums, strict=True)]
        """For each wave: the cheapest moment with the satisfaction that its columns promise."""

    def plans(self) -> Iterator[Plan]:
        yield self._plan(self.promised)
        if self.options.least_satisfaction > 0 and (moments := self._for_floor()) != self.promised:
            yield self._plan(moments)

    def refine(self) -> bool:
        """Split the intervals whose promise no moment keeps, and say whether there were any."""
        splits = []
        for w, (wave, moment) in enumerate(zip(self.waves, self.promised, strict=True)):
            cost, satisfaction = self._sums[w]
            dearer = cost[moment] > sum(choice.cost for choice in wave) * (1 + 1e-9)
            if dearer or satisfaction[moment] < sum(c.satisfaction for c in wave) - 1e-9:
                timeline, k = wave[0].option.timeline, wave[0].interval
                splits.append((timeline, timeline.starts[k], timeline.lasts[k], moment))
        for timeline, first, last, moment in splits:
            timeline.split(first, last, moment)
        return any(first < last for _, first, last, _ in splits)

    def _plan(self, moments: list[int]) -> Plan:
        instance, routes = self.options.instance, {}
        for wave, moment in zip(self.waves, moments, strict=True):
            for option in (choice.option for choice in wave):
                given, clock = self.options.routes[option.route], option.timeline.clocks[moment]
                routes[option.route] = given.completed(
                    instance, option.base, option.fleet, float(clock)
                )
        return Plan(tuple(route for _, route in sorted(routes.items())), self.supply)

    def _summed(self, wave: list[Choice]) -> tuple[np.ndarray, np.ndarray]:
        """By moment. The cost is infinite where the wave cannot leave."""
        option = wave[0].option
        cost = np.sum([choice.option.cost for choice in wave], axis=0)
        satisfaction = np.sum([choice.option.satisfaction for choice in wave], axis=0)
        if option.base.id in self.options.timelines:
            cost[~self._allowed(wave)] = math.inf
        return cost, satisfaction

    def _allowed(self, wave: list[Choice]) -> np.ndarray:
        instance, option = self.options.instance, wave[0].option
        timeline, drops = option.timeline, self._drops[option.base.id]
        clocks = timeline.clocks
        if not instance.timed:
            return clocks >= max((d.ready for d in drops if d.quantity), default=0.0) - TOLERANCE
        # It waits for its own load and for those of the vans before it in the solution.
        queue = (c for c in self.choices if c.option.timeline is timeline)
        wanted = math.fsum(
            self.options.loads[c.option.route] for c in queue if _turn(c) <= _turn(wave[0])
        )
        ready = -math.inf
        for drop in sorted(drops, key=lambda drop: drop.ready):
            if wanted > TOLERANCE and self.options.loads[option.route] > TOLERANCE:
                wanted, ready = wanted - drop.quantity, drop.ready
        at_ends = (abs(clocks[:, None] - [drop.ready for drop in drops]) <= TOLERANCE).any(axis=1)
        return (clocks >= ready - TOLERANCE) & (timeline.on_step | at_ends)

    def _promised(self, wave: list[Choice], sums: tuple[np.ndarray, np.ndarray]) -> int:
        cost, satisfaction = sums
        if np.isinf(cost.min()):
            # No moment suits all, so the plan is infeasible. The last before a deadline shows why.
            timeline = wave[0].option.timeline
            last = timeline.lasts[wave[0].interval]
            ends = [np.flatnonzero(np.isfinite(c.option.cost[: last + 1]))[-1] for c in wave]
            return int(min(ends))
        most = satisfaction[np.isfinite(cost)].max()
        promised = min(sum(choice.satisfaction for choice in wave), most) - 1e-9
        kept = np.where(satisfaction >= promised, cost, math.inf)
        return self._cheapest(wave, kept, satisfaction)

    def _for_floor(self) -> list[int]:
        """From the cheapest moments, buy the cheapest satisfaction until the floor holds."""
        moments, short, offers = list(self.promised), self.options.least_satisfaction, []
        for w, (cost, satisfaction) in enumerate(self._sums):
            if np.isfinite(cost.min()):
                moments[w] = self._cheapest(self.waves[w], cost, satisfaction)
                short -= satisfaction[moments[w]]
                offers += [(*offer, w) for offer in _lower_hull(cost, satisfaction, moments[w])]
        for _, gain, moment, w in sorted(offers, key=lambda offer: offer[0]):
            if short > 0:
                moments[w], short = moment, short - gain
        return moments

    def _cheapest(self, wave: list[Choice], cost: np.ndarray, satisfaction: np.ndarray) -> int:
        """Of equals the nearest to the routes' own choice, which spares a needless wait."""
        equal = np.flatnonzero(cost <= cost.min() * (1 + ROUNDING))
        equal = equal[satisfaction[equal] == satisfaction[equal].max()]
        wish = min(choice.option.wish for choice in wave)
        return int(equal[abs(wave[0].option.timeline.clocks[equal] - wish).argmin()])


def _turn(choice: Choice) -> tuple[int, float, int]:
    return choice.interval, choice.option.wish, choice.option.route


def _lower_hull(
    cost: np.ndarray, satisfaction: np.ndarray, moment: int
) -> Iterator[tuple[float, float, int]]:
    """Ever more satisfying moments, each with its price for a unit, and the units that it adds."""
    price, possible = 0.0, np.isfinite(cost)
    while len(more := np.flatnonzero(possible & (satisfaction > satisfaction[moment] + 1e-9))):
        gains = satisfaction[more] - satisfaction[moment]
        prices = (cost[more] - cost[moment]) / gains
        best = int(prices.argmin())
        price, moment = max(price, float(prices[best])), int(more[best])
        yield price, float(gains[best]), moment


def supply_of(master: Master) -> tuple[SupplyTrip, ...]:
    """The trips of the solution. The trucks of one kind are filled in turn."""
    m, instance = master.model, master.options.instance
    trips = []
    for p, kind in enumerate(master.kinds):
        if not (kind.path and (copies := round(m.trips[p].value))):
            continue
        if master.options.supply.slow and len(kind.path) == 1:
            trips += [trip_of(instance, kind, {kind.path[0]: q}) for q in shuttle_loads(m, p)]
            continue
        left = {s: max(m.dropped[p, instance.bases[s].id].value, 0.0) for s in kind.drops}
        for copy in range(copies):
            room, amounts = kind.truck.capacity if copy < copies - 1 else math.inf, {}
            for s in kind.drops:
                amounts[s] = min(left[s], room)
                left[s], room = left[s] - amounts[s], room - amounts[s]
            trips.append(trip_of(instance, kind, amounts))
    return tuple(trips)
