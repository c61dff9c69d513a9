"""Filling the page's templates. They escape every value, and no value reaches the script."""

import base64
import hashlib
import math
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from coldroute.instances.clock import format_clock
from coldroute.instances.model import Node
from coldroute.plans.fleet_usage import fleet_usage
from coldroute.plans.number_format import format_cost
from coldroute.plans.text import count, describe_sizes
from coldroute.plots.charts import axis_name, progress_curves
from coldroute.plots.labels import label_sides
from coldroute.plots.layout import lay_out
from coldroute.plots.maps import MOST_LABELS
from coldroute.plots.marks import symbols_of
from coldroute.plots.scene import label_of
from coldroute.plots.timelines import rows_of, strokes_of
from coldroute.reports.page.chart import Chart
from coldroute.reports.page.geometry import ARROW, Viewport
from coldroute.reports.schedules import front_rows, schedule_rows
from coldroute.reports.subject import Subject
from coldroute.text import shortened, visible

_PACKAGE = "coldroute.reports.page"


def page_html(subject: Subject) -> str:
    scene, result = subject.scene, subject.result
    layout = lay_out(scene.instance)
    first, last = scene.day
    nodes = scene.instance.nodes
    crowded, dense = len(nodes) > MOST_LABELS, len(nodes) > 2 * MOST_LABELS
    viewport = Viewport(layout.points, nodes, 800, 640, 36)
    labels = {node.id: shortened(label_of(node), 24) for node in nodes}
    templates = Environment(
        loader=PackageLoader(_PACKAGE, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_printable,
    )
    templates.filters |= {
        "amount": _amount,
        "clock": lambda minutes: "" if minutes is None else format_clock(minutes),
        "cost": format_cost,
        "count": count,
        "label": label_of,
        "number": format,
        "short": shortened,
        "window": _window,
        "of_day": lambda minutes: round(100 * (minutes - first) / (last - first), 2),
    }

    def small_frame(nodes: list[Node]) -> Viewport:
        return Viewport(layout.points, nodes, 230, 200, 18)

    script = _asset("page.js")
    return templates.get_template("page.html").render(
        subject=subject,
        result=result,
        scene=scene,
        instance=scene.instance,
        checked=scene.checked,
        sizes=describe_sizes(scene.instance),
        usage=fleet_usage(scene.instance, scene.checked),
        layout=layout,
        viewport=viewport,
        small_frame=small_frame,
        arrow=ARROW,
        crowded=crowded,
        dense=dense,
        labels=labels,
        sides={} if crowded else label_sides(layout.points, labels),
        shifts={} if dense else viewport.shifts(nodes),
        symbols=symbols_of(scene),
        places={trip.name: place for place, trip in enumerate(scene.trips)},
        rows_of=rows_of,
        strokes_of=strokes_of,
        sheets=schedule_rows(scene),
        points=[row[:7] for row in front_rows(subject.front)[1:]] if subject.front else [],
        chart=_chart(subject),
        measure=axis_name(result.objective),
        style=Markup(_asset("page.css")),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _asset(name: str) -> str:
    return files(_PACKAGE).joinpath(name).read_text(encoding="utf-8")


def _chart(subject: Subject) -> Chart | None:
    if subject.front:
        return Chart({"front": subject.front.pairs})
    curves = progress_curves(subject.result)
    return Chart(curves, from_zero=True) if curves else None


def _printable(value: Any) -> Any:
    return visible(value) if type(value) is str else value


def _amount(quantity: float | None) -> str:
    return "" if quantity is None else f"{quantity:,.6f}".rstrip("0").rstrip(".")


def _window(window: tuple[float, float]) -> str:
    opens, closes = window
    if math.isinf(closes):
        return f"from {format_clock(opens)}" if opens else "any time"
    return f"{format_clock(opens)}–{format_clock(closes)}"
