import json

import pytest

import coldroute as cr
from coldroute.instances.loader import bundled_names, library_names
from coldroute.studies.library import builder, entries
from coldroute.studies.library.builder import Library
from coldroute.studies.library.families import NAMES, make_case
from coldroute.studies.tasks import Outcome
from support import ROOT


def test_the_index_lists_every_case_and_no_name_hides_a_bundled_one():
    assert [entry.name for entry in entries()] == list(NAMES)
    assert sorted(library_names()) == sorted(NAMES)
    assert len(NAMES) >= 60
    assert not set(NAMES) & set(bundled_names())


@pytest.mark.parametrize("entry", entries(), ids=lambda entry: entry.name)
def test_a_case_is_what_its_seed_gives_and_its_plan_costs_what_is_listed(entry):
    instance = cr.load(entry.name)
    assert instance.to_dict() == make_case(entry.name).to_dict()
    assert len(instance.customers) == entry.customers
    checked = cr.check(instance, entry.plan)
    assert checked.violations == ()
    assert checked.cost == pytest.approx(entry.cost, abs=1e-4)
    assert entry.bound is None or entry.bound <= entry.cost
    assert entry.status == ("optimal" if entry.bound == entry.cost else "feasible")


@pytest.mark.parametrize("entry", [e for e in entries() if e.customers <= 12], ids=lambda e: e.name)
def test_the_search_finds_no_plan_below_a_listed_bound(entry):
    found = cr.solve(entry.name, "ialns", iterations=3000, seed=5)
    assert found.cost >= (entry.bound or 0) - 1e-3


def test_no_method_can_see_the_results():
    for folder in ("heuristics", "models", "solvers", "plans"):
        for source in (ROOT / folder).rglob("*.py"):
            text = source.read_text("utf-8")
            assert "studies.library" not in text and "LIBRARY" not in text.replace("LIBRARIES", "")


def test_a_rebuild_keeps_the_cheaper_plan_and_reports_a_false_bound(tmp_path, monkeypatch):
    best = next(entry for entry in entries() if entry.name == "plain-8")
    alone = [cr.Route("truck", "D1", 360, (c.id,)) for c in cr.load("plain-8").customers]

    def rebuild_with(plan):
        cost = cr.check("plain-8", plan).cost
        document = plan.to_dict() | {"value": cost, "bound": cost}
        monkeypatch.setattr(
            builder, "run_tasks", lambda tasks: [Outcome(t, document) for t in tasks]
        )
        library = Library(tmp_path)
        return library.rebuild(["plain-8"])[0], library.faults

    entry, faults = rebuild_with(best.plan)
    assert (entry.cost, entry.status, faults) == (best.cost, "optimal", [])
    entry, faults = rebuild_with(cr.Plan(tuple(alone)))
    assert (entry.cost, entry.bound, entry.status) == (best.cost, None, "feasible")
    assert "refutes the bound" in faults[0]
    assert json.loads((tmp_path / "plans" / "plain-8.json").read_text()) == best.plan.to_dict()
