"""The performance profile of Dolan and Moré."""

import itertools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from coldroute.instances.objectives import Objective
from coldroute.plots.canvas import RULE, add_legend, prepared, route_colour
from coldroute.studies.verdicts.measures import performance_profile
from coldroute.text import shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIZE = 7.0, 4.2
_DASHES = ("-", "--", "-.", ":")
"""They tell the curves apart in print, and where they overlap."""


def plot_profile(
    ratios: Mapping[str, Sequence[float]], objective: Objective, ax: "Axes | None"
) -> "Axes":
    ax = prepared(ax, *SIZE)
    ax.grid(color=RULE, linewidth=0.6)
    profiles = [performance_profile(each) for each in ratios.values()]
    worst = max(corners[-1][0] for corners in profiles)
    end = max(worst**1.08, 1.001)
    curves = []
    for place, (corners, dashes) in enumerate(zip(profiles, itertools.cycle(_DASHES))):
        x, y = zip(*corners, (end, corners[-1][1]), strict=True)
        curves += ax.step(x, y, dashes, where="post", color=route_colour(place), clip_on=False)
    if end > 4:
        ax.set_xscale("log", base=2)
        ax.xaxis.set_major_formatter("{x:g}")
    else:
        ax.ticklabel_format(axis="x", useOffset=False)
    ax.set(xlim=(1, end), ylim=(0, 1.02), ylabel="share of runs within τ")
    ax.set_xlabel(f"τ: {objective} over the best that any run found on the case")
    ax.spines[["left", "bottom"]].set_position(("outward", 5))
    names = [shortened(name, 40) for name in ratios]
    add_legend(ax, curves, names, loc="upper left", bbox_to_anchor=(1, 1))
    return ax
