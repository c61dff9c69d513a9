"""The dual simplex kernel against HiGHS, on degenerate partitioning LPs that keep changing."""

import math

import numpy as np
import pytest

from coldroute.runtime.kernels.warm_up import tiny_run
from coldroute.solvers.routes.master import dual_simplex, linear_program
from coldroute.solvers.routes.master.dual_simplex import Sparse
from coldroute.solvers.routes.master.linear_program import LinearProgram
from coldroute.solvers.routes.warm_up import prepare

ROWS, PARTITIONED = 30, 20


def columns(dense, cost, upper):
    variables, rows = np.nonzero(dense.T)
    starts = np.searchsorted(variables, np.arange(dense.shape[1] + 1)).astype(np.int32)
    matrix = Sparse(starts, rows.astype(np.int32), 1.0 * dense.T[variables, rows])
    return matrix, 1.0 * cost, np.zeros(len(cost)), np.full(len(cost), upper)


def random_columns(rng, count):
    dense = (rng.random((ROWS, count)) < 0.15) * 1.0
    dense[-1] *= rng.uniform(1, 50, count)
    dense[rng.integers(PARTITIONED, size=count), np.arange(count)] = 1
    return columns(dense, rng.integers(5, 12, count), 1.01)


def started(well_scaled):
    """Rows of all three senses, and a dear variable for each that keeps them feasible."""
    prepare(tiny_run())
    lower = np.array([1.0] * PARTITIONED + [-np.inf] * 5 + [2.0] * 4 + [30.0])
    upper = np.array([1.0] * PARTITIONED + [1.0] * 5 + [np.inf] * 5)
    lp = LinearProgram(well_scaled)
    lp.load(lower, upper)
    lp.add(*columns(np.eye(ROWS), np.full(ROWS, 100), np.inf))
    return lp


def assert_optimal(lp):
    """The solution is feasible, and its duals prove it."""
    (starts, rows, values), cost, lower, upper = lp.program
    x, duals, owners = lp.tableau.x, lp.tableau.duals, np.repeat(range(len(cost)), np.diff(starts))
    assert np.bincount(rows, values * x[owners]) == pytest.approx(0, abs=1e-7)
    assert (lower - 1e-7 <= x).all() and (x <= upper + 1e-7).all()
    reduced = cost - np.bincount(owners, values * duals[rows])
    assert lp.tableau.reduced == pytest.approx(reduced, abs=1e-6)
    assert x[reduced > 1e-6] == pytest.approx(lower[reduced > 1e-6])
    assert x[reduced < -1e-6] == pytest.approx(upper[reduced < -1e-6])


@pytest.fixture
def pair():
    own, highs = started(True), started(False)
    own._by_highs = lambda *_: pytest.fail("the kernel gave up")
    return own, highs


@pytest.mark.parametrize("seed", range(15))
def test_the_optimum_follows_as_columns_come_and_go(seed, pair):
    rng = np.random.default_rng(seed)
    for _ in range(5):
        new = random_columns(rng, 60)
        for lp in pair:
            lp.add(*new)
        assert pair[0].solve() == pytest.approx(pair[1].solve())
        kept = pair[0].tableau.basic | pair[1].tableau.basic
        kept |= (rng.random(len(kept)) < 0.5) | (np.arange(len(kept)) < 2 * ROWS)
        for lp in pair:
            assert_optimal(lp)
            lp.keep(kept)


@pytest.mark.parametrize("seed", range(10))
def test_any_set_of_variables_will_do_as_a_first_basis(seed, pair):
    rng = np.random.default_rng(seed)
    new = random_columns(rng, 150)
    for lp in pair:
        lp.add(*new)
    pair[0].tableau.basic[:] = rng.random(2 * ROWS + 150) < rng.choice([0.05, 0.15, 0.6])
    assert pair[0].solve() == pytest.approx(pair[1].solve())
    assert_optimal(pair[0])


@pytest.mark.parametrize("seed", range(5))
def test_a_trial_rises_towards_the_value_and_leaves_the_lp_alone(seed, pair):
    new = random_columns(np.random.default_rng(seed), 150)
    for lp in pair:
        lp.add(*new)
        value = lp.solve()
    own, highs = pair
    lower, upper = own.program.lower, own.program.upper.copy()
    upper[2 * ROWS :] *= own.tableau.x[2 * ROWS :] < 0.1
    true = highs.value_within(lower, upper, math.inf, 0)
    assert value - 1e-9 <= own.value_within(lower, upper, math.inf, 3) < true
    assert own.value_within(lower, upper, math.inf, 1_000) == pytest.approx(true)
    assert own.value_within(lower, upper, value + 0.01, 1_000) == value + 0.01
    assert own.solve() == pytest.approx(value) and own.pivots == 0


@pytest.mark.parametrize("trouble", ["failure", "size", "distant solution"])
def test_highs_takes_over(trouble, monkeypatch):
    new = random_columns(np.random.default_rng(0), 100)
    (usual := started(True)).add(*new)
    value = usual.solve()
    if trouble == "failure":
        monkeypatch.setattr(dual_simplex, "reoptimise", lambda *_: (dual_simplex.FAILED, 0))
    else:
        monkeypatch.setattr(linear_program, "MOST_ROWS" if trouble == "size" else "FAR", 20)
    (lp := started(True)).add(*new)
    assert lp.solve() == pytest.approx(value) and "_highs" in vars(lp)
    assert_optimal(lp)
