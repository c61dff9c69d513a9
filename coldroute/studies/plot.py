"""The picture of a study."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any

from coldroute.instances.objectives import Objective
from coldroute.plots.canvas import COLOURS, INK, RULE, add_legend, literal, prepared
from coldroute.plots.charts import axis_name
from coldroute.studies.cases import Line, cell_of
from coldroute.text import shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}


def plot_study(lines: list[Line], objective: Objective, ax: "Axes | None") -> "Axes":
    ax = prepared(ax, 9.0, 5.0)
    ax.grid(color=RULE, linewidth=0.6)
    _draw_sweep(lines, objective, ax) if lines[0].case.setting else _draw_comparison(lines, ax)
    return ax


def _draw_comparison(all_lines: list[Line], ax: "Axes") -> None:
    """A dot for each run, by its gap to the case's bound, or to the best plan without one."""
    methods = list(all_lines[0].case.runs)
    keys: dict[str, Any] = {}
    labels = []
    widest = 0.0
    for row, first in enumerate(range(0, len(all_lines), len(methods))):
        lines = all_lines[first : first + len(methods)]
        case, bound = lines[0].case, lines[0].summary.bound
        values = [line.summary.best for line in lines if line.summary.best is not None]
        floor = min(values, default=0.0) if bound is None else bound
        labels.append(shortened(case.name, 30) + ("\n(no bound)" if bound is None else ""))
        for place, line in enumerate(lines):
            gaps = [100 * max(1 - floor / o.value, 0) for o in line.outcomes if o.value]
            y = row + 0.8 * ((place + 0.5) / len(methods) - 0.5)
            colour = COLOURS[place % len(COLOURS)]
            style: dict[str, Any] = {"color": colour, "alpha": 0.75, "lw": 1, "clip_on": False}
            keys[line.method] = ax.plot(sorted(gaps), [y] * len(gaps), "o-", **style)[0]
            widest = max([widest, *gaps])
    ax.set_yticks(range(len(labels)), labels, **literal())
    ax.set_yticks([row + 0.5 for row in range(len(labels) - 1)], minor=True)
    ax.tick_params(axis="y", which="both", length=0)
    ax.grid(axis="y", visible=False)
    ax.grid(axis="y", which="minor", color=RULE)
    ax.set(ylim=(len(labels) - 0.5, -0.5), xlim=(0, 1.05 * widest or 1))
    unbounded = any(line.summary.bound is None for line in all_lines)
    ax.set_xlabel(f"gap of each run to the bound{', or to the best plan' * unbounded} (%)")
    add_legend(ax, list(keys.values()), list(keys), **_BESIDE)


def _draw_sweep(all_lines: list[Line], objective: Objective, ax: "Axes") -> None:
    """The mean of each method over the first field, with a band from best to worst."""
    field = next(iter(all_lines[0].case.setting))
    values = list(dict.fromkeys(cell_of(line.case.setting[field]) for line in all_lines))
    numeric = not any(isinstance(value, str) for value in values)
    position = {value: value if numeric else place for place, value in enumerate(values)}
    several = len({line.case.name for line in all_lines}) > 1
    curves: dict[str, list[tuple[float, Line]]] = defaultdict(list)
    for line in all_lines:
        rest = [f"{k}={cell_of(v)}" for k, v in line.case.setting.items() if k != field]
        label = shortened(", ".join([line.case.name] * several + rest + [line.method]), 60)
        curves[label].append((position[cell_of(line.case.setting[field])], line))
    keys: dict[str, Any] = {}
    for number, (label, curve) in enumerate(curves.items()):
        x, lines = zip(*sorted(curve, key=lambda point: point[0]), strict=True)
        colour = COLOURS[number % len(COLOURS)]
        found = [[o.value for o in line.outcomes if o.value is not None] for line in lines]
        low, high = ([pick(v, default=float("nan")) for v in found] for pick in (min, max))
        ax.fill_between(x, low, high, color=colour, alpha=0.15, lw=0)
        means = [_or_nan(line.summary.mean) for line in lines]
        keys[label] = ax.plot(x, means, "o-" if numeric else "o", color=colour)[0]
        if any(line.summary.bound is not None for line in lines):
            bounds = [_or_nan(line.summary.bound) for line in lines]
            keys["lower bound"] = ax.plot(x, bounds, "_", color=INK, ms=16, zorder=1.9)[0]
        if none := [at for at, line in zip(x, lines, strict=True) if not line.summary.plans]:
            foot: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "color": INK}
            keys["no plan"] = ax.plot(none, [0.03] * len(none), "x", **foot)[0]
    if not numeric or len(values) <= 10:
        ax.set_xticks(list(position.values()), [shortened(str(v), 24) for v in values], **literal())
    ax.set_xlabel(shortened(field, 60), **literal())
    ax.set_ylabel(axis_name(objective))
    ax.ticklabel_format(axis="y", useOffset=False)
    add_legend(ax, list(keys.values()), list(keys), **_BESIDE)


def _or_nan(value: float | None) -> float:
    return float("nan") if value is None else value
