"""A quick needle, and what the tests of fits ask of a result."""

import numpy as np

import heatcell

SAND = "materials.sand.conductivity"
TRUTH = {
    SAND: "0.42 W/(m K)",
    "materials.sand.heat_capacity": "1.5 MJ/(m^3 K)",
    "cell.layers.needle.contact_resistance": "2.5e-3 m^2 K/W",
}
FREE = [word for path in TRUTH for word in ("--free", path)]
ENDLESS = {"cell.height": "60 mm", "cell.depth": "0 mm"}  # one-dimensional, and so quick


def needle(**overrides):
    return heatcell.load("needle-in-sand", ENDLESS | overrides)


def curve(changes=(), sensor="probe"):
    run = heatcell.simulate(needle(**{SAND: TRUTH[SAND]} | dict(changes))).runs["main"]
    return run.time, run.sensors[sensor]


def noisy(values, size=4e-3):
    return values + np.random.default_rng(5).normal(0, size, len(values))


def jittered(values):
    """Add noise that hides a small misfit, and that alternates so as to move no estimate."""
    return values + np.r_[0.0, 0.0, 0.075, np.resize([-0.15, 0.15], len(values) - 3)]


def holds(measured, truth):
    return abs(measured.value - truth) < 3 * measured.uncertainty


def warns(fit, words):
    return any(words in warning for warning in fit.warnings)
