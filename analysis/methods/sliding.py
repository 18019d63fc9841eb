"""How a method's answer moves with its window."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from heatcell.analysis.methods.base import Method
from heatcell.analysis.methods.calibrated import apply
from heatcell.analysis.methods.layers.theta_window import best_window
from heatcell.analysis.methods.observation import Observation
from heatcell.cells.errors import HeatcellError
from heatcell.cells.tables import changed

_FACTORS = 2.0 ** (np.arange(-16, 13) / 4)


@dataclass(frozen=True)
class Slide:
    """A method's values for a window at many positions, the case's own among them."""

    position: str  # what the positions are
    positions: list[float]
    own: float
    values: dict[str, list[float]]


def slide(method: Method, cells: Sequence[Observation]) -> Slide | None:
    """Stretch the window's times by a range of factors; None if the method has no window."""
    stated, seen = dict(method), cells[0]
    keys = {key: stated[key] for key in ("window", "cooling_window", "times") if stated.get(key)}
    theta = stated.get("theta_window", False)
    theta = best_window(seen.cell.shape, math.inf) if theta is None else theta
    if not keys and not theta:
        return None
    found: list[tuple[float, dict[str, float]]] = []
    for factor in _FACTORS.tolist():
        windows = {key: (start * factor, end * factor) for key, (start, end) in keys.items()}
        # Θ falls exponentially, so stretching its times raises it to a power.
        windows = {"theta_window": (theta[0] ** factor, theta[1] ** factor)} if theta else windows
        try:
            moved = changed(method, **windows)
            moved.check(seen)
            estimate = apply(moved, cells)
        except HeatcellError:
            continue  # the window has left the record, or holds too little of it
        if not any("short of" in warning for warning in estimate.warnings):
            found.append((next(iter(windows.values()))[0], dict(estimate.values)))
    if len(found) < 3:
        return None
    own = (theta or next(iter(keys.values())))[0]
    values = {name: [one[name] for _, one in found] for name in found[0][1]}
    return Slide(
        "Θ at the window's start" if theta else "the window's start (s)",
        [x for x, _ in found],
        own,
        values,
    )
