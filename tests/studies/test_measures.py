import itertools
import math
import random

import pytest

from coldroute.plans.status import Moment
from coldroute.studies.verdicts import significance
from coldroute.studies.verdicts.measures import (
    performance_profile,
    performance_ratio,
    primal_integral,
)
from coldroute.studies.verdicts.significance import holm, signed_rank_test


def test_darwins_maize_gets_its_known_p():
    differences = [6, 8, 14, 16, 23, 24, 28, 29, 41, -48, 49, 56, 60, -67, 75]
    assert signed_rank_test(differences) == (96, 24, 0.041259765625)


@pytest.mark.parametrize(("cases", "critical"), [(6, 0), (10, 8), (15, 25), (20, 52), (30, 137)])
def test_the_tabled_critical_values_at_five_percent(cases, critical):
    def p_at(total):
        signs = []
        for rank in range(cases, 0, -1):
            signs.append(rank if rank <= total else -rank)
            total -= max(signs[-1], 0)
        return signed_rank_test(signs).p

    assert p_at(critical) <= 0.05 < p_at(critical + 1)


@pytest.mark.parametrize("seed", range(10))
def test_with_ties_and_zeros_p_is_that_of_trying_every_sign(seed):
    rng = random.Random(seed)
    differences = [rng.randint(-2, 3) for _ in range(11)]
    sizes = [abs(d) for d in differences if d]
    ranks = [sum(s < size for s in sizes) + (sizes.count(size) + 1) / 2 for size in sizes]
    seen = sum(math.copysign(r, d) for r, d in zip(ranks, filter(None, differences), strict=True))
    sums = [sum(signed) for signed in itertools.product(*((r, -r) for r in ranks))]
    expected = sum(abs(total) >= abs(seen) for total in sums) / len(sums)
    assert signed_rank_test(differences).p == pytest.approx(expected)


def test_no_difference_is_no_evidence():
    assert signed_rank_test([0, 0]).p == signed_rank_test([]).p == 1


def test_the_normal_approximation_meets_the_exact_test(monkeypatch):
    rng = random.Random(1)
    differences = [rng.randint(-4, 6) for _ in range(130)]
    approximate = signed_rank_test(differences).p
    monkeypatch.setattr(significance, "MOST_EXACT", 200)
    exact = signed_rank_test(differences).p
    assert approximate != exact and math.log(approximate) == pytest.approx(math.log(exact), 0.05)


def test_holm_steps_down_and_keeps_the_order():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.7, 0.6]) == [1, 1]


def test_the_primal_integral_by_hand():
    history = [Moment(0.5, None, 90), Moment(1, 200, None), Moment(3, 125, None)]
    assert primal_integral(history, 100, 10) == pytest.approx(1 + 2 * 0.5 + 7 * 0.2)
    assert primal_integral([*history, Moment(4, 100, None)], 100, 10) == pytest.approx(2.2)
    assert primal_integral([Moment(11, 100, None)], 100, 10) == primal_integral([], 100, 10) == 10


def test_a_profile_never_reaches_the_runs_that_failed():
    ratios = [performance_ratio(value, 100) for value in (100, 150, None, 100.00001, 150)]
    assert performance_profile(ratios) == [(1, 0.4), (1.5, 0.8)]
    assert performance_profile([math.inf]) == [(1, 0)]
    assert (performance_ratio(0, 0), performance_ratio(1, 0)) == (1, math.inf)
