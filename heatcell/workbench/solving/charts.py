"""Plots for the browser, as the dictionaries that Plotly draws."""

import html
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from heatcell.analysis.methods.base import Regression
from heatcell.reporting.figures import BLUE, COLOURS, GREY, INK, RED
from heatcell.workbench.solving.windows import Grip

type Series = dict[str, Any]

_MOST_POINTS = 1500
_GRID = "#eceff4"
_AMBER = "#d97706"


@dataclass(frozen=True, eq=False)
class LiveChart:
    title: str
    figure: dict[str, Any]
    grip: Grip | None = None


def series(name: str, x: ArrayLike, y: ArrayLike, colour: str, style: str = "line") -> Series:
    """Return a "line", a "thin" or "dashed" one, "dots", or "both" a line and dots."""
    across, up = np.asarray(x, float), np.asarray(y, float)
    kept = _thinned(up)
    return {
        "name": _text(name),
        "showlegend": bool(name),
        "x": [float(one) if np.isfinite(one) else None for one in across[kept]],
        "y": [float(one) if np.isfinite(one) else None for one in up[kept]],
        "mode": {"dots": "markers", "both": "lines+markers"}.get(style, "lines")
        if len(kept) > 1
        else "markers",
        "line": {
            "color": colour,
            "width": 1.5 if style in ("thin", "dashed") else 3,
            "dash": "dash" if style == "dashed" else "solid",
        },
        "marker": {"color": colour, "size": 4 if len(kept) > 40 else 8},
        "hovertemplate": "%{x:.5g}, %{y:.5g}",
    }


def chart(
    title: str,
    labels: Sequence[str],
    above: Sequence[Series],
    below: Sequence[Series] = (),
    log_x: bool = False,
) -> LiveChart:
    """Return curves, over any residuals. The labels are those of x, y and the residuals."""
    layout: dict[str, Any] = {
        "margin": {"l": 62, "r": 14, "t": 26, "b": 44},
        "font": {"family": "Roboto, sans-serif", "size": 12, "color": INK},
        "legend": {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"},
        "dragmode": False,
        "xaxis": _axis(labels[0]) | (_logarithmic(above) if log_x else {}),
        "yaxis": _axis(labels[1]),
    }
    if below:
        layout["xaxis"]["anchor"] = "y2"
        layout["yaxis"]["domain"] = [0.34, 1]
        layout["yaxis2"] = _axis(labels[2]) | {"domain": [0, 0.25], "zeroline": True, "nticks": 4}
        layout["yaxis2"]["title"]["text"] = _text(labels[2]).replace(" ", "<br>", 1)
    data = [*above, *(one | {"yaxis": "y2"} for one in below)]
    config = {"displayModeBar": False, "showTips": False}
    return LiveChart(title, {"data": data, "layout": layout, "config": config})


def regression(fit: Regression, grip: Grip | None) -> LiveChart:
    """Return a method's fit in its own coordinates, with its window."""
    shown = np.isfinite(fit.x) & np.isfinite(fit.y) & ((fit.x > 0) | (not fit.log_x))
    x, y = fit.x[fit.inside], fit.y[fit.inside]
    above = [
        series("readings", fit.x[shown], fit.y[shown], BLUE),
        series("the formula", x, fit.fitted, RED, "thin"),
    ]
    below = [series("", x, 1e3 * (y - fit.fitted), BLUE, "thin")] if len(x) > 1 else []
    residual = "residual (mK)" if fit.y_label.endswith("(K)") else "residual × 1000"
    title = fit.title[:1].upper() + fit.title[1:]
    figure = chart(title, (fit.x_label, fit.y_label, residual), above, below, fit.log_x).figure
    if len(x) > 1:
        _add_window(figure, (float(x.min()), float(x.max())), fit.y[shown], grip is not None)
    return LiveChart(title, figure, grip)


def relabelled(plot: LiveChart, change: Callable[[str], str]) -> LiveChart:
    """Return a chart with the label of its x axis changed."""
    layout = plot.figure["layout"]
    title = _axis(change(html.unescape(layout["xaxis"]["title"]["text"])))["title"]
    layout = layout | {"xaxis": layout["xaxis"] | {"title": title}}
    return replace(plot, figure=plot.figure | {"layout": layout})


def by_name(
    x: Mapping[str, ArrayLike], y: Mapping[str, ArrayLike], style: str, named: bool = True
) -> list[Series]:
    """Return a series for each name, each in its own colour."""
    return [
        series(name * named, x[name], y[name], COLOURS[index % len(COLOURS)], style)
        for index, name in enumerate(y)
    ]


def _add_window(
    figure: dict[str, Any], ends: tuple[float, float], y: NDArray[np.float64], moves: bool
) -> None:
    low, high = float(y.min()), float(y.max())
    size = (high - low) or 1.0
    figure["layout"]["yaxis"]["range"] = [low - 0.06 * size, high + 0.06 * size]
    # It reaches far beyond the axis, so that only its sides can be taken hold of.
    band = {"x0": ends[0], "x1": ends[1], "y0": low - 20 * size, "y1": high + 20 * size}
    look = {"fillcolor": "rgba(245, 158, 11, 0.11)", "line": {"color": _AMBER, "width": 1.5}}
    figure["layout"]["shapes"] = [{"type": "rect", **band, **look}]
    if moves:
        knob = {"symbol": "diamond-wide", "size": 13, "color": _AMBER}
        knobs = series("", ends, [low + 0.1 * size] * 2, _AMBER, "dots")
        figure["data"].append(knobs | {"marker": knob, "cliponaxis": False})
        figure["config"]["edits"] = {"shapePosition": True}


def _axis(label: str) -> dict[str, Any]:
    return {
        "title": {"text": _text(label), "standoff": 8, "font": {"size": 12}},
        "gridcolor": _GRID,
        "linecolor": GREY,
        "zeroline": False,
        "zerolinecolor": GREY,
        "fixedrange": True,
        "automargin": True,
        "exponentformat": "power",
    }


def _logarithmic(lines: Sequence[Series]) -> dict[str, Any]:
    """Return a logarithmic axis whose ticks are plain numbers; Plotly's own crowd each other."""
    x = [one for line in lines for one in line["x"] if one and one > 0] or [1.0]
    low, high = np.log10(min(x)), np.log10(max(x))
    if high - low < 0.7:  # Plotly then has equal steps
        return {"type": "log"}
    steps = (1, 2, 5) if high - low < 4 else (1,)
    ticks = [step * 10.0**power for power in range(int(low) - 1, int(high) + 1) for step in steps]
    return {"type": "log", "tickvals": ticks, "ticktext": [f"{one:g}" for one in ticks]}


def _text(text: str) -> str:
    """Plotly reads some HTML in its labels, links included."""
    return html.escape(text, quote=False)


def _thinned(y: NDArray[np.float64]) -> NDArray[np.intp]:
    """Return which points to draw: the early ones, and each stretch's extremes, as of a spike."""
    if len(y) <= _MOST_POINTS:
        return np.arange(len(y))
    kept = [*np.geomspace(1, len(y), _MOST_POINTS // 3).astype(int) - 1, len(y) - 1]
    filled = np.where(np.isfinite(y), y, np.nanmean(y))
    for stretch in np.array_split(np.arange(len(y)), _MOST_POINTS // 3):
        kept += [stretch[filled[stretch].argmin()], stretch[filled[stretch].argmax()]]
    return np.unique(kept)
