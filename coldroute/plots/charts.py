"""Charts of numbers: the cost breakdown, the progress of a solve, and a front."""

import math
from typing import TYPE_CHECKING

from coldroute.api import PlanSource
from coldroute.instances.errors import InputError
from coldroute.instances.objectives import UNITS, Objective
from coldroute.plans.front import Front
from coldroute.plans.number_format import format_cost
from coldroute.plans.result import Result
from coldroute.plots.canvas import ACCENT, COLOURS, RULE, literal, prepared
from coldroute.plots.scene import Drawable, Scene

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_costs(
    subject: Drawable, plan: PlanSource | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Draw the seven cost terms as bars.

    Parameters
    ----------
    subject : Result, Instance, str or path
        A result, or the instance that prices `plan`.
    plan : Plan, lists of stops, str or path, optional
        The plan to price, in place of a result's own.
    ax : matplotlib.axes.Axes, optional
        Where to draw the bars. By default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        One bar for each term.

    Raises
    ------
    InputError
        If there is no plan.

    Examples
    --------
    >>> from coldroute import plots
    >>> plots.plot_costs(cr.solve("shanghai-8")).get_xlabel()
    'cost (total 1,898.41)'
    """
    checked, ax = Scene.of(subject, plan).checked, prepared(ax, 6.0, 3.0)
    bars = ax.barh(list(checked.costs), list(checked.costs.values()), 0.65, color=ACCENT)
    labels = [format_cost(value, checked.cost) for value in checked.costs.values()]
    ax.bar_label(bars, labels, padding=4, fontsize=9)
    ax.set_ylim(len(checked.costs) - 0.4, -0.6)
    ax.set_xlim(0, 1.22 * max(checked.costs.values()) or 1)
    ax.set_xlabel(f"cost (total {format_cost(checked.cost)})")
    return ax


def plot_progress(result: Result, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the best plan and the lower bound over the seconds of a solve.

    Parameters
    ----------
    result : Result
        What `solve` returned.
    ax : matplotlib.axes.Axes, optional
        Where to draw the curves. By default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The two step curves.

    Raises
    ------
    InputError
        If the result has no history.

    Examples
    --------
    >>> from coldroute import plots
    >>> plots.plot_progress(cr.solve("shanghai-8")).get_xlabel()
    'seconds'
    """
    if not isinstance(result, Result) or not (curves := progress_curves(result)):
        raise InputError("there is no record of a solve to show")
    ax = prepared(ax, 6.0, 3.0)
    for label, curve in curves.items():
        x, y = zip(*curve, strict=True)
        colour = ACCENT if label == "best plan" else COLOURS[1]
        ax.step(x, y, "o-", where="post", color=colour, label=label, ms=4, markevery=[0, -1])
    ax.set(xlabel="seconds", ylabel=axis_name(result.objective), xlim=(0, 1.02 * x[-1]))
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.grid(color=RULE, linewidth=0.6)
    ax.legend(fontsize=9, frameon=False)
    return ax


def progress_curves(result: Result) -> dict[str, list[tuple[float, float]]]:
    """(seconds, value) of the best plan and of the bound, each to the end of the solve."""
    moments = result.history
    curves = {
        "best plan": [(m.seconds, m.cost) for m in moments if m.cost is not None],
        # A bound of zero says nothing, and would flatten the curves.
        "lower bound": [(m.seconds, m.bound) for m in moments if m.bound and m.bound > 0],
    }
    end = max([result.seconds, 1e-3, *(moment.seconds for moment in moments)])
    return {label: [*curve, (end, curve[-1][1])] for label, curve in curves.items() if curve}


def plot_front(front: Front, *, ax: "Axes | None" = None) -> "Axes":
    """Draw cost against freshness. Draw several fronts on one `ax` to compare them.

    Parameters
    ----------
    front : Front
        What `front` returned.
    ax : matplotlib.axes.Axes, optional
        Where to draw the front. By default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        One more curve, labelled by its method.

    Raises
    ------
    InputError
        If the front is empty.

    Examples
    --------
    >>> from coldroute import plots
    >>> plots.plot_front(cr.front("fresh-8", points=2)).get_ylabel()
    'freshness'
    """
    if not isinstance(front, Front) or not front.points:
        raise InputError("there is no front to show")
    ax = prepared(ax, 6.0, 4.0)
    cost, freshness = zip(*front.pairs, strict=True)
    colour = COLOURS[len(ax.lines) % len(COLOURS)]
    size = min(6, 40 / math.sqrt(len(cost)))
    ax.step(cost, freshness, "o-", where="post", color=colour, lw=1, ms=size, label=front.method)
    ax.set(xlabel="cost", ylabel="freshness")
    ax.ticklabel_format(useOffset=False)
    ax.grid(color=RULE, linewidth=0.6)
    if len(ax.lines) > 1:
        for text in ax.legend(fontsize=9, frameon=False).get_texts():
            text.update(literal())
    return ax


def axis_name(objective: Objective) -> str:
    return f"{objective} ({UNITS[objective]})" if UNITS[objective] else objective
