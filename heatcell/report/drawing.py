"""A labelled drawing of the cell. Its scale bends, so that the thinnest layer can be seen."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import matplotlib
import numpy as np
import scipy
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon

from heatcell import wording
from heatcell.cells.bodies import Assembly, Body, labels
from heatcell.cells.problem import Problem
from heatcell.cells.shapes import Ball, Prism, Solid
from heatcell.cells.signals import Array
from heatcell.cells.solids import Bead, Box, Free, Imported, Rod
from heatcell.geometry import density
from heatcell.report import figures

type _Bend = Callable[[Array], Array]

_PALETTE = "#e8d5a8 #9fb8d4 #b7d3a8 #d9a79c #c5b3d9 #a9d6d2 #f0bf8a #c9c9c9 #d7dc9a #e6b8d4".split()  # noqa: SIM905
_HEATED = "////"


def body_colours(assembly: Assembly) -> list[str]:
    """Return a colour for each body: the same for the same properties, the outermost's first."""
    materials = list(dict.fromkeys(body.properties for body in reversed(assembly.bodies)))
    return [
        _PALETTE[materials.index(b.properties) % len(_PALETTE)] if b.properties else "#ffffff"
        for b in assembly.bodies
    ]


def drawing(problem: Problem) -> figures.Plot:
    """Return the view along y, in which every body shows, even one that lies off the x–z plane."""
    bodies, hull, colours = (
        problem.assembly.bodies,
        problem.layout.hull,
        body_colours(problem.assembly),
    )
    outlines = [_silhouette(body.solid) for body in bodies]
    bend, ticks = _bending(problem, outlines)
    heated = [
        any(not step.heating[i].is_zero for step in problem.steps()) for i in range(len(bodies))
    ]
    with (
        figures.new_plot(max(3.9, 0.2 * len(bodies) + 1.2)) as plot,
        matplotlib.rc_context({"hatch.linewidth": 0.5}),
    ):
        axes = plot.subplots()
        frame = Polygon(
            bend(_dense(_silhouette(hull))),
            fill=False,
            edgecolor=figures.INK,
            linewidth=1.0,
            zorder=4,
        )
        axes.add_patch(frame)
        for index in reversed(range(len(bodies))):
            style: dict[str, Any] = {
                "facecolor": colours[index],
                "edgecolor": "#5b6472",
                "hatch": _HEATED if heated[index] else None,
            }
            axes.add_patch(patch := Polygon(bend(_dense(outlines[index])), linewidth=0.5, **style))
            patch.set_clip_path(frame)
        handles = [
            Patch(
                facecolor=colours[i],
                edgecolor="#5b6472",
                hatch=_HEATED if heated[i] else None,
                label=wording.label(name),
            )
            for i, name in enumerate(labels(problem.assembly))
        ]
        handles = handles[::-1] if density.is_flat(hull) else handles
        marks: list[Artist] = [
            *_draw_contacts(axes, problem, bend),
            *_draw_sensors(axes, problem, bend),
        ]
        marks += [Patch(fill=False, edgecolor="#5b6472", hatch=_HEATED, label="heated")] * any(
            heated
        )
        plot.legend(handles=[*handles, *marks], loc="outside right center", fontsize=8.5)
        for axis, (values, places), name in zip((axes.xaxis, axes.yaxis), ticks, "xz", strict=True):
            axis.set_ticks(places, [f"{1e3 * value:.4g}" for value in values], fontsize=8)
            axis.set_label_text(f"{name} (mm)")
        axes.tick_params(axis="x", labelrotation=90)
        low, high = frame.get_xy().min(axis=0), frame.get_xy().max(axis=0)
        margin = 0.03 * (high - low)
        axes.set(
            xlim=(low[0] - margin[0], high[0] + margin[0]),
            ylim=(low[1] - margin[1], high[1] + margin[1]),
        )
        width, height = np.ptp(_silhouette(hull), axis=0)
        if height > 0.4 * width:  # a flatter cell fills the page's width
            axes.set_box_aspect(min((height / width) ** 0.3, 1.25))
    return plot


def describe(body: Body) -> str:
    """Return a body's size in a few words."""

    def mm(*lengths: float) -> str:
        return " × ".join(f"{1e3 * length:.5g}" for length in lengths) + " mm"

    match body.solid:
        case Prism(outline, bottom, top):
            across = (
                f"width {mm(2 * outline.size)}" if outline.square else f"radius {mm(outline.size)}"
            )
            return f"{across}, height {mm(top - bottom)}"
        case Ball(radius) | Bead(radius=radius):
            return f"radius {mm(radius)}"
        case Rod() as rod:
            return f"radius {mm(rod.radius)}, length {mm(rod.length)}"
        case Box(_, half):
            return mm(*(2 * x for x in half))
    return ""


def _silhouette(solid: Solid | Free | Imported) -> Array:
    turn = np.linspace(0, 2 * math.pi, 96, endpoint=False)
    circle, square = (
        np.column_stack([np.cos(turn), np.sin(turn)]),
        np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]),
    )
    match solid:
        case Prism(outline, bottom, top):
            return np.asarray(
                (outline.centre[0], (bottom + top) / 2)
                + square * (outline.size, (top - bottom) / 2)
            )
        case Ball(radius):
            return np.asarray(radius * circle)
        case Bead(centre, radius, bottom, top):
            return np.asarray(
                np.clip(centre[::2] + radius * circle, (-np.inf, bottom), (np.inf, top))
            )
        case Box(centre, half):
            return np.asarray(centre[::2] + square * half[::2])
        case Rod(start, end, radius):
            rim = radius * circle @ scipy.linalg.null_space([np.subtract(end, start)]).T
            points = np.vstack([start + rim, end + rim])[:, ::2]
            return np.asarray(points[scipy.spatial.ConvexHull(points).vertices])
    raise TypeError("an imported geometry has no drawing")


def _dense(polygon: Array) -> Array:
    """Return a polygon with many points on each edge, so that the edges bend with the scale."""
    steps = np.linspace(0, 1, 400 if len(polygon) < 10 else 12, endpoint=False)[:, None, None]
    return np.asarray(
        (polygon + steps * (np.roll(polygon, -1, axis=0) - polygon))
        .transpose(1, 0, 2)
        .reshape(-1, 2)
    )


def _bending(
    problem: Problem, outlines: Sequence[Array]
) -> tuple[_Bend, list[tuple[Array, Array]]]:
    """Return the map to the paper, and for both axes the ticks' true and drawn places."""
    hull = _silhouette(problem.layout.hull)
    if not problem.layout.levels:
        radii, drawn = _scale(
            [0.0, *(outline.size for outline in problem.layout.outlines)], 0.0, hull.max(), 0.75
        )

        def radial(points: Array) -> Array:
            distance = np.maximum(np.hypot(*points.T), 1e-30)
            beyond = np.maximum(distance - radii[-1], 0) / radii[-1]
            return np.asarray(
                points * ((np.interp(distance, radii, drawn) + beyond) / distance)[:, None]
            )

        both = np.append(-radii[:0:-1], radii), np.append(-drawn[:0:-1], drawn)
        return radial, [_spaced(*both)] * 2
    scales = [
        _scale(
            [f(one[:, k]) for one in outlines for f in (np.min, np.max)],
            hull[:, k].min(),
            hull[:, k].max(),
            0.4,
        )
        for k in (0, 1)
    ]

    def bend(points: Array) -> Array:
        return np.column_stack([np.interp(points[:, k], *scales[k]) for k in (0, 1)])

    return bend, [_spaced(*scale) for scale in scales]


def _scale(breaks: Iterable[float], low: float, high: float, power: float) -> tuple[Array, Array]:
    """Return breaks, and their places from 0 to 1 if each gap is drawn as a power of its width."""
    places = np.unique(np.round(np.clip([low, high, *breaks], low, high) / (high - low), 9)) * (
        high - low
    )
    widths = np.maximum((np.diff(places) / (high - low)) ** power, 0.06)
    return places, np.append(0, np.cumsum(widths)) / widths.sum()


def _spaced(values: Array, places: Array) -> tuple[Array, Array]:
    """Drop the ticks whose labels would run into the one before."""
    kept = [0]
    for index in range(1, len(places)):
        kept += [index] if places[index] - places[kept[-1]] > 0.033 * np.ptp(places) else []
    return values[kept], places[kept]


def _draw_contacts(axes: Axes, problem: Problem, bend: _Bend) -> list[Line2D]:
    """Mark the parts of each body's outline across which the temperature jumps."""
    assembly, segments = problem.assembly, []
    for index in {contact.first for contact in assembly.contacts}:
        solid = assembly.bodies[index].solid
        outline = _dense(_silhouette(solid))
        outline = outline[:: max(len(outline) // 400, 1)]
        following = np.roll(outline, -1, axis=0)
        y = solid.centre[1] if isinstance(solid, Rod | Bead | Box) else 0.0
        centre = outline.mean(axis=0)
        for start, end in zip(outline, following, strict=True):
            sides = (centre + ((start + end) / 2 - centre) * stretch for stretch in (0.998, 1.002))
            inner, outer = (problem.bodies_at((x, y, z)) for x, z in sides)
            if inner and outer and inner[0] == index and assembly.resistance(index, outer[0]):
                segments.append(bend(np.array([start, end])))
    axes.add_collection(
        LineCollection(segments, colors=figures.RED, linewidths=1.6, capstyle="round", zorder=3)
    )
    return [Line2D([], [], color=figures.RED, label="contact resistance")] * bool(segments)


def _draw_sensors(axes: Axes, problem: Problem, bend: _Bend) -> list[Line2D]:
    handles = []
    for probe, marker in zip(problem.probes[:7], "osD^vPX", strict=False):
        style: dict[str, Any] = {"color": figures.BLUE, "zorder": 5}
        if probe.point is not None:
            x, y, z = probe.point
            centred = all(isinstance(body.solid, Prism | Ball) for body in problem.assembly.bodies)
            place = bend(np.array([[math.copysign(math.hypot(x, y), x) if centred else x, z]])).T
            label = f"sensor {wording.label(probe.name)}"
            handles += axes.plot(
                *place, marker, markeredgecolor="white", markersize=8, label=label, **style
            )
        elif probe.body is not None:
            outline = bend(
                _dense(_silhouette(probe.within or problem.assembly.bodies[probe.body].solid))
            )
            label = f"sensor {wording.label(probe.name)} (mean)"
            handles += axes.plot(
                *outline.T, linestyle=(0, (2, 1.5)), linewidth=1.5, label=label, **style
            )
    return handles
