"""How the previews look, and how they become images that need no file or script."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from cycler import cycler

# Matplotlib is imported only to draw. The command draws nothing, and would otherwise wait for it,
# and on a new machine for its cache of fonts.
if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Draw = Callable[[], "Figure"]

# Okabe and Ito's colours, which colour-blind readers can tell apart, then Tol's.
COLOURS = (
    "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#555555",
    "#332288", "#999933", "#882255", "#BBBBBB", "#44AA99", "#DDCC77", "#000000", "#AA4499",
)  # fmt: skip
INK = "#222222"
STYLE: dict[Any, Any] = {
    "font.size": 10.5,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.parse_math": False,  # a name with $ in it is still a name
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 9.5,
    "legend.columnspacing": 1.0,
    "legend.handlelength": 1.3,
}


def canvas(x_label: str, y_label: str, height: float = 3.5) -> tuple[Figure, Axes]:
    from matplotlib.figure import Figure

    figure = Figure((5.0, height), layout="constrained")
    axes = figure.add_subplot(xlabel=x_label, ylabel=y_label)
    return figure, axes


def key_below(figure: Figure, columns: int = 3) -> Figure:
    figure.legend(loc="outside lower center", ncols=columns)
    return figure


def short(name: str, letters: int = 24) -> str:
    return name if len(name) <= letters else name[: letters - 1] + "…"


def image(draw: Draw) -> str:
    """The chart as a data address."""
    import matplotlib as mpl

    content = io.BytesIO()
    with mpl.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        draw().savefig(content, format="png", dpi=130)
    return f"data:image/png;base64,{base64.b64encode(content.getvalue()).decode('ascii')}"
