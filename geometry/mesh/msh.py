"""A three-dimensional mesh as a Gmsh file."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from heatcell.geometry.mesh import gmsh_session
from heatcell.geometry.mesh.tagged import Elements, Indices, TaggedMesh

_FAMILIES = {"quadrilateral": "Quadrangle"}  # where Gmsh's name differs


def as_msh(
    mesh: TaggedMesh, cell_body: Indices, bodies: Sequence[str], faces: Sequence[str]
) -> bytes:
    """Return the file, with a group for each body and face."""
    options = {
        "Mesh.Binary": 1,
        "Mesh.MshFileVersion": 4.1,
        "Mesh.SaveAll": 0,
        "Mesh.ScalingFactor": 1,
    }
    with gmsh_session.model(options) as gmsh, tempfile.TemporaryDirectory() as folder:
        model = gmsh.model
        for dim, elements, nodes, tags, names in (
            (3, mesh.cells, _right_handed(mesh.cells, mesh.points), cell_body, bodies),
            (2, mesh.facets, mesh.facets.nodes, mesh.facets.tags, faces),
        ):
            kind = model.mesh.getElementType(
                _FAMILIES.get(elements.shape, elements.shape.title()), elements.degree
            )
            ordered = nodes[:, _nodes_at(elements, gmsh_session.places_of(gmsh, kind))]
            for tag in np.unique(tags).tolist():
                entity = model.addDiscreteEntity(dim)
                if dim == 3 and tag == tags.min():
                    model.mesh.addNodes(
                        3, entity, np.arange(len(mesh.points)) + 1, mesh.points.ravel()
                    )
                model.mesh.addElementsByType(entity, kind, [], ordered[tags == tag].ravel() + 1)
                model.addPhysicalGroup(dim, [entity], name=names[tag])
        path = Path(folder, "mesh.msh")
        gmsh.write(str(path))
        return path.read_bytes()


def _right_handed(cells: Elements, points: np.ndarray) -> Indices:
    """Return the nodes with a positive Jacobian in every cell, as other programs expect."""
    first = _nodes_at(cells, np.vstack([np.zeros(3), np.eye(3) / cells.degree]))
    corner = points[cells.nodes[:, first]]
    is_left = np.linalg.det(corner[:, 1:] - corner[:, :1]) < 0
    mirrored = cells.nodes[:, _nodes_at(cells, cells.reference[:, [1, 0, 2]])]
    return np.where(is_left[:, None], mirrored, cells.nodes)


def _nodes_at(elements: Elements, places: np.ndarray) -> Indices:
    """Return which of an element's nodes lies at each place in the unit cell."""
    return np.asarray(np.linalg.norm(places[:, None] - elements.reference, axis=2).argmin(axis=1))
