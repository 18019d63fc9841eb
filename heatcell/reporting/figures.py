"""The look of every plot, and plots as parts of a page."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure as _Plot
from matplotlib.ticker import LogLocator

from heatcell.reporting.page import Figure

Plot = _Plot

BLUE, RED, GREY, INK = "#2166ac", "#b2182b", "#9aa3af", "#1d2430"
COLOURS = BLUE, "#d95f02", "#1b9e77", "#7570b3", RED, "#a6761d", "#e7298a", "#666666"
WIDTH = 7.6  # inches

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a user's "$" stays a dollar sign
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": INK,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.axisbelow": True,
    "grid.color": "#e6e9ee",
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "svg.hashsalt": "heatcell",  # the same result gives the same file
}


@contextmanager
def new_plot(height: float = 3.4, width: float = WIDTH) -> Iterator[Plot]:
    """Yield an empty plot, by default a page wide. The style applies inside the block only."""
    with matplotlib.rc_context(_STYLE):
        yield Plot(figsize=(width, height), layout="constrained")


class _InView(LogLocator):
    """Matplotlib's own also makes the ticks of a decade beyond each end, and each takes time."""

    def tick_values(self, vmin: float, vmax: float) -> list[float]:
        low, high = sorted((vmin, vmax))
        return [one for one in super().tick_values(vmin, vmax) if low <= one <= high]


def log_scale(axis: matplotlib.axis.Axis) -> None:
    """Make an axis logarithmic with plain labels; Matplotlib's own are mathematical text."""
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})  # type: ignore[attr-defined]
    axis.set_major_formatter(lambda value, _: f"{value:g}")

    def minor(value: float, _: float) -> str:
        low, high = sorted(axis.get_view_interval())
        leading = f"{value:e}"[0]
        return f"{value:g}" if high < 4 * low or (high < 60 * low and leading in "25") else ""

    axis.set_minor_formatter(minor)
    axis.set_minor_locator(_InView(subs="auto"))


def figure(plot: Plot, caption: str) -> Figure:
    """Return a plot as a vector picture."""
    buffer = io.BytesIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        # `savefig` would draw it all twice, the first time only to lay it out.
        engine, canvas, dpi = plot.get_layout_engine(), plot.canvas, plot.dpi
        svg = FigureCanvasSVG(plot)
        plot.set_dpi(72)
        if engine is not None:
            engine.execute(plot)
        plot.set_layout_engine(None)
        svg.print_figure(buffer, format="svg", dpi=200, metadata={"Date": None})
        plot.set_layout_engine(engine)
        plot.set_canvas(canvas)
        plot.set_dpi(dpi)
    address = f"data:image/svg+xml;base64,{base64.b64encode(buffer.getvalue()).decode()}"
    return Figure(address, caption, plot)
