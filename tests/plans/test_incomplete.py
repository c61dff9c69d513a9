"""Plans with decisions missing: the forms that are read, and what the commands say of them."""

import json

import numpy as np
import pytest

import coldroute as cr
from support import CASES, coldroute
from support.pages import assert_examples_run

DAY = cr.load("shanghai-8")
FULL = json.loads((CASES / "shanghai-8.plan.json").read_text())
STOPS = [route["stops"] for route in FULL["routes"]]
OPTIMUM = 1898.4141
CHOSEN = "The bases, departures and supply trips were chosen for these stops, at the least cost."


@pytest.fixture
def saved(tmp_path):
    def save(content, name="plan.json"):
        (tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content))
        return tmp_path / name

    return save


@pytest.mark.filterwarnings("error::coldroute.InputWarning")
@pytest.mark.parametrize(
    "given",
    [
        STOPS,
        (tuple(stops) for stops in STOPS),
        np.array(STOPS),
        [[np.str_(stop) for stop in stops] for stops in STOPS],
        [[DAY.nodes[DAY.index[stop]] for stop in stops] for stops in STOPS],
        [[], STOPS[0], [], STOPS[1]],
        [["S2", *STOPS[0], "S2"], [*STOPS[1], "S2"]],
        {"routes": STOPS, "supply": []},
        [{"stops": STOPS[0], "vehicle": "van", "departure": None}, STOPS[1]],
        cr.load_plan(FULL).routes,
    ],
    ids=range(10),
)
def test_each_form_of_the_same_stops_gives_the_same_plan(given):
    assert cr.complete(DAY, given).routes == cr.load_plan(FULL).routes


def test_whole_numbers_are_ids_where_the_ids_are_numbers():
    numbered = DAY.to_dict()
    for customer in numbered["customers"]:
        customer["id"] = customer["id"][1:]
    stops = np.array([[int(stop[1:]) for stop in own] for own in STOPS])
    assert cr.check(cr.load(numbered), stops).cost == pytest.approx(OPTIMUM)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (None, "a plan must be a Plan, a plan's file, or lists of stops"),
        (7, "not 7"),
        (["C1", "C3"], "a list of stops for each route, as in [['C1', 'C3']]"),
        ([[1, 3]], "'1' is not a customer of this instance; give ids such as 'C1', not positions"),
        ([["C1"], None], "routes[1].stops: must be a list, not null"),
        ([["C1", None]], "routes[0].stops[1]: must be text"),
        ([[["C1"]]], "routes[0].stops[0]: must be text"),
        ([{"C1", "C3"}], "a set, which has no order"),
        ([["c1"]], "did you mean 'C1'?"),
        ([["C1", "S1", "C3"]], "leave the base out"),
        ([["S1", "C1", "S2"]], "routes[0].stops: a route has one base, and this one names S1 and"),
        ([{"stops": ["C1"], "base": "C3"}], "routes[0].base: 'C3' is not a depot or satellite"),
        ([{"stops": ["C1"], "departur": 400}], "did you mean 'departure'?"),
        (
            [{"stops": ["C1"], "depot": "D1"}],
            "routes[0].depot: is not a field; did you mean 'base'",
        ),
        ({"routes": [["C1"]], "supply": [{"base": "S1", "drops": []}]}, "'S1' is not a depot"),
    ],
    ids=range(15),
)
def test_another_form_is_refused_with_its_place_and_cause(given, expected):
    with pytest.raises(cr.InputError) as caught:
        cr.check(DAY, given)
    assert expected in str(caught.value)


def test_a_vehicle_that_the_instance_lacks_is_refused():
    with pytest.raises(cr.InputError, match=r"routes\[0\].type: 'bike' is unknown; .* own, hired"):
        cr.complete("mixed-8", [{"stops": ["C1"], "vehicle": "van", "type": "bike"}])
    with pytest.raises(cr.InputError, match="no satellites for vans"):
        cr.complete("rush-8", [{"stops": ["C1"], "vehicle": "van"}])


def test_what_is_not_read_is_named():
    with pytest.warns(cr.InputWarning, match="fields 'driver' are not used"):
        cr.complete(DAY, [{"stops": ["C1"], "driver": "A"}])
    with pytest.warns(cr.InputWarning, match=r"routes\[1\] has no stops"):
        assert len(cr.complete(DAY, [["C1"], {"base": "S1", "stops": []}]).routes) == 1


def test_a_repeated_stop_is_kept_for_the_evaluator_to_name():
    evaluation = cr.check(DAY, [*STOPS, ["C3"]])
    assert [(v.rule, v.subject) for v in evaluation.violations] == [("repeated", "C3")]
    assert "no feasible choice exists" in str(evaluation)


@pytest.mark.parametrize("supply", [{}, {"supply": []}, {"supply": None}])
def test_a_plan_whose_routes_are_full_is_never_mended(supply):
    evaluation = cr.check(DAY, {"routes": FULL["routes"], **supply})
    assert [violation.rule for violation in evaluation.violations] == ["supply"]
    assert evaluation.chosen is None


def test_load_plan_needs_the_instance_to_choose(saved):
    path = saved({"routes": STOPS})
    with pytest.raises(cr.InputError, match=r"routes\[0\].base: is missing; .* pass the instance"):
        cr.load_plan(path)
    assert cr.check(DAY, cr.load_plan(path, DAY)).cost == pytest.approx(OPTIMUM)


@pytest.mark.parametrize(
    "text",
    [
        "Route #1: 5 1 4 2\nRoute #2: 7 6 8 3",
        "Route #1: 8 4 7 5\nRoute #2: 2 10 9 11 6 2",
        "Route #1: C13 C1 C9 C3\nRoute #2: S2 C19 C15 C21 C6 S2",
    ],
)
def test_a_sol_file_gets_its_satellites_and_supply(saved, text):
    evaluation = cr.check(DAY, saved(text, "plan.sol"))
    assert evaluation.feasible and evaluation.cost == pytest.approx(OPTIMUM)


def test_a_sol_file_that_fits_both_counts_says_which_was_taken(saved):
    optional = DAY.changed({"customers.*.skip_cost": 1})
    with pytest.warns(cr.InputWarning, match="count the customers from 1"):
        plan = cr.load_plan(saved("Route #1: 5 4", "plan.sol"), optional)
    assert plan.routes[0].stops == ("C13", "C9")


def test_every_function_says_what_it_chose(tmp_path):
    assert cr.check(DAY, STOPS).chosen == CHOSEN
    certificate = cr.gap(DAY, STOPS, time_limit=0)
    assert certificate.to_dict()["chosen"] == CHOSEN
    result = cr.solve(DAY, "greedy", start=STOPS)
    assert result.notices[0] == CHOSEN and result.cost == pytest.approx(OPTIMUM)
    cr.report(DAY, tmp_path / "plan.html", plan=STOPS)
    assert CHOSEN in (tmp_path / "plan.html").read_text(encoding="utf-8")


def test_a_plan_is_completed_for_the_objective_that_is_asked_for():
    dear = DAY.changed({"satellites.S2.opening_cost": 1e4, "rules.min_satisfaction": 0})
    bases = [
        cr.gap(dear, [["C6"]], objective=objective).evaluation.routes[0].route.base
        for objective in ("distance", "cost")
    ]
    assert bases[0] == "S2" != bases[1]


@pytest.mark.parametrize(
    "command",
    [("check",), ("gap", "--time-limit", 0), ("report", "--out", "a.csv"), ("convert", "--plan")],
    ids=lambda command: command[0],
)
def test_every_command_says_what_it_chose(saved, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = coldroute(command[0], "shanghai-8", *command[1:], saved(STOPS))
    assert done.returncode == 0 and (done.stdout + done.stderr).count(CHOSEN) == 1


def test_the_examples_of_the_page_run():
    assert_examples_run("completing.md")
