"""The map of a plan: both echelons, in true proportions."""

from itertools import pairwise
from typing import TYPE_CHECKING, Any

from coldroute.api import PlanSource
from coldroute.plots.canvas import ALARM, INK, MUTED, RULE, add_legend, literal, prepared
from coldroute.plots.labels import label_sides
from coldroute.plots.layout import Layout, lay_out
from coldroute.plots.scene import Drawable, Scene
from coldroute.text import shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LABELS = 70
_LINES: dict[str, tuple[str, float, Any]] = {
    "truck": ("truck route", 2.4, "solid"),
    "supply": ("supply trip", 2.0, (0, (3, 2))),
    "van": ("van route", 1.3, "solid"),
}


def plot_map(
    subject: Drawable, plan: PlanSource | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Depots, satellites, customers and every trip. An instance alone gives its places."""
    scene, ax = Scene.of(subject, plan), prepared(ax, 7.0, 7.0)
    layout = lay_out(scene.instance)
    keys = _draw_places(ax, scene, layout) | _draw_trips(ax, scene, layout)
    _draw_names(ax, scene, layout)
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.06)
    ax.grid(color=RULE, linewidth=0.6)
    if layout.kind == "degrees":
        depot = shortened(scene.instance.depots[0].id, 24)
        ax.set_xlabel(f"km east of {depot}", **literal())
        ax.set_ylabel(f"km north of {depot}", **literal())
    elif layout.kind == "sketch":
        ax.set_xlabel("km (a sketch from the distance matrix)")
    else:
        ax.set(xlabel="x (km)" if layout.in_km else "x", ylabel="y (km)" if layout.in_km else "y")
    corner = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.2}
    add_legend(ax, list(keys.values()), list(keys), ncols=4, columnspacing=1.2, **corner)
    return ax


def _draw_trips(ax: "Axes", scene: Scene, layout: Layout) -> dict[str, Any]:
    from matplotlib.collections import LineCollection
    from matplotlib.lines import Line2D

    crowded = len(scene.instance.customers) > 2 * MOST_LABELS
    keys = {}
    for kind, (label, width, style) in _LINES.items():
        if not (trips := [trip for trip in scene.trips if trip.kind == kind and trip.calls]):
            continue
        paths = [[layout.points[node.id] for node in trip.path] for trip in trips]
        colours = [trip.colour for trip in trips]
        if kind == "supply":
            # A dashed line drawn over itself would look solid.
            legs = {tuple(sorted(leg)) for p in paths for leg in pairwise(p)}
            ax.add_collection(LineCollection(sorted(legs), color=INK, lw=width, ls=style, zorder=2))
        else:
            thin = width * (0.5 if crowded else 1)
            inner = [path[1:-1] for path in paths]
            ax.add_collection(LineCollection(inner, color=colours, lw=thin, zorder=1.5))
            for legs_at_base, alpha in (
                ([p[:2] for p in paths], 1.0),
                ([p[-2:] for p in paths], 0.3),
            ):
                faded = 0.12 if crowded else alpha
                ax.add_collection(
                    LineCollection(legs_at_base, color=colours, lw=thin, alpha=faded, zorder=1)
                )
        keys[label] = Line2D([], [], color=INK, lw=width, ls=style)
    return keys


def _draw_places(ax: "Axes", scene: Scene, layout: Layout) -> dict[str, Any]:
    from matplotlib.lines import Line2D

    instance = scene.instance
    colour = {call.node.id: trip.colour for trip in scene.trips for call in trip.calls}
    few = len(instance.customers) <= MOST_LABELS
    dot = 36 if few else max(2400 / len(instance.customers), 7)
    groups: list[tuple[str, Any, str, float, bool]] = [
        ("depot", instance.depots, "s", 110, True),
        ("satellite", instance.satellites, "^", 130, True),
        ("hard window", [c for c in instance.customers if not c.soft], "o", dot, True),
        ("soft window", [c for c in instance.customers if c.soft], "o", dot, False),
        ("breaks a rule", [c for c in instance.customers if c.id in scene.at_fault], "x", 90, True),
    ]
    keys = {}
    for label, nodes, marker, size, filled in groups:
        if not nodes:
            continue
        ink = ALARM if marker == "x" else INK
        edges = [colour.get(node.id, MUTED) if marker == "o" else ink for node in nodes]
        x, y = zip(*(layout.points[node.id] for node in nodes), strict=True)
        paint: dict[str, Any] = {"color": edges} if filled else {"c": "white", "edgecolors": edges}
        ax.scatter(
            x,
            y,
            size,
            marker=marker,
            linewidths=1.3 if few else 0.7,
            zorder=3 + (marker != "o"),
            **paint,
        )
        face = ink if filled else "white"
        keys[label] = Line2D([], [], ls="", marker=marker, color=ink, markerfacecolor=face)
    return keys


def _draw_names(ax: "Axes", scene: Scene, layout: Layout) -> None:
    instance = scene.instance
    named = instance.nodes if len(instance.nodes) <= MOST_LABELS else instance.bases[:MOST_LABELS]
    sides = label_sides({node.id: layout.points[node.id] for node in named})
    backing = {"facecolor": "white", "alpha": 0.85, "pad": 1, "linewidth": 0}
    for place, (name, (right, up)) in enumerate(sides.items()):
        away, size = (6, 11) if place < len(instance.bases) else (3, 8)
        ax.annotate(
            shortened(name, 20),
            layout.points[name],
            (right * away, up * away),
            textcoords="offset points",
            ha="left" if right > 0 else "right",
            va="bottom" if up > 0 else "top",
            fontsize=size,
            color=INK,
            zorder=5,
            bbox=backing if len(named) < len(instance.nodes) else None,
            **literal(),
        )
