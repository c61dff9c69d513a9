import math

import pytest
from matplotlib.quiver import Quiver

import coldroute as cr
from coldroute import plots
from coldroute.plans.vehicle_costs import km_between
from coldroute.plots.canvas import new_figure
from coldroute.plots.layout import lay_out
from coldroute.plots.maps import map_size
from coldroute.plots.marks import moved_apart
from coldroute.plots.scene import Scene
from support import CASES

CORNERS = {"A": (10, 0), "B": (10, 10), "C": (0, 10)}


def square(*stops):
    customers = [{"id": name, "x": x, "y": y, "demand": 1} for name, (x, y) in CORNERS.items()]
    depots = [{"id": "D", "x": 0, "y": 0}]
    instance = cr.load({"depots": depots, "customers": customers, "trucks": {"speed": 60}})
    return instance, cr.Plan((cr.Route("truck", "D", 0, stops),))


def draw(instance, plan, size=None):
    figure = new_figure(*size or map_size(Scene.of(instance, plan)))
    return plots.plot_map(instance, plan, ax=figure.add_subplot())


def legend(ax):
    return {text.get_text() for text in ax.get_legend().get_texts()} - {""}


@pytest.mark.parametrize(
    ("stops", "angles"), [("ABC", [0, 90, 180, -90]), ("CBA", [90, 0, -90, 180])]
)
def test_numbers_and_arrows_follow_the_order_of_the_stops(stops, angles):
    ax = draw(*square(*stops))
    numbers = {text.get_text(): text.get_position() for text in ax.texts}
    assert [numbers[number] for number in "123"] == [CORNERS[stop] for stop in stops]
    (arrows,) = ax.findobj(Quiver)
    assert list(arrows.angles) == angles


def test_the_legend_names_each_symbol_in_use_and_no_other():
    assert legend(draw(*square("A", "B"))) == {
        *("depot", "customer", "stop number", "on no route", "breaks a rule"),
        *("truck route", "return", "direction", "Truck 1"),
    }
    joint = legend(draw("shanghai-30", CASES / "shanghai-30.plan.json"))
    assert joint >= {"satellite", "not used", "soft window", "Truck 2 to S2", "Van 6"}


def test_a_large_legend_is_whole_or_says_what_it_lacks():
    instance = cr.generate(150, hard_share=1)
    alone = cr.Plan(tuple(cr.Route("truck", "D1", 480, (c.id,)) for c in instance.customers))
    assert legend(draw(instance, alone)) >= {f"Truck {number}" for number in range(1, 151)}
    assert len({trip.colour for trip in Scene.of(instance, alone).trips}) == 150
    small = legend(draw(instance, alone, (5, 5)))
    assert f"and {150 - sum(name.startswith('Truck') for name in small)} more" in small


def test_two_stops_at_one_address_both_show_their_numbers():
    centres = moved_apart({"A": (3, 3), "B": (3, 3), "C": (9, 9)}, 1)
    assert math.dist(centres["A"], centres["B"]) == pytest.approx(2, abs=1e-3)
    assert centres["C"] == (9, 9)


@pytest.mark.parametrize("no_road", [None, 1e9])
def test_missing_roads_do_not_distort_the_map(no_road):
    instance = cr.load("shanghai-12")
    matrix = [[km_between(instance, a, b) for b in instance.nodes] for a in instance.nodes]
    true = matrix[0][5]
    matrix[0][5] = matrix[5][0] = no_road
    data = instance.to_dict() | {"distance": {"matrix": matrix}}
    assert lay_out(cr.load(data)).kind == "degrees"
    for node in data["depots"] + data["satellites"] + data["customers"]:
        del node["x"], node["y"]
    points = list(lay_out(cr.load(data)).points.values())
    detour = min(matrix[0][k] + matrix[k][5] for k in range(1, len(matrix)) if k != 5)
    assert true <= math.dist(points[0], points[5]) <= detour
