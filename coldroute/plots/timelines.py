"""The day of each vehicle against its customers' windows."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any, NamedTuple

from coldroute.api import PlanSource
from coldroute.instances.clock import format_clock
from coldroute.instances.errors import InputError
from coldroute.plots import canvas
from coldroute.plots.canvas import add_legend, literal, prepared
from coldroute.plots.scene import Drawable, Scene, Trip, label_of
from coldroute.text import shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LABELS = 70
MOST_ROWS = 160
_MOST_NOTES = 110
_PUNCTUALITY = {
    "on the road": canvas.PREFERRED,
    "in the window": canvas.ACCENT,
    "early": "#e6a700",
    "late": canvas.ALARM,
}


class Stroke(NamedTuple):
    """From one minute and row to another. Each stop of a trip has a row of its own."""

    kind: str
    start: float
    end: float
    row: float
    end_row: float


def rows_of(scene: Scene, trip: Trip) -> list[str]:
    """The places of a trip's rows. A van's first is its satellite, where drops feed it."""
    return [label_of(node) for node in trip.outward[not scene.transfers(trip) :]]


def strokes_of(scene: Scene, trip: Trip) -> list[Stroke]:
    """The windows, drives, waits and services of a trip that has clock times."""
    assert trip.departure is not None and trip.schedule.back is not None
    clock = trip.departure
    strokes = [Stroke("goods", transfer.ready, clock, 0, 0) for transfer in scene.transfers(trip)]
    for row, call in enumerate(trip.calls, bool(strokes)):
        arrival = call.arrival or 0.0
        start, leave = call.service or (arrival, arrival)
        spans = [("wait", (arrival, start))] if start > arrival else []
        if call.customer:
            windows = [("acceptable", call.customer.acceptable), ("window", call.customer.window)]
            spans += [(kind, scene.within_day(window)) for kind, window in windows]
        spans.append(("service", (start, leave)))
        strokes.append(Stroke("drive", clock, arrival, max(row - 1, 0), row))
        strokes += [Stroke(kind, *span, row, row) for kind, span in spans]
        clock = leave
    last = strokes[-1].row
    return [*strokes, Stroke("drive", clock, trip.schedule.back, last, last)]


def timeline_height(scene: Scene) -> float:
    """Inches that leave room for a label on each row, up to a page."""
    rows = _rows_needed(scene)
    return min(1.3 + 0.16 * (rows if rows <= MOST_ROWS else len(scene.timed_trips)), 13.0)


def plot_timeline(
    subject: Drawable, plan: PlanSource | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Draw each stop in a row: its windows, and when the vehicle drives, waits and unloads.

    Under timed transfer a line leads from the end of each drop down to the vans that it feeds.
    In a large plan each vehicle gets one row, and colour tells how a stop meets its window.

    Parameters
    ----------
    subject : Result, Instance, str or path
        A result, or the instance that `plan` is for.
    plan : Plan, lists of stops, str or path, optional
        The plan whose day to draw, in place of a result's own.
    ax : matplotlib.axes.Axes, optional
        Where to draw the timeline. By default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The timeline, in minutes after midnight.

    Raises
    ------
    InputError
        If there is no plan.

    Examples
    --------
    >>> from coldroute import plots
    >>> plots.plot_timeline(cr.solve("shanghai-8")).figure.savefig("day.png")
    """
    scene = Scene.of(subject, plan)
    if scene.evaluation is None:
        raise InputError("there is no plan to show")
    ax = prepared(ax, 9.0, timeline_height(scene))
    keys = (_draw_stops if _rows_needed(scene) <= MOST_ROWS else _draw_vehicles)(ax, scene)
    ax.set_xticks(scene.clock_ticks, list(map(format_clock, scene.clock_ticks)))
    ax.set_xlim(scene.day)
    ax.grid(axis="x", color=canvas.RULE, linewidth=0.6)
    above = {"loc": "lower left", "bbox_to_anchor": (0, 1)}
    add_legend(ax, list(keys.values()), list(keys), ncols=len(keys), **above)
    return ax


def _rows_needed(scene: Scene) -> int:
    return sum(len(rows_of(scene, trip)) + 1 for trip in scene.timed_trips)


def _draw_stops(ax: "Axes", scene: Scene) -> dict[str, Any]:
    from matplotlib.collections import LineCollection, PolyCollection
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    strokes: dict[str, list[Stroke]] = defaultdict(list)
    colours: dict[str, list[str]] = defaultdict(list)
    tops, top = [], 0
    for trip in scene.timed_trips:
        for s in strokes_of(scene, trip):
            strokes[s.kind].append(s._replace(row=s.row + top, end_row=s.end_row + top))
            colours[s.kind].append(trip.colour)
        tops.append(top)
        top += len(rows_of(scene, trip)) + 1
    for kind, fill in (("acceptable", canvas.ACCEPTABLE), ("window", canvas.PREFERRED)):
        ax.add_collection(PolyCollection([_box(s, 0.42) for s in strokes[kind]], fc=fill, lw=0))
    for kind, style in (("drive", "solid"), ("wait", "dotted")):
        lines = [[(s.start, s.row), (s.end, s.end_row)] for s in strokes[kind]]
        ax.add_collection(LineCollection(lines, colors=colours[kind], lw=1.1, ls=style))
    boxes = [_box(stroke, 0.22) for stroke in strokes["service"]]
    ax.add_collection(PolyCollection(boxes, color=colours["service"], lw=1.6, zorder=3))
    _label_rows(ax, scene, tops, top)
    return {
        "window": Patch(color=canvas.PREFERRED),
        "acceptable": Patch(color=canvas.ACCEPTABLE),
        "unloading": Line2D([], [], color=canvas.INK, lw=5),
        "driving": Line2D([], [], color=canvas.INK, lw=1.1),
        "waiting": Line2D([], [], color=canvas.INK, lw=1.1, ls="dotted"),
    } | _draw_transfers(ax, scene, tops, top, stops=True)


def _draw_vehicles(ax: "Axes", scene: Scene) -> dict[str, Any]:
    from matplotlib.collections import PolyCollection

    boxes: dict[str, list[Any]] = defaultdict(list)
    for row, trip in enumerate(scene.timed_trips):
        out = Stroke("drive", trip.departure or 0.0, trip.schedule.back or 0.0, row, row)
        boxes["on the road"].append(_box(out, 0.15))
        for call in trip.calls:
            if (visit := call.visit) and call.customer:
                opens, closes = call.customer.window
                early, late = visit.start < opens - 0.5, visit.start > closes + 0.5
                label = "early" if early else "late" if late else "in the window"
                boxes[label].append(_box(out._replace(start=visit.start, end=visit.leave), 0.38))
            elif (drop := call.unloading) and (scene.instance.timed or drop.ready > drop.start):
                boxes["drop"].append(_box(out._replace(start=drop.start, end=drop.ready), 0.38))
    rows = len(scene.timed_trips)
    _label_rows(ax, scene, list(range(rows)), rows, stops=False)
    colours = _PUNCTUALITY | ({"drop": canvas.INK} if "drop" in boxes else {})
    return {
        label: ax.add_collection(PolyCollection(boxes[label], color=colour, lw=0.4))
        for label, colour in colours.items()
    } | _draw_transfers(ax, scene, list(range(rows)), rows, stops=False)


def _draw_transfers(
    ax: "Axes", scene: Scene, tops: list[int], rows: int, *, stops: bool
) -> dict[str, Any]:
    """From each drop's end down to a van's row, and along it until the van leaves."""
    from matplotlib.collections import LineCollection

    top_of = {trip.name: top for trip, top in zip(scene.timed_trips, tops, strict=True)}
    marks: dict[bool, list[tuple[float, int]]] = defaultdict(list)
    waits = []
    lowest: dict[tuple[float, int], int] = {}
    for van in filter(scene.transfers, scene.timed_trips):
        row, transfers = top_of[van.name], scene.transfers(van)
        for transfer in transfers:
            marks[transfer.late].append((transfer.ready, row))
        waits.append([(transfers[0].ready, row), (van.departure or 0.0, row)])
        lowest |= {(t.ready, top_of[t.truck.name] + t.call * stops): row for t in transfers}
        if stops or rows <= _MOST_NOTES:
            end = (van.departure if stops else van.schedule.back) or 0.0
            _name_trucks(ax, scene, van, row - 0.2 * stops, max(end, transfers[-1].ready))
    if not marks:
        return {}
    links = [[drop, (drop[0], row)] for drop, row in lowest.items()]
    ax.add_collection(LineCollection(links, colors=canvas.MUTED, lw=0.5, alpha=0.6, zorder=1))
    ax.add_collection(LineCollection(waits, colors=canvas.MUTED, lw=0.8, ls="dashed", zorder=1))
    size = 4 if stops or rows <= _MOST_NOTES else 1.5
    keys = {False: ("goods ready", canvas.INK), True: ("too late", canvas.ALARM)}
    return {
        label: ax.plot(*zip(*marks[late], strict=True), "D", color=colour, ms=size, zorder=4)[0]
        for late, (label, colour) in keys.items()
        if late in marks
    }


def _name_trucks(ax: "Axes", scene: Scene, van: Trip, row: float, clock: float) -> None:
    """After `clock`, or before the van leaves if that is too near the right edge."""
    first, last = scene.day
    after = clock < first + 0.8 * (last - first)
    ax.annotate(
        shortened(scene.describe_transfers(van), 60),
        (clock if after else van.departure or 0.0, row),
        (8 if after else -8, 0),
        textcoords="offset points",
        ha="left" if after else "right",
        va="center",
        fontsize=7,
        color=canvas.MUTED,
        bbox=None if after else {"fc": "white", "lw": 0, "pad": 0.5},
        zorder=5,
        in_layout=False,
    )


def _box(stroke: Stroke, half: float) -> list[tuple[float, float]]:
    low, high = stroke.row - half, stroke.row + half
    return [(stroke.start, low), (stroke.end, low), (stroke.end, high), (stroke.start, high)]


def _label_rows(ax: "Axes", scene: Scene, tops: list[int], rows: int, stops: bool = True) -> None:
    """Name every stop if there is room, and else as many vehicles as fit."""
    labels: dict[int, str] = {}
    free = 0.0
    for trip, top in zip(scene.timed_trips, tops, strict=True):
        if stops and (rows <= MOST_LABELS or (scene.instance.timed and rows <= _MOST_NOTES)):
            labels |= {n: shortened(name, 20) for n, name in enumerate(rows_of(scene, trip), top)}
            labels[top] = f"{trip.title}:  {labels[top]}"
        elif top >= free:
            labels[top], free = trip.title, top + rows / (90 if scene.instance.timed else 45)
    size = 7 if scene.instance.timed and rows > MOST_LABELS else 8
    ax.set_yticks(list(labels), list(labels.values()), fontsize=size, **literal())
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(rows, -1)
