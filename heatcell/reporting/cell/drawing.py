"""A labelled drawing of the cell, on a non-linear scale that shows the thinnest layer."""

import math
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon

from heatcell.cells.problem.bodies import Assembly, Body, labels
from heatcell.cells.problem.free_solids import Bead, Box, Rod
from heatcell.cells.problem.layered_solids import Ball, Prism
from heatcell.cells.problem.problem import Probe, Problem
from heatcell.cells.problem.signals import Array
from heatcell.geometry.sizing import size_field
from heatcell.reporting import figures, wording
from heatcell.reporting.cell.outlines import Bend, bending, dense, silhouette

_PALETTE = "#e8d5a8 #9fb8d4 #b7d3a8 #d9a79c #c5b3d9 #a9d6d2 #f0bf8a #c9c9c9 #d7dc9a #e6b8d4".split()  # noqa: SIM905
_HEATED, _EDGE = "////", "#5b6472"  # the hatching of a heated body, and the colour of outlines


def body_colours(assembly: Assembly) -> list[str]:
    """Return a colour for each body: the same for the same properties, the outermost's first."""
    materials = list(dict.fromkeys(body.properties for body in reversed(assembly.bodies)))
    return [
        _PALETTE[materials.index(b.properties) % len(_PALETTE)] if b.properties else "#ffffff"
        for b in assembly.bodies
    ]


def drawing(problem: Problem) -> figures.Plot:
    """Return the view along y, in which every body shows, even one that lies off the x–z plane."""
    bodies = problem.assembly.bodies
    hull = problem.layout.hull
    colours = body_colours(problem.assembly)
    outlines = [silhouette(body.solid) for body in bodies]
    bend, ticks = bending(problem, outlines)
    heated = [any(step.heats(i) for step in problem.steps()) for i in range(len(bodies))]
    with (
        figures.new_plot(max(3.9, 0.2 * len(bodies) + 1.2)) as plot,
        matplotlib.rc_context({"hatch.linewidth": 0.5}),
    ):
        axes = plot.subplots()
        frame = Polygon(
            bend(dense(silhouette(hull))),
            fill=False,
            edgecolor=figures.INK,
            linewidth=1.0,
            zorder=4,
        )
        axes.add_patch(frame)
        styles: list[dict[str, Any]] = [
            {"facecolor": colour, "edgecolor": _EDGE, "hatch": _HEATED if is_heated else None}
            for colour, is_heated in zip(colours, heated, strict=True)
        ]
        for outline, style in zip(outlines[::-1], styles[::-1], strict=True):
            axes.add_patch(patch := Polygon(bend(dense(outline)), linewidth=0.5, **style))
            patch.set_clip_path(frame)
        handles = [
            Patch(label=wording.label(name), **style)
            for name, style in zip(labels(problem.assembly), styles, strict=True)
        ]
        handles = handles[::-1] if size_field.is_flat(hull) else handles
        marks: list[Artist] = [
            *_draw_contacts(axes, problem, bend),
            *_draw_sensors(axes, problem, bend),
        ]
        if any(heated):
            marks.append(Patch(fill=False, edgecolor=_EDGE, hatch=_HEATED, label="heated"))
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
        width, height = np.ptp(silhouette(hull), axis=0)
        if height > 0.4 * width:  # a flatter cell fills the page's width
            axes.set_box_aspect(min((height / width) ** 0.3, 1.25))
    return plot


def describe(body: Body) -> str:
    """Return a body's size in a few words."""

    def mm(*lengths: float) -> str:
        return " × ".join(f"{1e3 * length:.5g}" for length in lengths) + "\u00a0mm"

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


def _draw_contacts(axes: Axes, problem: Problem, bend: Bend) -> list[Line2D]:
    """Mark the parts of each body's outline across which the temperature jumps."""
    assembly, segments = problem.assembly, []
    for index in {contact.first for contact in assembly.contacts}:
        solid = assembly.bodies[index].solid
        outline = dense(silhouette(solid))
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


def _draw_sensors(axes: Axes, problem: Problem, bend: Bend) -> list[Line2D]:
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
                dense(silhouette(probe.within or problem.assembly.bodies[probe.body].solid))
            )
            label = f"sensor {wording.label(probe.name)} ({'flux' if probe.flux else 'mean'})"
            handles += axes.plot(
                *outline.T, linestyle=(0, (2, 1.5)), linewidth=1.5, label=label, **style
            )
        elif probe.face is not None:
            label = f"sensor {wording.label(probe.name)} (face)"
            handles += axes.plot(
                *bend(_on_face(problem, probe)).T, linewidth=3, label=label, **style
            )
    return handles


def _on_face(problem: Problem, probe: Probe) -> Array:
    """Return the part of the cell's silhouette that a probe covers."""
    solid, face = probe.within or problem.layout.hull, problem.assembly.faces[probe.face or 0]
    cavities = (body.solid for body in problem.assembly.bodies if body.properties is None)
    outline = dense(silhouette(next(cavities) if face == "inner" else solid))
    if isinstance(solid, Prism):
        axis, end = int(face in ("top", "bottom")), np.min if face == "bottom" else np.max
        outline = outline[np.isclose(outline[:, axis], end(outline[:, axis]), rtol=1e-9, atol=0)]
        return outline[np.argsort(outline[:, 1 - axis])]
    return outline
