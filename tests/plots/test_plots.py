import itertools
import math

import pytest

import coldroute as cr
from coldroute import plots
from coldroute.plans.vehicle_costs import km_between
from coldroute.plots.canvas import new_figure
from coldroute.plots.layout import lay_out
from coldroute.plots.scene import Scene
from coldroute.plots.timelines import strokes_of
from support import CASES
from support.awkward_names import awkward_result


@pytest.fixture
def ax():
    return new_figure(6, 6).add_subplot()


def as_matrix(instance, keep_coordinates):
    data = instance.to_dict()
    matrix = [[km_between(instance, a, b) for b in instance.nodes] for a in instance.nodes]
    for node in () if keep_coordinates else data["depots"] + data["satellites"] + data["customers"]:
        del node["x"], node["y"]
    return cr.load(data | {"distance": {"metric": "matrix", "matrix": matrix}})


def across_the_date_line(instance):
    data = instance.to_dict()
    for node in data["depots"] + data["satellites"] + data["customers"]:
        node["x"] = math.remainder(node["x"] + 58.6, 360)
    return cr.load(data)


@pytest.mark.parametrize(
    ("change", "kind"),
    [
        (lambda case: case, "degrees"),
        (across_the_date_line, "degrees"),
        (lambda case: as_matrix(case, True), "degrees"),
        (lambda case: as_matrix(case, False), "sketch"),
    ],
)
def test_distances_on_the_map_are_the_true_ones(change, kind):
    instance = change(cr.generate(100))
    layout = lay_out(instance)
    assert layout.kind == kind
    for a, b in itertools.combinations(instance.nodes[::5], 2):
        on_map = math.dist(layout.points[a.id], layout.points[b.id])
        assert on_map == pytest.approx(km_between(instance, a, b), rel=0.005)


def test_the_map_draws_every_place_on_the_given_axes_at_one_scale(ax):
    assert plots.plot_map("shanghai-30", CASES / "shanghai-30.plan.json", ax=ax) is ax
    assert ax.get_aspect() == 1
    names = {text.get_text() for text in ax.texts if not text.get_text().isdigit()}
    assert names == set(cr.load("shanghai-30").index)
    assert "supply trip" in [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_timeline_accounts_for_every_minute_of_each_trip():
    scene = Scene.of("shanghai-30", CASES / "shanghai-30.plan.json")
    assert len(scene.timed_trips) == 9
    for trip in scene.timed_trips:
        spans = [s for s in strokes_of(scene, trip) if s.kind in ("drive", "wait", "service")]
        assert [s.start for s in spans] == [trip.departure] + [s.end for s in spans[:-1]]
        assert spans[-1].end == trip.schedule.back


def test_the_charts_show_the_results_numbers(ax):
    result = awkward_result()
    bars = plots.plot_costs(result, ax=ax).patches
    assert [bar.get_width() for bar in bars] == list(result.evaluation.costs.values())
    curves = plots.plot_progress(result, ax=new_figure(4, 3).add_subplot()).lines
    assert [curve.get_ydata()[-1] for curve in curves] == [result.cost, result.bound]


@pytest.mark.parametrize("plot", ["plot_costs", "plot_timeline", "plot_progress", "plot_front"])
def test_a_plot_says_what_it_lacks(plot, ax):
    with pytest.raises(cr.InputError, match="there is no"):
        getattr(plots, plot)(cr.load("rush-8"), ax=ax)


def test_a_large_timeline_has_a_lane_for_each_vehicle_and_a_mark_for_each_stop(ax):
    instance = cr.generate(200, hard_share=1)
    alone = cr.Plan(tuple(cr.Route("truck", "D1", 480, (c.id,)) for c in instance.customers))
    plots.plot_timeline(instance, alone, ax=ax)
    trips, punctual, early, late = (len(marks.get_paths()) for marks in ax.collections)
    missed = sum(
        violation.amount > 0.5
        for violation in cr.check(instance, alone).violations
        if violation.rule == "late"
    )
    assert (trips, punctual, early, late) == (200, 200 - missed, 0, missed)
