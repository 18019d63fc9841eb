"""Balabanov and Savenkov (2016): when the regular regimes start, in uniform bodies."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np

from heatcell.analysis.case import Case
from heatcell.analysis.methods.layers.theta_window import best_window
from heatcell.cells.kinds.base import Shape
from heatcell.cells.problem.signals import Array
from heatcell.validation.results import Check, Finding, Plot, PlotSeries
from heatcell.validation.solving import Table, material, point, rises, simulate, single_run
from heatcell.validation.verdicts import about, at_most, between, claim, erratum

BOOK = "Balabanov and Savenkov (2016)"
TIME = 100.0  # s: R²/a, for a radius or half-thickness of 10 mm

_SHAPES = {"plate": Shape.PLANE, "cylinder": Shape.CYLINDER, "sphere": Shape.SPHERE}
_BIOTS = 0.5, 1.0, 1.5, 2.0, 3.0, 5.0, 10.0, 30.0, 100.0, math.inf
_BY_EYE = 0.05  # of a figure that is read from a graph


def cooling_body(kind: str, biot: float) -> Case:
    """Return an endless body that cools by 1 K."""
    law = {"h": f"{100 * biot} W/(m^2 K)", "ambient": "299 K"}
    return _body(kind, law if biot < math.inf else {"temperature": "299 K"})


def _body(kind: str, law: Table) -> Case:
    size = {"thickness": "20 mm"} if kind == "plate" else {"radius": "10 mm"}
    cell: Table = {"kind": kind, "layers": [{"name": "body", "material": "solid", **size}]}
    cell |= {"plate": {"radius": "1 m"}, "cylinder": {"length": "1 m"}}.get(kind, {})
    faces = {"plate": ("top", "bottom"), "cylinder": ("side",), "sphere": ("outer",)}[kind]
    materials, sensors = {"solid": material(1.0, 1e6)}, {"centre": point(0, 0, 0)}
    stages = [{"duration": f"{1.2 * TIME} s"}]
    return single_run(cell, materials, sensors, "300 K", dict.fromkeys(faces, law), stages, "0.5 s")


def _last_above(fourier: Array, departure: Array) -> float:
    """Return the Fourier number from which a departure stays under 1 %."""
    last = int(np.flatnonzero(np.abs(departure) > 0.01)[-1])
    return float(np.interp(0.01, np.abs(departure[[last + 1, last]]), fourier[[last + 1, last]]))


@cache
def _onset(kind: str, biot: float) -> tuple[float, float]:
    """Return Fo* and Θ*: where the simulated centre is within 1 % of its own late exponential."""
    time, (rise,) = rises(simulate(cooling_body(kind, biot), tolerance=1e-7))
    fourier, theta = time / TIME, 1 + rise
    late = (fourier >= 0.9) if kind == "plate" else (fourier >= 0.6) & (fourier <= 0.8)
    first_term = np.exp(np.polyval(np.polyfit(fourier[late], np.log(theta[late]), 1), fourier))
    early = fourier < 0.6
    start = _last_above(fourier[early], (theta / first_term - 1)[early])
    return start, float(np.interp(start, fourier, first_term))


def first_kind() -> Iterator[Finding]:
    starts = {trial: _onset(*trial)[0] for trial in product(_SHAPES, _BIOTS)}
    kind, biot = max(starts, key=starts.__getitem__)
    yield claim(
        "from Fo* = 0.24 the centre is within 1 % of the first mode, for Bi ≥ 0.5",
        at_most(0.24, margin=_BY_EYE * 0.24),
        starts[kind, biot],
        f"{BOOK}, 2.3.4, figure 2.14",
        f"The latest start of the three shapes, which is the {kind}'s at Bi = {biot:g}. They read "
        "theirs from a graph, for which we allow 5 %.",
    )
    shown = _BIOTS[:-1]
    series = [PlotSeries(x, shown, tuple(starts[x, b] for b in shown), "both") for x in _SHAPES]
    series.append(PlotSeries("printed", (shown[0], shown[-1]), (0.24, 0.24), "limit"))
    caption = (
        "The Fourier number from which a cooling body's centre is within 1 % of its first mode."
    )
    yield Plot(caption, "Biot number", "Fo*", tuple(series), "x")


def second_kind() -> Iterator[Check]:
    plate = _body("plate", {"flux": "100 W/m^2"})  # qR/λ = 1 K
    time, (rise,) = rises(simulate(plate, tolerance=1e-6))
    fourier, late = time / TIME, time > 0.2 * TIME
    yield claim(
        "from Fo*** = 0.45 a plate's centre is within 1 % of the quasi-steady line",
        at_most(0.45, margin=_BY_EYE * 0.45),
        _last_above(fourier[late], rise[late] / (fourier[late] - 1 / 6) - 1),
        f"{BOOK}, 4.2.3, figure 4.6",
    )


def windows() -> Iterator[Check]:
    source, large = f"{BOOK}, 2.3.4", [biot for biot in _BIOTS if biot >= 10]
    for kind, start, end in (("plate", 0.8, 0.25), ("cylinder", 0.6, 0.2), ("sphere", 0.4, 0.1)):
        starts = np.array([_onset(kind, biot)[1] for biot in large])
        ends = np.array([best_window(_SHAPES[kind], biot)[1] for biot in large])
        yield claim(
            f"{kind} at Bi ≥ 10: the best window is from Θ = {start} to {end}",
            at_most(_BY_EYE),  # of the graph's whole range
            max(np.abs(starts - start).max(), np.abs(ends - end).max()),
            source,
            f"The largest distance of an end from theirs, which is read from a graph. Ours is from "
            f"{starts.mean():.2f} to {ends.mean():.2f}.",
        )
    yield claim(
        "any shape at Bi = 0.5: the best window ends at Θ = 0.20 to 0.35",
        between(0.20, 0.35),
        [best_window(shape, 0.5)[1] for shape in _SHAPES.values()],
        source,
        "Where their (2.92) is least.",
        assumed=False,
    )
    plate, cylinder, sphere = (_onset(kind, 0.5)[1] for kind in _SHAPES)
    yield erratum(
        "Balabanov and Savenkov's Θ* for a plate at Bi = 0.5",
        0.93,
        about(0.982, 0.001),
        plate,
        source,
        f"They give 0.90 to 0.93 for any shape. Their own (2.85) gives 0.982 for a plate. The "
        f"simulation gives {plate:.3f}, {cylinder:.3f} and {sphere:.3f} for plate, cylinder and "
        "sphere. Their window errs on the safe side.",
    )
