"""The benchmark formats and the papers' recipes, on small files."""

import math

import pytest

import coldroute as cr
from coldroute.instances.fields import ANY_TIME
from coldroute.instances.recipes import wang, yang
from support.sample_files import BREUNIG, CORDEAU, DELLAERT, ORLIB, SOLOMON, VRPLIB

ORLIB_HEAD = ORLIB[: ORLIB.index("NODE_COORD")]


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "case").write_text(text)
        return cr.load(tmp_path / "case", **options)

    return read


def test_solomon(read):
    instance = read(SOLOMON)
    assert (instance.name, instance.distance.rounding) == ("T3", "truncate_1")
    assert (instance.trucks.count, instance.trucks.capacity, instance.depots[0].closes) == (
        2,
        9,
        300,
    )
    assert instance.customers[1].model_dump(exclude={"acceptable"}, exclude_defaults=True) == {
        "id": "C2", "x": 70, "y": 11, "demand": 5, "service": 10, "window": (100, 140),
    }  # fmt: skip
    assert len(read(SOLOMON, first=2).customers) == 2


def test_vrplib_rounds_by_the_habit_of_its_set(read):
    timed = VRPLIB.replace("DEPOT_S", "TIME_WINDOW_SECTION\n1 0 99\n2 5 20\n3 0 50\nDEPOT_S")
    assert read(VRPLIB).distance.rounding == "nearest"
    assert read(timed).distance.rounding == "truncate_1"
    assert (read(timed).depots[0].closes, read(timed).customers[0].window) == (99, (5, 20))
    with pytest.warns(cr.InputWarning, match="line 1 .NAME.: the set of this name"):
        assert read(VRPLIB.replace("tiny", "CMT1")).distance.rounding == "none"


def test_vrplib_keeps_every_depot_and_reorders_its_matrix(read):
    triangle = "EXPLICIT\nEDGE_WEIGHT_FORMAT : LOWER_ROW\nEDGE_WEIGHT_SECTION\n5 7\n9"
    text = VRPLIB.replace("EUC_2D", triangle).replace("3 2\n", "3 0\n").replace("1\n-1", "1\n3\n-1")
    instance = read(text)
    assert [(node.id, node.x) for node in instance.nodes] == [("D1", 0), ("D2", 6), ("C1", 3)]
    assert instance.distance.matrix == ((0, 7, 5), (7, 0, 9), (5, 9, 0))


def test_cordeau_takes_the_window_from_the_end_of_the_line(read):
    with pytest.warns(cr.InputWarning, match="line 5: the visit frequency and codes are not read"):
        instance = read(CORDEAU)
    assert [customer.window for customer in instance.customers] == [(10, 60), (20, 90)]
    assert [(d.x, d.vehicles, d.closes) for d in instance.depots] == [(0, 3, 500), (9, 3, 500)]
    assert (instance.trucks.max_duration, instance.trucks.count) == (80, None)
    assert instance.rules.dispatch_step == ANY_TIME


def test_breunig(read):
    instance = read(BREUNIG)
    assert [(s.x, s.vehicles, s.handling_cost) for s in instance.satellites] == [
        (5, 2, 0.5),
        (8, 2, 0),
    ]
    assert (instance.trucks.cost_per_km, instance.vans.fixed_cost, instance.vans.count) == (2, 7, 3)
    assert (instance.rules.direct, instance.rules.supply) == ("none", "tour")
    assert not instance.synchronised


def test_dellaert(read):
    instance = read(DELLAERT)
    assert [(s.id, s.x, s.service) for s in instance.satellites] == [("S1", 20, 10), ("S2", -12, 8)]
    assert [(d.id, d.x, d.y) for d in instance.depots] == [("D1", 2, 33)]
    last = instance.customers[1]
    assert (last.x, last.window, last.demand, last.service) == (-22, (90, 110), 40, 5)
    fleets = [(f.capacity, f.fixed_cost, f.cost_per_km, f.speed, f.count) for f in instance.fleets]
    assert fleets == [(200, 50, 1, 60, None), (50, 25, 1, 60, None)]
    rules = instance.rules
    assert (rules.direct, rules.supply, rules.transfer) == ("none", "tour", "timed")
    assert (rules.dispatch_step, instance.distance.rounding) == (1, "none")


def test_dellaerts_rows_are_told_by_their_length_alone(read):
    rows = DELLAERT.splitlines()
    shuffled = "\r\n".join(",".join(rows[n].split()) for n in (4, 2, 0, 3, 1))
    quoted = "\n".join(";".join(f'"{word}"' for word in row.split()) for row in rows)
    assert read(quoted.replace("-", "\N{MINUS SIGN}")) == read(DELLAERT)
    assert read(shuffled) == read(DELLAERT) == read(f"# x y early late demand service\n{DELLAERT}")


def test_a_dellaert_file_that_belies_its_name_gets_a_warning(tmp_path):
    (tmp_path / "Ca1-2,2,2.txt").write_text(DELLAERT)
    with pytest.warns(cr.InputWarning, match="its name says 2 depots, but it has 1"):
        cr.load(tmp_path / "Ca1-2,2,2.txt")


@pytest.mark.filterwarnings("ignore::coldroute.InputWarning")
@pytest.mark.parametrize("first", ["id", "#"])
def test_a_table_of_six_columns_is_not_taken_for_dellaerts(read, first):
    rows = [f"{first} x y demand from to", "0 5 0", "1 3 4 2 400 517", "2 6 8 1 433 600"]
    instance = read("\n".join(rows).replace(" ", "\t"))
    assert [customer.demand for customer in instance.customers] == [2, 1]
    assert not instance.satellites


def test_a_plan_for_dellaerts_file_may_leave_at_any_moment(read):
    instance = read(DELLAERT)
    ready = math.hypot(14, 16) + 8

    def plan(truck, *vans):
        routes = (cr.Route("van", "S2", t, (c,)) for t, c in zip(vans, ("C1", "C2"), strict=True))
        trip = cr.SupplyTrip("D1", (cr.Drop("S2", 60),), departure=truck)
        return cr.Plan(tuple(routes), (trip,)).to_dict()

    assert cr.load_plan(plan(None, ready, 40), instance).to_dict() == plan(None, ready, 40)
    with pytest.warns(cr.InputWarning, match="moved back to multiples of 1 or the ends of drops"):
        moved = cr.load_plan(plan(0.5, ready + 0.6, 40.7), instance)
    assert moved.to_dict() == plan(0, ready, 40)
    assert cr.check(instance, moved).feasible


def test_the_three_or_library_layouts(read):
    numbered = read(ORLIB)
    rows = "c1 3 4 6 -1\nc2 6 8 2 -1\ns1 5 5 2 -1\nd0 0 0 999 -1\n-1\n"
    lettered = read(f"{ORLIB_HEAD}NODE_WEIGHT_DEMAND_SECTION:\n{rows}")
    square = "9999 1 2 3\n1 9999 4 5\n2 4 9999 6\n3 5 6 9999\n"
    demands = "DEMAND_SECTION\n0 0\n1 0\n2 6\n3 2\nDEPOT_SECTION\n0\n-1\n"
    explicit = read(f"{ORLIB_HEAD}EDGE_WEIGHT_SECTION\n{square}{demands}")
    assert numbered.customers == lettered.customers
    assert [(s.x, s.vehicles) for s in numbered.satellites + lettered.satellites] == [
        (5, None),
        (5, 2),
    ]
    assert explicit.distance.matrix[2] == (2, 4, 0, 6)
    assert [customer.demand for customer in explicit.customers] == [6, 2]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (SOLOMON.replace(" 70 ", " 7o "), "line 11: '7o' is not a number"),
        (SOLOMON.replace("100 140", "100"), "line 11: expected number, x, y"),
        (SOLOMON.replace("  3 ", "  4 "), "expected node 3, but found 4"),
        (VRPLIB.replace("DIMENSION : 3", "DIMENSION : 4"), "declares 4 nodes"),
        (VRPLIB.replace("DIMENSION : 3", "DIMENSION : 99999999"), "over the limit"),
        (VRPLIB.replace("EOF", "BACKHAUL_SECTION\n2 1"), "BACKHAUL_SECTION cannot be modelled"),
        (VRPLIB.replace("CVRP", "PDPTW"), "TYPE PDPTW cannot be modelled"),
        (VRPLIB.replace("EUC_2D", "XRAY1"), "EDGE_WEIGHT_TYPE XRAY1 is not read"),
        (CORDEAU.replace("6 3", "1 3", 1), "periodic VRP"),
        (CORDEAU.replace("6 3 2", "6 3 5", 1), "declares 7 customers and depots, but holds 4"),
        (CORDEAU.replace("80 20", "80 25", 1), "one duration and capacity"),
        (BREUNIG.replace("6,8,2", "6,8"), "expected x, y, demand"),
        (ORLIB.replace("SATELLITES : 1", "SATELLITES : 2"), "declares 2 nodes for SATELLITE"),
        (DELLAERT.replace(" 54 ", " 5a "), "line 1: '5a' is not a number"),
        (DELLAERT.replace("-22", "#REF!"), "line 2: '#REF!' is not a number"),
        (DELLAERT.replace("110", ""), "line 2: expected a customer .* but found 5 numbers"),
        (DELLAERT.replace("110", "11"), r"line 2 .customer 2.: the time window 90 to 11 is rev"),
        (DELLAERT.replace("  8", " -8"), r"line 4 .satellite 2.: the service time must be 0 or"),
        (DELLAERT.replace("20     7    10", "2,5 7,5 1,5"), "line 3: write decimals with a point"),
        (DELLAERT.replace("33     0", "33 1"), "as Dellaert's files do, but no depot"),
        ("25 200 0\n1 3 4 2 10 50\n2 6 8 1 20 60", "but no satellite"),
        ("25 200 1\n0 4 5 0 0 99 0 0 0\n1 4 6 9 0 99 9 0 2", "is in no format"),
    ],
    ids=range(22),
)
def test_a_broken_file_is_refused_with_its_cause(read, text, expected):
    with pytest.raises(cr.InputError, match=expected):
        read(text)


def test_wang_widens_the_windows_and_lowers_a_floor_out_of_reach(read):
    solomon = read(SOLOMON)
    assert wang(solomon, first=1).product.min_freshness == 0.75
    with pytest.warns(cr.InputWarning, match="C2 lies 60.0 km out"):
        instance = wang(solomon)
    assert instance.product.min_freshness == 0.74 < math.exp(-0.3)
    assert [c.acceptable for c in instance.customers[:2]] == [(0, 80), (70, 170)]
    assert {customer.service for customer in instance.customers} == {0}
    example = cr.load("fresh-8")
    assert (instance.penalties, instance.rules) == (example.penalties, example.rules)


def test_yang_adds_depots_and_starts_the_day_at_six(read):
    instance, example = yang(read(SOLOMON)), cr.load("rush-8")
    assert [(d.x, d.y) for d in instance.depots] == [(10, 10), (10, 30), (50, 75), (70, 20)]
    assert {(d.opens, d.closes) for d in instance.depots} == {(360, 1320)}
    assert (instance.customers[1].window, instance.customers[1].acceptable) == (
        (460, 500),
        (430, 530),
    )
    for part in ("trucks", "traffic", "product", "penalties"):
        assert getattr(instance, part) == getattr(example, part)
    assert yang(read(SOLOMON.replace("300", "3390"))).depots[3].closes == 3750


def test_a_recipe_refuses_another_kind_of_case():
    with pytest.raises(cr.InputError, match="needs a case like Solomon's"):
        wang("shanghai-8")
