"""Plans for benchmark files: several depots, departures, and the cost that a file states."""

import json

import pytest

import coldroute as cr
from support import CASES, ROOT, coldroute
from support.sample_files import SOLOMON, VRPLIB

INPUTS = ROOT / "tests" / "inputs"
TWO_DEPOTS = """NAME : two
TYPE : MDVRP
DIMENSION : 5
VEHICLES : 3
CAPACITY : 5
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 100 0
3 3 4
4 103 4
5 106 8
DEMAND_SECTION
1 0
2 0
3 1
4 1
5 1
VEHICLES_DEPOT_SECTION
1 1
2 1
3 2
DEPOT_SECTION
1
2
-1
EOF
"""
UNLISTED = TWO_DEPOTS.replace("VEHICLES_DEPOT_SECTION\n1 1\n2 1\n3 2\n", "")
ROUTES = [("D1", ("C1",)), ("D2", ("C2", "C3"))]


@pytest.fixture
def routes(tmp_path):
    def read(solution, text=TWO_DEPOTS, *, converted=False):
        (tmp_path / "a.vrp").write_text(text)
        (tmp_path / "a.sol").write_text(solution)
        instance = cr.load(tmp_path / "a.vrp")
        plan = cr.load_plan(
            tmp_path / "a.sol", cr.load(instance.to_dict()) if converted else instance
        )
        return [(route.base, route.stops) for route in plan.routes]

    return read


@pytest.mark.parametrize(
    "solution", ["Route #1: 2\nRoute #2:\nRoute #3: 3 4", "Route 2: 1\nRoute 3: 2 3"]
)
def test_vehicles_that_are_only_counted_are_taken_depot_by_depot(routes, solution):
    with pytest.warns(cr.InputWarning, match="depot by depot: from 1 at D1, from 3 at D2"):
        assert routes(solution, converted=True) == ROUTES


@pytest.mark.filterwarnings("error")
def test_a_routes_number_is_its_vehicles_however_they_are_listed(routes, tmp_path):
    assert routes("Route #1: 2\nRoute #3: 3 4") == ROUTES
    mixed = TWO_DEPOTS.replace("1 1\n2 1\n3 2\n", "1 2\n2 1\n3 1\n")
    assert routes("Route #3: 2\nRoute #1: 3 4", mixed) == ROUTES
    changed = cr.load(tmp_path / "a.vrp").changed({"trucks.capacity": 9})
    assert cr.check(changed, tmp_path / "a.sol").cost == 30
    with pytest.raises(cr.InputError, match="starts at D1, but vehicle 1 is at D2"):
        routes("Route #1: 0 2 3 4 0", mixed)


def test_nodes_are_counted_in_the_files_order(routes):
    last = VRPLIB.replace("1 0\n", "1 2\n").replace("3 2\n", "3 0\n").replace("1\n-1", "3\n-1")
    assert routes("Route #1: 1 0", last) == routes("Route #1: 2 1", last) == [("D1", ("C2", "C1"))]


def test_a_plan_for_a_benchmark_file_may_leave_at_any_moment(tmp_path):
    def leaving(departure):
        route = {"vehicle": "truck", "base": "D1", "departure": departure, "stops": ["C1", "C2"]}
        (tmp_path / "a.json").write_text(json.dumps({"routes": [route]}))
        return cr.check(INPUTS / "hours.vrp", tmp_path / "a.json")

    with pytest.warns(cr.InputWarning, match="moved back to multiples of 0.5"):
        assert leaving(7.7).feasible
    assert "late" in [violation.rule for violation in leaving(7.8).violations]


def test_check_in_python_warns_of_another_cost(tmp_path):
    (tmp_path / "a.sol").write_text("Route #1: 1 2\nCost 7")
    with pytest.warns(cr.InputWarning, match="cost of 7, which differs from our 1.25"):
        cr.check(INPUTS / "hours.vrp", tmp_path / "a.sol")


def test_a_route_whose_depot_nothing_tells_gets_the_best(routes):
    assert routes("Route #1: 2\nRoute #2: 3 4", UNLISTED) == ROUTES


def test_a_route_may_name_its_depot_at_both_ends(routes):
    assert routes("Route #1: 0 2 0\nRoute #2: 1 3 4 1", UNLISTED) == ROUTES


@pytest.mark.parametrize(
    ("solution", "text", "expected"),
    [
        ("Route #1: 2\nRoute #4: 3 4", TWO_DEPOTS, "line 2: .* there is no vehicle 4"),
        ("Route #1: 2\nRoute #1: 3 4", TWO_DEPOTS, "line 2: route 1 appears twice, .* line 1"),
        ("Route #1: 2 1 3 4", TWO_DEPOTS, "there is no customer 1, it is a depot"),
        ("Route #1: 2 3 4 5", TWO_DEPOTS, "there is no customer 5, only 2 to 4"),
        ("Route #1: 2 3 4\nCost 1\nCost 2", TWO_DEPOTS, "line 3: the cost appears twice"),
    ],
    ids=range(5),
)
def test_a_solution_that_leaves_a_doubt_is_refused(routes, solution, text, expected):
    with pytest.raises(cr.InputError, match=expected):
        routes(solution, text)


def test_a_departure_is_chosen_alike_however_small_the_costs(tmp_path):
    (tmp_path / "t3.txt").write_text(SOLOMON)
    (tmp_path / "t3.sol").write_text("Route #1: 3")
    tiny = {"trucks.cost_per_km": 1e-12, "penalties.waiting": 1e-10}
    evaluation = cr.check(cr.load(tmp_path / "t3.txt", overrides=tiny), tmp_path / "t3.sol")
    assert evaluation.costs["penalty"] == 0


@pytest.mark.parametrize(
    ("line", "stated", "notice"),
    [
        ("", None, None),
        ("Cost 1.25", 1.25, None),
        ("Cost: 1", 1, "The file states a cost of 1, which differs from our 1.25."),
        ("Cost 1,250", 1250, "about 1000 times ours"),
        ("cost = 2", 2, "They agree under --set distance.rounding=nearest."),
    ],
)
def test_check_compares_the_cost_line(tmp_path, line, stated, notice):
    (tmp_path / "a.sol").write_text(f"Route #1: 1 2\n{line}\n")
    done = coldroute("check", INPUTS / "hours.vrp", tmp_path / "a.sol", "--json")
    found = json.loads(done.stdout)
    assert (done.returncode, found["cost"], found["stated_cost"]) == (0, 1.25, stated)
    assert notice in found["cost_notice"] if notice else found["cost_notice"] is None


@pytest.mark.parametrize(("cost", "differs"), [(1898.41, False), (1898.51, True), (None, False)])
def test_check_compares_a_json_plans_cost(tmp_path, cost, differs):
    plan = json.loads((CASES / "shanghai-8.plan.json").read_text())
    (tmp_path / "a.json").write_text(json.dumps(plan | {"cost": cost}))
    said = coldroute("check", "shanghai-8", tmp_path / "a.json").stdout
    assert "The plan is feasible" in said
    assert ("differs from our 1898.414" in said) == differs
