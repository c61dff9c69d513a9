"""What a proof tells the search about where good plans may lie."""

from typing import NamedTuple

from coldroute.plans.plan import Plan


class Hint(NamedTuple):
    """Part of a plan, and counts: of the `fleets`, of trucks' `calls`, and of `routes` by base."""

    plan: Plan
    fleets: dict[str, int]
    calls: dict[str, int]
    routes: dict[str, int] | None = None
