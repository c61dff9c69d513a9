import json

import pytest

import coldroute as cr
from support import CASES


@pytest.mark.parametrize("path", sorted(CASES.glob("*.plan.json")), ids=lambda path: path.name)
def test_evaluator_reproduces_the_reference_plan(path):
    published = json.loads(path.read_text())
    checked = cr.check(published["instance"], path)
    assert checked.violations == ()
    assert checked.cost == pytest.approx(published["cost"], abs=1e-3)
    assert checked.costs == pytest.approx(published["costs"], abs=1e-3)
    assert checked.satisfaction == pytest.approx(published["satisfaction"], abs=1e-6)
    assert checked.freshness == pytest.approx(published["freshness"], abs=1e-6)
