"""The picture of a meshed cell: a cut-away view in 3-D, and a section along the axis."""

import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize, to_rgba_array
from matplotlib.contour import ContourSet
from matplotlib.patches import Patch
from matplotlib.tri import Triangulation

from heatcell.analysis.simulation.scene import Scene, Snapshot
from heatcell.cells.problem.bodies import labels
from heatcell.reporting import figures, vtk_files, wording
from heatcell.reporting.cell import revolved
from heatcell.reporting.cell.drawing import body_colours
from heatcell.reporting.page import Block

_FIELD_COLOURS = matplotlib.colormaps["RdYlBu_r"](np.linspace(0.04, 0.96, 24))
_NO_RENDERER = (
    "The cut-away view is missing: PyVista found no working renderer. On Debian or Ubuntu, "
    "`sudo apt-get install libegl1 libgl1-mesa-dri` gives it one."
)


def scene_blocks(scene: Scene, snapshot: Snapshot | None, show_cells: bool = False) -> list[Block]:
    """Return the picture of a temperature field; or, without one, of the bodies."""
    plot, has_cutaway = scene_plot(scene, snapshot, show_cells)
    if plot is None:
        return ["The picture of the cell is missing: PyVista could not be run."]
    what = "The bodies, and the cells of the mesh" if show_cells else "The bodies"
    if snapshot is not None:
        when = "in the steady state" if snapshot.is_steady else f"at {snapshot.time:g} s"
        what = f"The temperature in run {snapshot.run}, {when}"
    if scene.lattice.frame.span:
        lines = " Lines mark where bodies meet." if snapshot else ""
        return [figures.figure(plot, f"{what}, in the cell's plane.{lines}")]
    views = "with a quarter cut away, and in a section" if has_cutaway else "in a section"
    caption = f"{what}: {views} along the axis." + (
        " Lines mark where bodies meet." if snapshot else ""
    )
    return [figures.figure(plot, caption), *([] if has_cutaway else [_NO_RENDERER])]


def scene_plot(
    scene: Scene, snapshot: Snapshot | None, show_cells: bool
) -> tuple[figures.Plot | None, bool]:
    """Return the plot, or None; and whether it has the cut-away view."""
    if snapshot is not None and revolved.is_round(scene):
        return _round_plot(scene, snapshot), True
    whole, names = scene.whole, labels(scene.problem.assembly)
    if snapshot is None:
        value = np.zeros(len(whole.points))
        colours = to_rgba_array(body_colours(scene.problem.assembly))
        limits = -0.5, len(colours) - 0.5
    else:
        value, colours = snapshot.temperature[whole.source] - 273.15, _FIELD_COLOURS
        limits = value.min(), max(value.max(), value.min() + 1e-6)
    frame = scene.lattice.frame
    points = whole.points[:, frame.view]
    low, high = points.min(axis=0), points.max(axis=0)
    section, cutaway = _rendered(
        type=vtk_files.VTK_TYPES[whole.cell_type],
        cells=whole.cells,
        points=points,
        body=whole.body,
        label=whole.parent if show_cells else whole.body,
        value=value,
        colours=colours,
        limits=limits,
        is_field=snapshot is not None,
        focus=np.where((low < 0) & (high > 0), 0.0, (low + high) / 2),
    )
    if section is None:
        return None, False
    cutaway = None if frame.span else cutaway  # a planar cell's section shows all

    scale = ScalarMappable(Normalize(*limits), ListedColormap(colours))
    with figures.new_plot(4.0) as plot:
        panels = plot.subplots(1, 1 + (cutaway is not None), squeeze=False)[0]
        if cutaway is not None:
            rows, columns = (np.flatnonzero(cutaway[:, :, 3].any(axis=axis)) for axis in (1, 0))
            panels[0].imshow(cutaway[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1])
            panels[0].set_axis_off()
        _draw_section(panels[-1], section, scale, snapshot is not None, _inclusions(scene))
        across, _, up = (f"{'xyz'[k]} (mm)" for k in frame.view)
        panels[-1].set(xlabel=across, ylabel=up)
        if snapshot is not None:
            plot.colorbar(scale, ax=panels[-1], label="temperature (°C)", shrink=0.85)
        else:
            present = np.unique(whole.body)[:24]
            handles = [
                Patch(facecolor=colours[body], label=wording.label(names[body])) for body in present
            ]
            plot.legend(handles=handles, loc="outside lower center", ncols=4, fontsize=8.5)
    return plot, cutaway is not None


def _round_plot(scene: Scene, snapshot: Snapshot) -> figures.Plot:
    half = revolved.half_section(scene, snapshot.temperature - 273.15)
    low, high = half["value"].min(), half["value"].max()
    scale = ScalarMappable(Normalize(low, max(high, low + 1e-6)), ListedColormap(_FIELD_COLOURS))
    reach, height = np.ptp(half["points"], axis=0)
    with figures.new_plot(4.0 if height > reach else 2.8) as plot:
        left, right = plot.subplots(1, 2)
        bands = _draw_section(right, revolved.whole_section(half), scale, True, _inclusions(scene))
        assert bands is not None
        right.set(xlabel="x (mm)", ylabel="z (mm)")
        revolved.draw_cutaway(left, half, bands, scale)
        plot.colorbar(scale, ax=right, label="temperature (°C)", shrink=0.85)
    return plot


def _inclusions(scene: Scene) -> list[int]:
    bodies = enumerate(scene.problem.assembly.bodies)
    return [index for index, body in bodies if body.key.startswith("cell.inclusions")]


def _rendered(**scene: Any) -> tuple[Mapping[str, np.ndarray] | None, np.ndarray | None]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.savez(folder / "scene.npz", **scene)
        command = [sys.executable, "-P", str(Path(__file__).with_name("render.py")), name]
        try:
            subprocess.run(
                command, capture_output=True, stdin=subprocess.DEVNULL, timeout=180, check=False
            )
        except subprocess.TimeoutExpired:
            return None, None
        section, cutaway = folder / "section.npz", folder / "cutaway.npy"
        image = np.load(cutaway) if cutaway.exists() else None
        usable = image is not None and image[:, :, 3].any()
        return dict(np.load(section)) if section.exists() else None, image if usable else None


def _draw_section(
    axes: Axes,
    section: Mapping[str, np.ndarray],
    scale: ScalarMappable,
    is_field: bool,
    inclusions: Sequence[int],
) -> ContourSet | None:
    """Draw a section, and return the filled contours of any field."""
    bands = None
    (x, z), triangles = 1e3 * section["points"].T, section["triangles"]
    mesh = Triangulation(x, z, triangles)
    colours: dict[str, Any] = {"cmap": scale.cmap, "norm": scale.norm}
    if is_field:
        levels = np.linspace(*scale.get_clim(), len(_FIELD_COLOURS) + 1)
        value = np.clip(section["value"], levels[0] + 1e-12, levels[-1] - 1e-12)
        bands = axes.tricontourf(mesh, value, levels=levels, **colours)
        bands.set_rasterized(True)
        changed = np.abs(value - value[np.argmax(np.hypot(x, z))]) > 0.015 * np.ptp(levels)
        changed[triangles[np.isin(section["body"], inclusions)]] = True
    else:
        axes.tripcolor(
            mesh,
            facecolors=section["body"],
            rasterized=True,
            **colours,
        )
        changed = np.ones(len(x), dtype=bool)
    lines = LineCollection(
        list(1e3 * section["lines"]), colors=figures.INK, linewidths=0.35, rasterized=True
    )
    axes.add_collection(lines)
    spans = [_around(values, changed) for values in (x, z)]
    widths = [high - low for low, high in spans]
    to_scale = max(widths) < 3 * min(widths)
    axes.set(
        xlim=spans[0],
        ylim=spans[1],
        aspect="equal" if to_scale else "auto",
    )
    axes.set_title(
        "" if to_scale else "not to scale", fontweight="normal", color="#4d5766", fontsize=8.5
    )
    return bands


def _around(values: np.ndarray, chosen: np.ndarray) -> tuple[float, float]:
    """Return the range of the chosen values with a margin, within that of all."""
    low, high = (values[chosen].min(), values[chosen].max()) if chosen.any() else (-np.inf, np.inf)
    margin = 0.15 * (high - low) or np.inf
    return max(low - margin, values.min()), min(high + margin, values.max())
