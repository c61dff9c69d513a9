"""The route formulation finds what exhaustion finds, on random mixes of every option."""

import pytest

from coldroute.plans.run import Listener, Run, Settings
from coldroute.solvers.routes.proving import prove
from support.brute_force import brute_force
from support.random_cases import random_case


class Bounds(Listener):
    def __init__(self):
        self.offered = []

    def bounded(self, run, bound):
        self.offered.append(bound)


def assert_agrees(instance, start=None, workers=1, **options):
    listener = Bounds()
    run = Run(instance, Settings(time_limit=600, workers=workers), listener)
    if start:
        assert run.offer(start)
    prove(run, **options)
    truth = brute_force(instance)
    if truth is None:
        assert run.status == "infeasible"
        return
    assert run.status == "optimal"
    assert run.cost == pytest.approx(truth[0], rel=1e-7)
    assert max(listener.offered) <= truth[0] * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(80))
def test_a_cold_proof_agrees(seed):
    assert_agrees(random_case(seed))
