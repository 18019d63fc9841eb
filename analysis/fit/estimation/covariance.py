"""What the noise of the readings does to the estimates."""

import numpy as np

from heatcell.analysis.fit.estimation import correlation
from heatcell.analysis.fit.estimation.squares import FitTask, Optimum
from heatcell.cells.problem.signals import Array


def of_readings(task: FitTask, best: Optimum) -> tuple[Array, Array]:
    """Return the estimates' covariance for independent noise, and for the noise as it is."""
    readings, weights = task.readings, best.weights
    scaled, standard = best.gains * weights.noise, weights.clipped(best.unexplained) / weights.noise
    white, widened = scaled @ scaled.T, np.zeros((len(scaled), len(scaled)))
    for curve in readings.curves:
        rows = np.arange(curve.rows.start, curve.rows.stop)[weights.used[curve.rows]]
        before = readings.is_baseline[rows] & task.is_pinned
        for own in (one for one in (rows[before], rows[~before]) if len(one)):
            parameters = float((1 - best.spare[own]).sum())
            widened += correlation.covariance(scaled[:, own], standard[own], parameters)
    # Residuals that alternate by chance are no reason to claim more than white noise gives.
    raised = np.sqrt(np.maximum(np.diag(white) / np.maximum(np.diag(widened), 1e-300), 1.0))
    passed = best.gains * readings.driven
    return white + passed @ passed.T, widened * np.outer(raised, raised) + passed @ passed.T
