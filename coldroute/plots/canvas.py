"""What all plots share: colours, axes, text that stays text, and picture files."""

import colorsys
import io
import math
import warnings
from functools import cache
from typing import TYPE_CHECKING, Any

from coldroute.instances.errors import InputWarning

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INK, MUTED, RULE, ACCENT, ALARM = "#1c2733", "#5d6b7a", "#dde3ea", "#1766a6", "#c62f2f"
PREFERRED, ACCEPTABLE, UNUSED = "#b9c7d6", "#e9eef4", "#a4acb5"
COLOURS = (
    "#1f77b4", "#e67700", "#2b8a3e", "#8e5bbf", "#0c8599", "#d6336c",
    "#8c564b", "#87910f", "#3b49c9", "#c59a00", "#12a67a", "#a61e9b",
)  # fmt: skip
_WIDE_FONTS = (
    "Noto Sans CJK SC", "Noto Sans CJK JP", "Source Han Sans SC", "PingFang SC", "Hiragino Sans GB",
    "Microsoft YaHei", "SimHei", "WenQuanYi Micro Hei", "WenQuanYi Zen Hei", "Arial Unicode MS",
)  # fmt: skip


def route_colour(place: int) -> str:
    """Past the palette, hues go round by the golden angle, so that none comes twice."""
    if place < len(COLOURS):
        return COLOURS[place]
    shade = colorsys.hls_to_rgb(0.381966 * place % 1, (0.3, 0.45, 0.37)[place % 3], 0.65)
    return "#" + bytes(round(255 * part) for part in shade).hex()


def prepared(ax: "Axes | None", width: float = 7.0, height: float = 4.0) -> "Axes":
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(width, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(MUTED)
    ax.tick_params(color=MUTED, labelsize=9)
    ax.set_axisbelow(True)
    return ax


@cache
def literal() -> dict[str, Any]:
    """Text properties for users' names: `$x$` is no formula, and Chinese finds a font."""
    from matplotlib import font_manager

    installed = {font.name for font in font_manager.fontManager.ttflist}
    family = ["sans-serif", *(name for name in _WIDE_FONTS if name in installed)]
    return {"parse_math": False, "usetex": False, "fontfamily": family}


def add_legend(ax: "Axes", handles: list[Any], labels: list[str], **options: Any) -> None:
    for text in ax.legend(handles, labels, fontsize=9, frameon=False, **options).get_texts():
        text.update(literal())


def round_step(extent: float, most: int) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that divides `extent` into `most` parts."""
    power = 10.0 ** math.floor(math.log10(extent / most))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor * most >= extent)


def new_figure(width: float, height: float) -> "Figure":
    """A figure that needs no screen and that pyplot does not hold on to."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained", facecolor="white")


def picture_of(figure: "Figure", suffix: str) -> bytes:
    """A .png or .svg file. In an SVG, text stays text, which the viewer's fonts draw."""
    from matplotlib import rc_context

    buffer = io.BytesIO()
    metadata = {"Date": None} if suffix == ".svg" else {}
    with (
        rc_context({"svg.fonttype": "none", "svg.hashsalt": "coldroute"}),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        figure.savefig(buffer, format=suffix[1:], dpi=130, metadata=metadata)
    if suffix == ".png" and any("missing from" in str(warning.message) for warning in caught):
        advice = "no installed font has every character of the names; an SVG or HTML keeps them"
        warnings.warn(advice, InputWarning, stacklevel=2)
    return buffer.getvalue()
