"""Cuts a cell open with PyVista. It is a program of its own, since VTK may crash without OpenGL.

    python render.py FOLDER

reads scene.npz, and writes section.npz and then cutaway.npy there.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pyvista


def main(folder: Path) -> None:
    scene = dict(np.load(folder / "scene.npz"))
    grid = pyvista.UnstructuredGrid({int(scene["type"]): scene["cells"]}, scene["points"])
    grid.cell_data["body"], grid.cell_data["label"] = scene["body"], scene["label"]
    grid.point_data["value"] = scene["value"]
    (x, y, _), size = scene["focus"], grid.length
    nudge = 1e-7 * size  # off the mirror planes, on which a cut would be ambiguous

    section = grid.slice("y", (x, y + nudge, 0)).triangulate()
    np.savez(
        folder / "section.npz",
        points=section.points[:, ::2],
        triangles=section.regular_faces,
        value=section.point_data["value"],
        body=section.cell_data["body"],
        lines=_borders(section)[:, :, ::2],
    )

    # Take away the quarter that faces the camera, which is at positive x and negative y.
    centres = grid.cell_centers().points
    is_near = np.abs(scene["points"][scene["cells"]] - centres[:, None]).max(axis=1)
    front = (centres[:, 0] + is_near[:, 0] > x) & (centres[:, 1] - is_near[:, 1] < y)
    pieces = [grid.extract_cells(~front)] if not front.all() else []
    if front.any():
        crossing = grid.extract_cells(front)
        pieces.append(crossing.clip("y", (x, y + nudge, 0), invert=False))
        pieces.append(crossing.clip("y", (x, y + nudge, 0)).clip("x", (x - nudge, y, 0)))
    np.save(
        folder / "cutaway.npy",
        _screenshot([piece for piece in pieces if piece.n_cells], scene, grid),
    )


def _screenshot(pieces: list[Any], scene: dict[str, Any], grid: Any) -> Any:
    plotter = pyvista.Plotter(off_screen=True, window_size=[1100, 1100], lighting="none")
    from matplotlib.colors import ListedColormap

    style = {
        "cmap": ListedColormap(scene["colours"]),
        "clim": scene["limits"],
        "show_scalar_bar": False,
    }
    for piece in pieces:
        skin = piece.extract_surface(algorithm="dataset_surface")
        scalars = "value" if scene["is_field"] else "body"
        plotter.add_mesh(skin, scalars=scalars, ambient=0.62, diffuse=0.45, **style)
        if len(lines := _borders(skin)):
            edges = pyvista.line_segments_from_points(lines.reshape(-1, 3))
            plotter.add_mesh(edges, color="#1d2430", line_width=1.3, opacity=0.55)
    plotter.add_light(pyvista.Light(position=(0.3, 0.6, 1.0), light_type="camera light"))
    plotter.enable_parallel_projection()
    plotter.camera_position = [
        np.add(grid.center, grid.length * np.array([0.8, -1.3, 0.62])),
        grid.center,
        (0, 0, 1),
    ]
    plotter.reset_camera()
    return plotter.screenshot(transparent_background=True, return_img=True)


def _borders(surface: Any) -> np.ndarray:
    """Return the edges, as pairs of points, at which the polygons' label changes."""
    surface = surface.triangulate()
    _, point = np.unique(np.round(surface.points / surface.length, 9), axis=0, return_inverse=True)
    faces = surface.regular_faces
    pairs = np.stack([faces, np.roll(faces, 1, axis=1)], axis=2).reshape(-1, 2)
    ends, label = np.sort(point.ravel()[pairs], axis=1), np.repeat(surface.cell_data["label"], 3)
    _, first, edge = np.unique(ends, axis=0, return_index=True, return_inverse=True)
    changes = np.unique(edge.ravel()[label != label[first][edge.ravel()]])
    return np.asarray(surface.points[pairs[first[changes]]])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
