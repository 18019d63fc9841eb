"""The plane source's D(τ): the formula's and the simulation's, against tabulated values."""

import math
from collections.abc import Iterator

import numpy as np

from heatcell.analysis.methods.transients.plane_shapes import shape
from heatcell.validation.results import FRACTION, Check
from heatcell.validation.solving import measure, rises, simulate
from heatcell.validation.validity import plane_sources
from heatcell.validation.verdicts import about, check

_DISC = {0.1: 0.094365, 0.5: 0.363750, 1.0: 0.520773}  # D(τ)
_RINGS = {0.2: 0.078808, 0.5: 0.256959, 1.0: 0.410379}  # D(τ) − D(0.1), of 16
_LAST_DIGIT = 1e-6
_TOLERANCE = 1e-4  # of the simulation, over its largest rise
_OF_THE_HEATER = 5e-5  # in D: twice what its thickness of 1e-4 radii takes from a plane's
_OF_THE_TRACKS = 1e-3  # what their width and thickness may add to a bias; the formula has lines


def shapes() -> Iterator[Check]:
    """Yield the formula's D(τ), and that of a simulated disc."""
    of_disc, of_rings = "the Bessel integral of a disc", "the double sum of ISO 22007-2"
    for tau, expected in _DISC.items():
        found = shape(np.array([tau]), None)[0]
        name = f"plane source, full disc: D({tau:g})"
        yield check(name, about(expected, _LAST_DIGIT), found, of_disc)
    for tau, expected in _RINGS.items():
        found = np.diff(shape(np.array([0.1, tau]), 16))[0]
        name = f"plane source, 16 rings: D({tau:g}) − D(0.1)"
        yield check(name, about(expected, _LAST_DIGIT), found, of_rings)

    time, rise = rises(simulate(plane_sources.bare(1.0, rings=None), tolerance=_TOLERANCE))
    simulated = rise[0] * math.pi**1.5 * plane_sources.RADIUS / plane_sources.POWER
    for tau, expected in _DISC.items():
        found = np.interp(tau**2 * time[-1], time, simulated)
        name = f"plane source, simulated disc: D({tau:g})"
        margin = _OF_THE_HEATER + _TOLERANCE * simulated[-1]
        yield check(name, about(expected, margin), found, of_disc)


def bare_rings() -> Iterator[Check]:
    """Yield the bias on a sensor that is nothing but 16 heated rings."""
    found = measure(plane_sources.bare(0.5))
    for quantity, bias in found.bias.items():
        target = about(0.0, found.error[quantity] + _OF_THE_TRACKS, FRACTION)
        yield check(f"plane source, 16 bare rings: {quantity}", target, bias, "the true value")
