"""The map of a plan: both echelons, in true proportions."""

import math
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from coldroute.api import PlanSource
from coldroute.plots.canvas import ALARM, INK, MUTED, RULE, UNUSED, literal, prepared
from coldroute.plots.labels import label_sides
from coldroute.plots.layout import lay_out
from coldroute.plots.map_legend import LINES, RETURN_ALPHA, draw_legend, legend_height
from coldroute.plots.marks import Point, arrows_along, moved_apart
from coldroute.plots.scene import Drawable, Scene, label_of
from coldroute.text import shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LABELS = 70
_LEAST_RADIUS = 3.4
"""In points. A smaller disc holds no number that can be read."""


def map_size(scene: Scene) -> tuple[float, float]:
    """Inches that leave room for the whole legend, and for stop numbers up to a poster."""
    side = min(max(0.65 * math.sqrt(len(scene.instance.customers)), 8.0), 21.0)
    legend = legend_height(scene, 0.75 * side)
    return side, max(side + legend, 2.7 * legend)


def plot_map(
    subject: Drawable, plan: PlanSource | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Draw the depots, satellites, numbered stops and every trip.

    Parameters
    ----------
    subject : Result, Instance, str or path
        A result, or an instance.
    plan : Plan, lists of stops, str or path, optional
        Without one, an instance shows only its places.
    ax : matplotlib.axes.Axes, optional
        Where to draw the map. By default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The map, with its legend below.

    Raises
    ------
    InputError
        If the instance or the plan is bad.

    Examples
    --------
    >>> from coldroute import plots
    >>> plots.plot_map(cr.solve("shanghai-8")).figure.savefig("map.png")
    """
    scene = Scene.of(subject, plan)
    ax, layout = prepared(ax, *map_size(scene)), lay_out(scene.instance)
    width, height = (pixels / ax.figure.dpi for pixels in ax.bbox.size)
    side = 72 * min(width, height)
    radius = min(0.13 * side / math.sqrt(len(scene.instance.customers)), 7.0)
    numbered = bool(scene.stops) and radius >= _LEAST_RADIUS
    radius = radius if numbered else min(max(0.6 * radius, 1.2), 3.5)
    extent = max(max(axis) - min(axis) for axis in zip(*layout.points.values(), strict=True))
    reach = radius * (extent or 1.0) / side
    centres = layout.points
    if numbered:
        centres = moved_apart(centres, reach) | {b.id: centres[b.id] for b in scene.instance.bases}
    _draw_trips(ax, scene, layout.points, 4 * reach)
    _draw_places(ax, scene, centres, radius)
    if numbered:
        _draw_numbers(ax, scene, centres, radius)
    _draw_names(ax, scene, centres, radius)
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.06)
    ax.grid(color=RULE, linewidth=0.6)
    if layout.kind == "degrees":
        depot = shortened(label_of(scene.instance.depots[0]), 24)
        ax.set_xlabel(f"km east of {depot}", **literal())
        ax.set_ylabel(f"km north of {depot}", **literal())
    elif layout.kind == "sketch":
        ax.set_xlabel("km (a sketch from the distance matrix)")
    else:
        ax.set(xlabel="x (km)" if layout.in_km else "x", ylabel="y (km)" if layout.in_km else "y")
    draw_legend(ax, scene, width, height, numbered=numbered)
    return ax


def _draw_trips(ax: "Axes", scene: Scene, points: dict[str, Point], shortest: float) -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.colors import to_rgba

    crowded = len(scene.instance.customers) > 2 * MOST_LABELS
    arrows, supply_legs = [], set()
    lines: list[tuple[list[Point], Any, float]] = []
    for trip in scene.trips:
        path = [points[node.id] for node in trip.path]
        arrows += [(*a[:3], trip.colour) for a in arrows_along(path, shortest) if a.fits]
        if trip.kind == "supply":
            # A dashed line drawn over itself would look solid.
            supply_legs |= {tuple(sorted(leg)) for leg in pairwise(path)}
            continue
        width = LINES[trip.kind]["lw"] * (0.6 if crowded else 1)
        back = [points[node.id] for node in trip.homeward]
        out, home = (0.3, 0.12) if crowded else (1, RETURN_ALPHA)
        for part, alpha in ((back, home), (path[:2], out), (path[1 : len(trip.outward)], 1)):
            lines += [(part, to_rgba(trip.colour, alpha), width)] if part else []
    if lines:
        parts, colours, widths = zip(*lines, strict=True)
        ax.add_collection(LineCollection(parts, colors=colours, linewidths=widths, zorder=1))
    ax.add_collection(LineCollection(sorted(supply_legs), color=INK, zorder=2, **LINES["supply"]))
    if arrows:
        x, y, angles, colours = zip(*arrows, strict=True)
        inches = 0.08 if crowded else 0.13
        style: dict[str, Any] = {"headwidth": 8, "headlength": 10, "headaxislength": 8}
        style |= {"units": "inches", "width": inches / 10, "scale": 1 / inches, "pivot": "mid"}
        ax.quiver(x, y, 1, 0, angles=list(angles), color=colours, zorder=2.5, **style)


def _draw_places(ax: "Axes", scene: Scene, centres: dict[str, Point], radius: float) -> None:
    def scatter(nodes: Any, diameter: float, zorder: int = 3, **style: Any) -> None:
        if nodes:
            x, y = zip(*(centres[node.id] for node in nodes), strict=True)
            ax.scatter(x, y, diameter**2, zorder=zorder, **style)

    instance, unserved = scene.instance, UNUSED if scene.evaluation else INK
    faulty = [customer for customer in instance.customers if customer.id in scene.at_fault]
    scatter(faulty, 2 * radius + 10, color=ALARM, alpha=0.45, linewidths=0)
    colours = {name: trip.colour for name, (trip, _) in scene.stops.items()}
    discs = [customer for customer in instance.customers if customer.id not in scene.skipped]
    edges = [colours.get(customer.id, unserved) for customer in discs]
    faces = ["white" if c.soft else edge for c, edge in zip(discs, edges, strict=True)]
    scatter(discs, 2 * radius, c=faces, edgecolors=edges, linewidths=0.4 + radius / 7)
    scatter(scene.skipped.values(), max(1.8 * radius, 4), marker="X", color=MUTED, linewidths=0)
    for bases, marker, size in ((instance.depots, "s", 11), (instance.satellites, "^", 13)):
        inks = [UNUSED if base.id in scene.unused else INK for base in bases]
        scatter(bases, size, marker=marker, c=inks, edgecolors="white", zorder=4)


def _draw_numbers(ax: "Axes", scene: Scene, centres: dict[str, Point], radius: float) -> None:
    soft = {customer.id for customer in scene.instance.customers if customer.soft}
    style: dict[str, Any] = {"ha": "center", "va": "center_baseline", "weight": "bold"}
    for name, (_, number) in scene.stops.items():
        size, ink = radius * (1.15 if number < 100 else 0.85), INK if name in soft else "white"
        ax.text(*centres[name], str(number), size=size, color=ink, in_layout=False, **style)


def _draw_names(ax: "Axes", scene: Scene, centres: dict[str, Point], radius: float) -> None:
    instance = scene.instance
    named = instance.nodes if len(instance.nodes) <= MOST_LABELS else instance.bases[:MOST_LABELS]
    labels = {node.id: shortened(label_of(node), 20) for node in named}
    backing = {"facecolor": "white", "alpha": 0.7, "pad": 0.5, "linewidth": 0}
    for place, (name, (right, up)) in enumerate(label_sides(centres, labels).items()):
        away, size = (6, 11) if place < len(instance.bases) else (0.75 * radius + 1, 8)
        ax.annotate(
            labels[name],
            centres[name],
            (right * away, up * away),
            textcoords="offset points",
            ha="left" if right > 0 else "right",
            va="bottom" if up > 0 else "top",
            fontsize=size,
            color=INK,
            zorder=5 if place < len(instance.bases) else 2.8,
            bbox=backing,
            **literal(),
        )
