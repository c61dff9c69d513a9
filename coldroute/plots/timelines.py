"""The day of each vehicle against its customers' windows."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any, NamedTuple

from coldroute.api import PlanSource
from coldroute.instances.clock import format_clock
from coldroute.instances.errors import InputError
from coldroute.plots import canvas
from coldroute.plots.canvas import add_legend, literal, prepared
from coldroute.plots.scene import Drawable, Scene, Trip
from coldroute.text import shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LABELS = 70


class Stroke(NamedTuple):
    """From one minute and lane to another. Each stop of a trip has a lane of its own."""

    kind: str
    start: float
    end: float
    lane: float
    end_lane: float


def strokes_of(scene: Scene, trip: Trip) -> list[Stroke]:
    """The windows, drives, waits and services of a trip that has clock times."""
    assert trip.departure is not None and trip.schedule.back is not None
    strokes, clock = [], trip.departure
    for lane, call in enumerate(trip.calls):
        arrival = call.arrival or 0.0
        start, leave = (call.visit.start, call.visit.leave) if call.visit else (arrival, arrival)
        spans = [("wait", (arrival, start))] if start > arrival else []
        if call.customer:
            windows = [("acceptable", call.customer.acceptable), ("window", call.customer.window)]
            spans += [(kind, scene.within_day(window)) for kind, window in windows]
        spans.append(("service", (start, leave)))
        strokes.append(Stroke("drive", clock, arrival, max(lane - 1, 0), lane))
        strokes += [Stroke(kind, *span, lane, lane) for kind, span in spans]
        clock = leave
    last = len(trip.calls) - 1
    return [*strokes, Stroke("drive", clock, trip.schedule.back, last, last)]


def timeline_height(scene: Scene) -> float:
    """Inches that leave room for a label on each lane, up to a page."""
    lanes = sum(len(trip.calls) + 1 for trip in scene.timed_trips)
    return min(1.3 + 0.16 * lanes, 13.0)


def plot_timeline(
    subject: Drawable, plan: PlanSource | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Each stop in a lane: its windows, and when the vehicle drives, waits and unloads."""
    from matplotlib.collections import LineCollection, PolyCollection
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    scene = Scene.of(subject, plan)
    if scene.evaluation is None:
        raise InputError("there is no plan to show")
    ax = prepared(ax, 9.0, timeline_height(scene))
    drawn: dict[str, list[tuple[Stroke, str]]] = defaultdict(list)
    tops, top = [], 0
    for trip in scene.timed_trips:
        for s in strokes_of(scene, trip):
            moved = s._replace(lane=s.lane + top, end_lane=s.end_lane + top)
            drawn[s.kind].append((moved, trip.colour))
        tops.append(top)
        top += len(trip.calls) + 1
    for kind, fill in (("acceptable", canvas.ACCEPTABLE), ("window", canvas.PREFERRED)):
        ax.add_collection(PolyCollection([_box(s, 0.42) for s, _ in drawn[kind]], fc=fill, lw=0))
    width = 1.1 if top <= 3 * MOST_LABELS else 0.3
    for kind, style in (("drive", "solid"), ("wait", "dotted")):
        lines = [[(s.start, s.lane), (s.end, s.end_lane)] for s, _ in drawn[kind]]
        ax.add_collection(
            LineCollection(lines, colors=[c for _, c in drawn[kind]], lw=width, ls=style)
        )
    boxes, colours = [_box(s, 0.22) for s, _ in drawn["service"]], [c for _, c in drawn["service"]]
    ax.add_collection(PolyCollection(boxes, color=colours, lw=1.5 * width, zorder=3))
    ax.set_xticks(scene.clock_ticks, list(map(format_clock, scene.clock_ticks)))
    ax.set(xlim=scene.day, ylim=(top - 0.5 if top else 1, -1))
    ax.grid(axis="x", color=canvas.RULE, linewidth=0.6)
    _label_lanes(ax, scene, tops, top)
    keys: dict[str, Any] = {
        "window": Patch(color=canvas.PREFERRED),
        "acceptable": Patch(color=canvas.ACCEPTABLE),
        "unloading": Line2D([], [], color=canvas.INK, lw=5),
        "driving": Line2D([], [], color=canvas.INK, lw=1.1),
        "waiting": Line2D([], [], color=canvas.INK, lw=1.1, ls="dotted"),
    }
    add_legend(
        ax, list(keys.values()), list(keys), ncols=5, loc="lower left", bbox_to_anchor=(0, 1)
    )
    return ax


def _box(stroke: Stroke, half: float) -> list[tuple[float, float]]:
    low, high = stroke.lane - half, stroke.lane + half
    return [(stroke.start, low), (stroke.end, low), (stroke.end, high), (stroke.start, high)]


def _label_lanes(ax: "Axes", scene: Scene, tops: list[int], lanes: int) -> None:
    """Name every stop if there is room, and else as many vehicles as fit."""
    labels: dict[int, str] = {}
    free = 0.0
    for trip, top in zip(scene.timed_trips, tops, strict=True):
        if lanes <= MOST_LABELS:
            labels |= {top + n: shortened(c.node.id, 20) for n, c in enumerate(trip.calls)}
            labels[top] = f"{trip.name}:  {labels[top]}"
        elif top >= free:
            labels[top], free = trip.name, top + lanes / 45
    ax.set_yticks(list(labels), list(labels.values()), fontsize=8, **literal())
    ax.tick_params(axis="y", length=0)
