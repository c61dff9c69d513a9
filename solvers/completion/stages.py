"""The searches for a completion: one where the MILP can state the supply, and else several."""

import math
from dataclasses import replace

from coldroute.instances.instance import Instance
from coldroute.plans.incomplete import IncompletePlan
from coldroute.plans.plan import Plan, SupplyTrip
from coldroute.solvers.completion.homes import with_types_where_given
from coldroute.solvers.completion.incumbent import Incumbent
from coldroute.solvers.completion.options import Options
from coldroute.solvers.completion.refinement import Refinement
from coldroute.solvers.completion.supply import searched_supply

SECONDS, SIDE_SECONDS = 10.0, 3.0
"""After so long the main search, or any other, begins no further round."""
FINE_STEP = 1.0


def best_completion(instance: Instance, given: IncompletePlan) -> tuple[Plan, bool]:
    """The plan, and whether it is proved to be the cheapest, or that none is feasible."""
    incumbent = Incumbent(instance)
    options = Options(with_types_where_given(instance, given.routes), given)
    search = Refinement(options, incumbent, SECONDS)
    plan = search.run()
    if options.supply.slow or not options.supply.listed:
        _try_other_supplies(options, incumbent, plan)
    assert incumbent.plan
    whole = not (options.thinned or options.supply.thinned)
    hopeless = options.broken or options.instance is not instance or search.bound == math.inf
    return incumbent.plan, whole and (hopeless or incumbent.meets(search.bound))


def _try_other_supplies(options: Options, incumbent: Incumbent, relaxed: Plan) -> None:
    """Easier problems give further bases and trips, for which the departures are then chosen."""
    instance, given = options.instance, options.given

    def search(case: Instance, plan: IncompletePlan, best: Incumbent = incumbent) -> Plan:
        Refinement(Options(case, plan), best, SIDE_SECONDS).run()
        assert best.plan
        return best.plan

    def with_bases_of(plan: Plan, supply: tuple[SupplyTrip, ...]) -> IncompletePlan:
        pairs = zip(given.routes, plan.routes, strict=True)
        return IncompletePlan(tuple(replace(own, base=r.base) for own, r in pairs), supply)

    starts = [relaxed]
    if instance.rules.supply == "tour":
        starts.append(search(_with_rules(instance, supply="shuttle"), given))
        if options.supply.slow and incumbent.cost == math.inf:
            starts.append(search(instance, with_bases_of(relaxed, ())))
    if instance.timed and options.supply.slow and instance.rules.dispatch_step > FINE_STEP:
        # The MILP lets vans leave only on the step, and they may also leave as a drop ends.
        finer = _with_rules(instance, dispatch_step=FINE_STEP)
        plan = search(finer, given, Incumbent(finer))
        starts.append(replace(plan, supply=tuple(replace(t, departure=None) for t in plan.supply)))
    for plan in dict.fromkeys([*starts, incumbent.plan or relaxed]):
        searched = searched_supply(instance, options.homes.problem, plan)
        for supply in filter(None, dict.fromkeys([searched, plan.supply * instance.timed])):
            search(instance, with_bases_of(plan, supply))


def _with_rules(instance: Instance, **rules: object) -> Instance:
    return instance.model_copy(update={"rules": instance.rules.model_copy(update=rules)})
