"""The search alone finds a plan that obeys the rows."""

import pyomo.environ as pyo
import pytest

import coldroute as cr
from coldroute.heuristics.ialns import search
from coldroute.models.routes.side.presolve import presolved
from coldroute.models.routes.side.reading import read_side_constraints
from coldroute.runtime.run import Run, Settings
from coldroute.solvers.side.checker import Checker
from coldroute.solvers.side.run import SideRun
from coldroute.solvers.side.warm_start import starting_plan
from support.side_rows import counts_of, with_row

ROWS = {
    "apart": lambda m: m.same_route["C1", "C2"] == 0,
    "together": lambda m: m.same_route["C1", "C22"] == 1,
    "leg": lambda m: m.leg["C19", "C1"] == 1,
    "no leg": lambda m: m.leg["C1", "C2"] + m.leg["C2", "C1"] == 0,
    "base": lambda m: m.served_from["C1", "S3"] == 1,
    "shut": lambda m: m.used["S1"] == 0,
    "all open": lambda m: m.used["S1"] + m.used["S2"] + m.used["S3"] == 3,
    "one open": lambda m: m.used["S1"] + m.used["S2"] + m.used["S3"] <= 1,
    "loads": lambda m: m.handled["S1"] - m.handled["S2"] >= 2,
    "routes": lambda m: m.routes["S1"] + m.routes["S2"] >= 8,
}


@pytest.fixture(scope="module")
def usual():
    instance = cr.load("shanghai-20", overrides={"trucks.count": 9, "vans.count": 12})
    return instance, cr.solve(instance)


@pytest.mark.parametrize("transfer", ["synchronised", "timed"])
@pytest.mark.parametrize("name", ROWS)
def test_the_search_repairs_a_plan_that_breaks_a_row(usual, name, transfer):
    instance, row = usual[0].changed({"rules.transfer": transfer}), ROWS[name]
    assert not row(counts_of(instance, usual[1].plan))
    side = read_side_constraints(with_row(instance, row))
    run = SideRun(Run(instance, Settings(600)), Checker(instance, side), presolved(side))
    run.start = usual[1].plan
    assert not run.offer(run.start)
    search(run, iterations=2000)
    assert row(counts_of(instance, run.plan))
    assert cr.check(instance, run.plan).feasible


def test_a_compact_models_start_obeys_the_rows_that_the_search_can_see(usual):
    instance, _ = usual
    model = with_row(instance, ROWS["apart"], "compact")
    model.leg_rule = pyo.Constraint(rule=ROWS["leg"])
    model.by_the_clock = pyo.Constraint(expr=model.start["C1"] <= 2000)
    counts = counts_of(instance, starting_plan(Run(instance, Settings(600)), model))
    assert ROWS["apart"](counts) and ROWS["leg"](counts)
