"""What a method sees: its fits, and how its answer moves with its window."""

from collections.abc import Mapping, Sequence

import numpy as np

from heatcell.analysis.methods.base import Regression
from heatcell.analysis.methods.sliding import Slide
from heatcell.reporting import figures, wording


def fits_plot(fits: Sequence[Regression]) -> figures.Plot:
    """Return each fit in its own coordinates, over its residuals."""
    pairs = [fits[i : i + 2] for i in range(0, len(fits), 2)]
    with figures.new_plot(3.9 * len(pairs)) as plot:
        for row, pair in zip(plot.subfigures(len(pairs), squeeze=False)[:, 0], pairs, strict=True):
            grid = row.subplots(2, len(pair), sharex="col", height_ratios=(2.4, 1), squeeze=False)
            for (curve, residuals), fit in zip(grid.T, pair, strict=True):
                shown = fit.x > 0 if fit.log_x else np.ones(len(fit.x), dtype=bool)
                x, y = fit.x[fit.inside], fit.y[fit.inside]
                style = "-" if len(x) > 1 else "o"
                curve.plot(
                    fit.x[shown], fit.y[shown], color=figures.BLUE, linewidth=2.2, label="readings"
                )
                curve.plot(
                    x, fit.fitted, style, color=figures.RED, linewidth=1.1, label="the formula"
                )
                curve.set(title=fit.title, ylabel=fit.y_label)
                in_kelvin = fit.y_label.endswith("(K)")
                residuals.plot(x, 1e3 * (y - fit.fitted), style, color=figures.BLUE, linewidth=1.2)
                residuals.axhline(0, color=figures.GREY, linewidth=0.7)
                residuals.set(
                    xlabel=fit.x_label, ylabel="residual (mK)" if in_kelvin else "residual × 1000"
                )
                for axes in (curve, residuals) if len(x) > 1 else ():
                    axes.axvspan(x[0], x[-1], color="#eef2f7", zorder=0, label="window")
                if fit.log_x:
                    figures.log_scale(residuals.xaxis)
                curve.legend(fontsize=8.5)
    return plot


def slide_plot(slide: Slide, truth: Mapping[str, float]) -> figures.Plot:
    """Return each apparent value against the window's position, with the bias on a second axis."""
    with figures.new_plot(2.9) as plot:
        for axes, (name, values) in zip(
            plot.subplots(1, len(slide.values), squeeze=False)[0], slide.values.items(), strict=True
        ):
            factor, unit = wording.PLOT_UNITS[name]
            true = factor * truth[name]
            axes.axhline(true, color=figures.INK, linewidth=0.9, linestyle="--", label="true")
            axes.plot(
                slide.positions, factor * np.array(values), "o-", markersize=3, label="apparent"
            )
            axes.axvline(slide.own, color=figures.GREY, linewidth=0.9, label="this window")
            axes.set(xlabel=slide.position, ylabel=f"{name.replace('_', ' ')} ({unit})")
            if slide.position.startswith("Θ"):
                axes.invert_xaxis()
            elif min(slide.positions) > 0:
                figures.log_scale(axes.xaxis)
            to_bias = (
                lambda y, true=true: 100 * (y / true - 1),
                lambda b, true=true: true * (1 + b / 100),
            )
            axes.secondary_yaxis("right", functions=to_bias).set_ylabel("bias (%)")
        axes.legend(fontsize=8.5)
    return plot
