from dataclasses import replace

import pytest

import coldroute as cr


def result_at(cost_per_km, bound):
    nodes = {
        "depots": [{"id": "D", "x": 0, "y": 0}],
        "customers": [{"id": "A", "x": 3, "y": 4, "demand": 1}],
    }
    instance = cr.load(nodes | {"trucks": {"speed": 60, "cost_per_km": cost_per_km}})
    plan = cr.Plan((cr.Route("truck", "D", 0, ("A",)),))
    return replace(cr.solve(instance, lambda run: run.offer(plan)), bound=bound)


@pytest.mark.parametrize("bound", [-0.0, -1e-17])
@pytest.mark.parametrize("cost_per_km", [0, 2])
def test_zero_has_no_sign(cost_per_km, bound):
    result = result_at(cost_per_km, bound)
    assert "bound     0.0000" in str(result)
    assert "bound 0.0000" in repr(result)


def test_a_tiny_cost_keeps_its_digits(tmp_path):
    result = result_at(1.4e-11, 1.2e-10)
    assert "cost      1.4000e-10\nbound     1.2000e-10" in str(result)
    cr.report(result, tmp_path / "a.html")
    assert "<dd>1.4000e-10</dd>" in (tmp_path / "a.html").read_text("utf-8")
