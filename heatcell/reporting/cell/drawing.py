"""A labelled drawing of the cell, on a non-linear scale that shows the thinnest layer."""

import math
import textwrap
from collections import Counter
from collections.abc import Mapping
from itertools import cycle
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
from heatcell.reporting.cell.conditions import INSULATED
from heatcell.reporting.cell.outlines import Bend, bending, dense, outline_of, silhouette

_PALETTE = "#e8d5a8 #9fb8d4 #b7d3a8 #d9a79c #c5b3d9 #a9d6d2 #f0bf8a #c9c9c9 #d7dc9a #e6b8d4".split()  # noqa: SIM905
_HEATED, _EDGE = "////", "#5b6472"  # the hatching of a heated body, and the colour of outlines
_LAWS, _SHUT = ("#1b9e77", "#d95f02", "#7570b3", "#e7298a"), "#d5dae1"  # the colours of faces
_NARROW = 5.2  # inches


def body_colours(assembly: Assembly) -> list[str]:
    """Return a colour for each body: the same for the same properties, the outermost's first."""
    materials = list(dict.fromkeys(body.properties for body in reversed(assembly.bodies)))
    return [
        _PALETTE[materials.index(b.properties) % len(_PALETTE)] if b.properties else "#ffffff"
        for b in assembly.bodies
    ]


def drawing(
    problem: Problem, powers: Mapping[str, str], laws: Mapping[str, str], narrow: bool = False
) -> figures.Plot:
    """Return the view along y, in which every body shows, even one that lies off the x–z plane.

    `powers` describes each heater by its name, and `laws` each face. A `narrow` drawing has its
    legend beneath it.
    """
    bodies = problem.assembly.bodies
    hull = problem.layout.hull
    colours = body_colours(problem.assembly)
    outlines = [outline_of(body) for body in bodies]
    bend, ticks = bending(problem, outlines)
    heated = [any(step.heats(i) for step in problem.steps()) for i in range(len(bodies))]
    pieces = Counter(body.name for body in bodies)
    powers = {
        name: f"{one} (all {pieces[name]} together)" if pieces[name] > 1 else one
        for name, one in powers.items()
    }
    names = [
        _wrapped(wording.label(name), powers.get(body.name), narrow)
        for name, body in zip(labels(problem.assembly), bodies, strict=True)
    ]
    faces: dict[str, list[str]] = {}
    for face, law in laws.items():
        faces.setdefault(law, []).append(face)
    notes = {law: _wrapped(", ".join(own), law, narrow) for law, own in faces.items()}
    lines = sum(1 + one.count("\n") for one in (*names, *notes.values())) + len(problem.probes[:7])
    inches = 3.4 + 0.1 * lines if narrow else max(3.9, 0.19 * lines + 0.7)
    with (
        figures.new_plot(inches, _NARROW if narrow else figures.WIDTH) as plot,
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
        axes.add_artist(frame)  # `add_patch` would take long over its limits
        styles: list[dict[str, Any]] = [
            {"facecolor": colour, "edgecolor": _EDGE, "hatch": _HEATED if is_heated else None}
            for colour, is_heated in zip(colours, heated, strict=True)
        ]
        for outline, style in zip(outlines[::-1], styles[::-1], strict=True):
            axes.add_artist(patch := Polygon(bend(dense(outline)), linewidth=0.5, **style))
            patch.set_clip_path(frame)
        handles = [Patch(label=name, **style) for name, style in zip(names, styles, strict=True)]
        handles = handles[::-1] if size_field.is_flat(hull) else handles
        marks: list[Artist] = [
            *_draw_contacts(axes, problem, bend),
            *_draw_sensors(axes, problem, bend),
            *_draw_faces(axes, problem, bend, faces, notes),
        ]
        if any(heated):
            marks.append(Patch(fill=False, edgecolor=_EDGE, hatch=_HEATED, label="heated"))
        where: Any = "outside lower center" if narrow else "outside right center"
        plot.legend(handles=[*handles, *marks], loc=where, ncols=1 + narrow, fontsize=8.5)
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


def _wrapped(name: str, note: str | None, narrow: bool) -> str:
    if not note:
        return name
    width, most = (30, 6) if narrow else (42, 4)
    return textwrap.fill(f"{name}: {note}", width, max_lines=most, placeholder=" …")


def _draw_faces(
    axes: Axes,
    problem: Problem,
    bend: Bend,
    faces: Mapping[str, list[str]],
    notes: Mapping[str, str],
) -> list[Line2D]:
    """Edge the faces of each law with a colour of its own, on the side away from the material."""
    handles, colours = [], cycle(_LAWS)
    for law, names in faces.items():
        colour = _SHUT if law == INSULATED else next(colours)
        style: dict[str, Any] = {"color": colour, "solid_capstyle": "butt"}
        handles.append(Line2D([], [], linewidth=4, label=notes[law], **style))
        for name in names:
            outline = _on_face(problem, Probe(name, face=problem.assembly.faces.index(name)))
            is_side = name in ("side", "inner") and not problem.assembly.is_spherical
            sides = [outline, outline * (-1, 1)] if is_side else [np.vstack([outline, outline[:1]])]
            if name == "side":  # its wall need not be centred
                corners = silhouette(problem.layout.hull)
                sides = [corners[[0, 3]], corners[[1, 2]]]
            width, order = (3, 2.5) if name == "inner" else (9, 0.5)
            for side in sides:
                axes.add_artist(
                    Line2D(*bend(side).T, linewidth=width, zorder=order, clip_on=False, **style)
                )
    return handles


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
