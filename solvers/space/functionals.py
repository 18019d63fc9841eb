"""Each sensor as a row c, so that it reads c·u, and each spot as its load."""

from collections.abc import Callable

import numpy as np
from dolfinx import fem

from heatcell.cells.errors import InputError
from heatcell.cells.problem.bodies import Assembly
from heatcell.cells.problem.signals import Array
from heatcell.geometry.mesh.tagged import Frame, MeshProbe
from heatcell.solvers.space import forms
from heatcell.solvers.space.domain import Domain, Local
from heatcell.solvers.space.forms import Term
from heatcell.solvers.space.point_sensors import point_functional

# From some cells and a function's values at the unknowns, to ∫ ∇f·∇v over those cells.
type Conduction = Callable[[Local, Array], Array]


def sensor_rows(
    domain: Domain, space: fem.FunctionSpace, assembly: Assembly, conduction: Conduction
) -> Array:
    """Return this rank's part of every sensor's row."""
    probes = domain.legend.mesh_probes
    rows = np.zeros((len(probes), space.dofmap.index_map.size_local))
    for row, probe in zip(rows, probes, strict=True):
        if probe.point is not None:
            row[:] = point_functional(domain, space, probe, assembly)
        elif probe.along is not None:
            row[:] = _flux(domain, space, probe, assembly, conduction)
        elif probe.difference is None:
            row[:] = _mean(domain, space, probe, assembly)
    for row, probe in zip(rows, probes, strict=True):
        if probe.difference is not None:
            row[:] = rows[probe.difference[0]] - rows[probe.difference[1]]
    return rows


def on_face(domain: Domain, space: fem.FunctionSpace, probe: MeshProbe) -> Array:
    """Return ∫ v over the part of a face that bounds a probe's regions."""
    assert probe.face is not None
    facets = domain.facets_of(probe.face).reshape(-1, 2)  # a cell, and the facet's number in it
    inside = np.isin(domain.cell_region[facets[:, 0]], probe.regions)
    return forms.load(domain, space, Term.FACE, facets[inside].ravel())


def _mean(domain: Domain, space: fem.FunctionSpace, probe: MeshProbe, assembly: Assembly) -> Array:
    comm = domain.mesh.comm
    if probe.face is not None:
        weights = on_face(domain, space, probe)
        if area := comm.allreduce(weights.sum()):
            return np.asarray(weights / area)
        if assembly.is_imported:
            face = assembly.faces[probe.face]
            raise InputError(f"sensors.{probe.name}.face: no part of cell.file's surface is {face}")
    # A mesh lacks a face only if nothing varies towards it. Then the mean beneath it is the same.
    weights = forms.load(domain, space, Term.CAPACITY, domain.cells_in(probe.regions))
    return np.asarray(weights / comm.allreduce(weights.sum()))


def _flux(
    domain: Domain,
    space: fem.FunctionSpace,
    probe: MeshProbe,
    assembly: Assembly,
    conduction: Conduction,
) -> Array:
    """Return the mean of −λ ∇T·∇x over the regions, where x is the coordinate along the flux.

    For a flat layer that is λ/L times the difference of its faces' mean temperatures, which is
    what a transducer measures. So it is as accurate as the temperatures are.
    """
    cells = domain.cells_in(probe.regions)
    volume = domain.mesh.comm.allreduce(forms.load(domain, space, Term.CAPACITY, cells).sum())
    places = space.tabulate_dof_coordinates()[: space.dofmap.index_map.size_local]
    material = assembly.bodies[domain.legend.region_body[probe.regions[0]]].properties
    assert material is not None
    row = conduction(cells, _coordinate(domain.legend.frame, probe, places))
    return np.asarray(-probe.sign * material.conductivity / volume * row)


def _coordinate(frame: Frame, probe: MeshProbe, places: Array) -> Array:
    """Return the coordinate along a flux; 0 if the mesh lacks it, as nothing varies that way."""
    axes = dict(zip(frame.coordinates, places.T, strict=False))
    x, y, z, r, s = (axes.get(name, 0 * places[:, 0]) for name in "xyzrs")
    if probe.along in ("x", "y", "z"):
        return np.asarray({"x": x, "y": y, "z": z}[probe.along])
    if probe.along == "square":
        return np.asarray(np.maximum(np.abs(x), np.abs(y)) + r)
    return np.asarray(np.sqrt(x**2 + y**2 + r**2 + (z**2 + s**2) * (probe.along == "s")))
