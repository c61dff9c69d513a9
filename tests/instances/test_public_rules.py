"""A benchmark file's reader keeps the rules that the file states, and adds none."""

import itertools
import math
import random

import pytest

import coldroute as cr
from coldroute.instances.fields import ANY_TIME
from coldroute.instances.recipes import wang, yang
from coldroute.plans.vehicle_costs import km_between
from support import ROOT
from support.sample_files import BREUNIG, CORDEAU, ORLIB, SOLOMON, VRPLIB

INPUTS = ROOT / "tests" / "inputs"
TWO_STOPS = INPUTS / "two-stops.sol"
HOURS = (INPUTS / "hours.vrp").read_text()
OPEN_ENDED = (INPUTS / "open-ended.vrp").read_text()
# TSPLIB's burma14, by Zaw Win.
BURMA = [
    (16.47, 96.10), (16.47, 94.44), (20.09, 92.54), (22.39, 93.37), (25.23, 97.24), (22.00, 96.05),
    (20.47, 97.02), (17.20, 96.29), (16.30, 97.38), (14.05, 98.12), (16.53, 97.38), (21.52, 95.59),
    (19.41, 97.13), (20.09, 94.55),
]  # fmt: skip


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "case").write_text(text, "utf-8")
        return cr.load(tmp_path / "case", **options)

    return read


def stating(text, *lines):
    return text.replace("EDGE_WEIGHT_TYPE", "\n".join([*lines, "EDGE_WEIGHT_TYPE"]))


def listing(numbers, layout="FULL_MATRIX"):
    section = f"EXPLICIT\nEDGE_WEIGHT_FORMAT : {layout}\nEDGE_WEIGHT_SECTION\n{numbers}"
    return VRPLIB.replace("EUC_2D", section)


def tour_file(kind, points):
    rows = "".join(f"{number} {x} {y}\n" for number, (x, y) in enumerate(points, 1))
    head = f"TYPE : TSP\nDIMENSION : {len(points)}\nEDGE_WEIGHT_TYPE : {kind}\n"
    return f"{head}NODE_COORD_SECTION\n{rows}EOF\n"


def test_a_file_in_hours_leaves_at_half_past():
    result = cr.solve(INPUTS / "hours.vrp", formulation="compact", warm_start=False, workers=1)
    assert (result.status, result.cost) == ("optimal", 1.25)
    assert [route.departure for route in result.plan.routes] == [7.5]
    assert cr.check(INPUTS / "hours.vrp", INPUTS / "hours.sol").feasible


@pytest.mark.parametrize(
    ("text", "step"),
    [
        (VRPLIB, 1),
        (SOLOMON, 1),
        (BREUNIG, 1),
        (SOLOMON.replace("0 0 300", "0 0.25 300"), 0.25),
        (HOURS, 0.5),
        (HOURS.replace("7.5 18", "7.3333333333 18"), ANY_TIME),
        (stating(HOURS, "VEHICLES_MAX_DURATION : 2"), 0.25),
        (stating(HOURS, "VEHICLES_MAX_DURATION : 9999999"), 0.5),
        (stating(VRPLIB, "VEHICLES_MAX_DURATION : 20.5"), 1),
        (stating(OPEN_ENDED.replace("2 0 50", "2 30 50"), "VEHICLES_MAX_DURATION : 25"), 0.1),
        (CORDEAU.replace("1 1 1 20", "1 2 1 2 20"), ANY_TIME),
    ],
    ids=range(11),
)
def test_the_step_is_the_coarsest_that_loses_no_route(read, text, step):
    assert read(text).rules.dispatch_step == step


@pytest.mark.parametrize("decimals", [0, 2, 4, 9])
def test_a_route_that_fits_only_one_departure_is_kept(read, tmp_path, decimals):
    (tmp_path / "a.sol").write_text("Route #1: 1 2")
    rng = random.Random(decimals)
    for _ in range(25):
        leaves, out, across, waits, home = (round(rng.uniform(1, 9), decimals) for _ in range(5))
        second = leaves + out + across + waits
        windows = f"TIME_WINDOW_SECTION\n1 0 99\n2 0 {leaves + out}\n3 {second} 99\nDEPOT_S"
        text = listing(f"{out} {home} {across}", "LOWER_ROW").replace("DEPOT_S", windows)
        instance = read(stating(text, f"VEHICLES_MAX_DURATION : {second + home - leaves}"))
        (schedule,) = cr.check(instance, tmp_path / "a.sol").routes
        assert schedule.violations == ()
        assert schedule.route.departure == pytest.approx(leaves, abs=2e-6)


@pytest.mark.parametrize("word", ["9999999", "2147483647", "1e30", "1e999", "inf", "Infinity", "∞"])
def test_the_usual_ways_to_write_no_limit(read, word):
    text = stating(OPEN_ENDED, f"VEHICLES : {word}", f"DISTANCE : {word}").replace("9999999", word)
    instance = read(text.replace("CAPACITY : 5", f"CAPACITY : {word}"))
    assert [c.window for c in instance.customers] == [(0, 50), (0, math.inf)]
    assert instance.depots[0].closes == math.inf
    assert cr.check(instance, TWO_STOPS).cost == 20
    assert read(SOLOMON.replace("300", word)).depots[0].closes == math.inf
    assert read(BREUNIG.replace("1,30", f"1,{word}")).trucks.capacity >= 9999999


def test_open_ended_windows_cost_20():
    evaluation = cr.check(INPUTS / "open-ended.vrp", TWO_STOPS)
    assert (evaluation.feasible, evaluation.cost) == (True, 20)


def test_a_deadline_that_may_be_meant_is_never_dropped_in_silence(read):
    assert read(OPEN_ENDED.replace("9999999", "86400")).depots[0].closes == 86400
    far = OPEN_ENDED.replace("3 6 8", "3 6000000 8000000")
    with pytest.raises(cr.InputError, match=r"line 15 .*node 1.: the time 7200000 is over"):
        read(far.replace("9999999", "7200000"))
    with pytest.warns(cr.InputWarning, match="9999999 is read as no limit"):
        read(far)


@pytest.mark.filterwarnings("ignore:.*is read as no road")
@pytest.mark.parametrize("word", ["999999", "9999999", "1e9", "2147483647", "1e30", "INF"])
def test_the_usual_ways_to_write_no_road(read, word):
    instance = read(listing(f"{word} 5 7\n5 {word} {word}\n7 9 -1"))
    assert instance.distance.matrix == ((0, 5, 7), (5, 0, math.inf), (7, 9, 0))
    assert [v.rule for v in cr.check(instance, TWO_STOPS).violations] == ["road"]


def test_a_long_leg_that_may_be_meant_is_kept(read):
    for numbers in ([5, 7, 9999], [5, 7, 1234567], [400000, 700000, 1000000]):
        instance = read(listing(" ".join(map(str, numbers)), "UPPER_ROW"))
        assert instance.distance.matrix[1][2] == numbers[2]
    with pytest.warns(cr.InputWarning, match="node 2 to 3.: 9999999 is read as no road"):
        read(listing("5 7 9999999", "UPPER_ROW"))


@pytest.mark.filterwarnings("ignore:.*distorts the distances")
@pytest.mark.parametrize(
    ("kind", "scale", "km"),
    [
        ("EUC_2D", None, 4), ("EUC_2D", 100, 3.61), ("EXACT_2D", None, math.sqrt(13)),
        ("EXACT_2D", 1000, 3.606), ("FLOOR_2D", None, 3), ("FLOOR_2D", 10, 3.6),
        ("FLOOR_2D", 1000, 3.605), ("CEIL_2D", None, 4), ("CEIL_2D", 10, 3.7), ("ATT", None, 2),
        ("ATT", 100, 1.15), ("MAN_2D", None, 5), ("MAX_2D", None, 3),
    ],
)  # fmt: skip
def test_edge_weights_are_in_the_files_own_unit(read, kind, scale, km):
    text = tour_file(kind, [(1, 1), (3, 4), (1, 1)])
    instance = read(stating(text, f"SCALE : {scale}") if scale else text)
    depot, far, near = instance.nodes
    assert km_between(instance, depot, far) == km_between(instance, far, near) == pytest.approx(km)
    assert km_between(instance, depot, near) == 0


def test_scale_rounds_a_listed_matrix_and_leaves_the_times(read):
    instance = read(stating(HOURS, "SCALE : 10"))
    assert (instance.distance.matrix[1], instance.customers[0].window) == ((0.5, 0, 0.3), (8, 8.5))


def test_geo_gives_the_published_optimum_of_burma14(read):
    instance = read(tour_file("GEO", BURMA))
    tour = [1, 2, 14, 3, 4, 5, 6, 12, 7, 13, 8, 11, 9, 10, 1]
    assert sum(instance.distance.matrix[a - 1][b - 1] for a, b in itertools.pairwise(tour)) == 3323
    assert (instance.depots[0].x, instance.depots[0].y) == pytest.approx((96.16667, 16.78333))
    assert instance.trucks.count == 1


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [("UPPER_COL", "1 2 3"), ("LOWER_DIAG_COL", "0 1 2 0 3 0"), ("UPPER_DIAG_COL", "0 1 0 2 3 0")],
)
def test_a_triangle_may_be_listed_by_columns(read, layout, numbers):
    assert read(listing(numbers, layout)).distance.matrix == ((0, 1, 2), (1, 0, 3), (2, 3, 0))


def test_distance_counts_service_but_not_waiting(read):
    waits = read(stating(OPEN_ENDED.replace("3 0 9999999", "3 500 600"), "DISTANCE : 20"))
    assert cr.check(waits, TWO_STOPS).feasible
    served = read(stating(VRPLIB, "DISTANCE : 21", "SERVICE_TIME : 1"))
    assert [v.amount for v in cr.check(served, TWO_STOPS).violations] == [1]
    with pytest.warns(cr.InputWarning, match="driving, service and waiting"):
        read(stating(OPEN_ENDED, "DISTANCE : 21", "SERVICE_TIME : 1"))


def test_no_rounding_is_assumed_in_silence(read):
    assert read(VRPLIB.replace("EDGE_WEIGHT_TYPE : EUC_2D\n", "")).distance.rounding == "none"
    assert "rounded down to one decimal" in read(SOLOMON).origin.readings[0]
    with pytest.warns(cr.InputWarning, match="rounded down to one decimal as in Solomon's set"):
        read(SOLOMON.replace(" 70 ", " 70.25 "))


def test_what_is_left_unread_is_named(read):
    drawn = VRPLIB.replace("DEMAND_S", "DISPLAY_DATA_SECTION\n1 0 0\n2 1 1\n3 2 2\nDEMAND_S")
    with pytest.warns(cr.InputWarning, match="maps use NODE_COORD_SECTION"):
        assert read(drawn).customers[1].x == 6
    with pytest.warns(cr.InputWarning, match="line 18: what follows EOF is not read"):
        read(VRPLIB + "VEHICLES : 1\n")


@pytest.mark.parametrize("recipe", [wang, yang])
def test_a_recipe_names_what_it_leaves_out_and_remembers_its_file(read, tmp_path, recipe):
    source = read(SOLOMON.replace("0 0 300", "0 5 300"), first=1)
    with pytest.warns(cr.InputWarning, match="leaves out the depot's opening time"):
        case = recipe(source)
    assert [path.name for path in case.origin.files] == ["case"]
    assert len(case.origin.warnings) == 1


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            (INPUTS / "service-twice.vrp").read_text(),
            "SERVICE_TIME on line 6 and SERVICE_TIME_SECTION on line 16 both give",
        ),
        (stating(VRPLIB, "CAPACITY : 9"), "line 5: CAPACITY appears twice, here and on line 4"),
        (stating(VRPLIB, "VEHICLES : 2", "SALESMEN : 3"), "VEHICLES on line 5 and SALESMEN on"),
        (stating(VRPLIB, "DISTANCE : 9", "VEHICLES_MAX_DISTANCE : 8"), "DISTANCE on line 5 and"),
        (listing("1 2 3", "LOWER_ROW").replace("EXPLICIT", "EUC_2D"), "both give the distances"),
        (VRPLIB.replace("3 2\n", "2 2\n"), "line 13: node 2 of DEMAND_SECTION appears twice, here"),
        (
            VRPLIB.replace("1\n-1", "1\n1\n-1"),
            "line 16: depot 1 appears twice, here and on line 15",
        ),
        (ORLIB.replace("EOF", "NODE_WEIGHT_DEMAND_SECTION\nc1 3 4 6 -1"), "both give the nodes"),
        (VRPLIB.replace("3 2\n", "3 -2\n"), "line 13 (DEMAND_SECTION, node 3): the demand must be"),
        (VRPLIB.replace("3 2\n", "3 inf\n"), "node 3): the demand must be a finite number"),
        (VRPLIB.replace("3 2\n", "4 2\n"), "(NODE_COORD_SECTION, node 3): DEMAND_SECTION has no"),
        (VRPLIB.replace("CAPACITY : 5", "CAPACITY : 0"), "line 4 (CAPACITY): the capacity must"),
        (stating(VRPLIB, "VEHICLES : 1.5"), "line 5 (VEHICLES): the number of vehicles must be"),
        (stating(VRPLIB, "SERVICE_TIME : -1"), "line 5 (SERVICE_TIME): the service time must"),
        (stating(VRPLIB, "SCALE : 0"), "line 5: SCALE 0 is not defined"),
        (HOURS.replace("3 8 8.5", "3 9 8.5"), "node 3): the time window 9 to 8.5 is reversed"),
        (
            HOURS.replace("7.5 18", "7.5 -1"),
            "node 1): the time window 7.5 to -1 is reversed; write",
        ),
        (HOURS.replace("0 0.25\n", "0 -1\n"), "line 10 (EDGE_WEIGHT_SECTION, node 2 to 3): a dist"),
        (listing("8e8 9e8 1.2e9", "LOWER_ROW"), "must be from 0 to 1,000,000,000, not 1200000000"),
        (SOLOMON.replace("11 5", "11 -5"), "line 11 (customer 2): the demand must be 0 or more"),
        (CORDEAU.replace("4 5 6", "4 -5 6"), "line 4 (node 1): the service time must be 0 or"),
        (BREUNIG.replace("2,3,10", "2,3,0"), "line 4 (vans): the capacity must be above 0"),
        (ORLIB.replace("2 6\n", "2 -6\n"), "line 20 (DEMAND_SECTION, node 2): the demand must"),
    ],
    ids=range(23),
)
def test_a_fault_is_told_in_the_files_own_terms(read, text, expected):
    with pytest.raises(cr.InputError) as caught:
        read(text)
    assert expected in str(caught.value)
    assert "[" not in "".join(caught.value.faults)
