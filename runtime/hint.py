"""What a proof tells the search about where good plans may lie."""

from typing import NamedTuple

from coldroute.plans.plan import Plan


class Hint(NamedTuple):
    """Part of a plan, the sizes of the `fleets`, and the trucks' `calls` at each satellite."""

    plan: Plan
    fleets: dict[str, int]
    calls: dict[str, int]
