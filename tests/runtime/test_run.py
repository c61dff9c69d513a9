"""The clock of a run."""

from types import SimpleNamespace

import pytest

import coldroute as cr
from coldroute.runtime import run as runs


@pytest.mark.parametrize(
    ("limit", "loading", "left"), [(10, 1, 9), (1, 2, 0.3), (0.1, 2, 0.1), (0, 2, 0)]
)
def test_loading_is_on_the_clock_but_spares_a_short_run(limit, loading, left, monkeypatch):
    now = [0.0]
    monkeypatch.setattr(runs, "time", SimpleNamespace(monotonic=lambda: now[0]))
    run = runs.Run(cr.load("rush-8"), runs.Settings(time_limit=limit))
    with run.loading():
        now[0] += loading
    assert run.remaining == pytest.approx(left)
