"""A study's axis on a plot."""

import textwrap

import numpy as np
from matplotlib.axis import Axis as PlotAxis

from heatcell.analysis.studies.axes import Axis
from heatcell.cells.problem.signals import Array
from heatcell.reporting import figures, parameters
from heatcell.reporting.parts import names


def positions(axis: Axis) -> Array:
    """Return where an axis's values are drawn."""
    if axis.unit is None:
        return np.arange(len(axis.values), dtype=float)
    size = parameters.scale(axis.unit, axis.values)[0]
    return np.array([float(value) / size for value in axis.values])


def label(drawn: PlotAxis, axis: Axis) -> None:
    at = positions(axis)
    unit = names.unit(parameters.scale(axis.unit, axis.values)[1])
    text = textwrap.fill(names.named(axis.name), 44)
    drawn.set_label_text(text + f" ({unit})" * bool(unit))
    if axis.unit is None:
        drawn.set_ticks(at, [parameters.number(value) for value in axis.values])
    elif axis.logarithmic or (at.min() > 0 and at.max() > 5 * np.median(at)):
        figures.log_scale(drawn)
