"""Parametric models in place of full solves, for cases that differ only in properties and runs.

Each variant of the cell is meshed and assembled once, for the extremes of all the cases. A case's
result therefore does not depend on which others were solved before it, or where.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from heatcell.analysis.causes import edits
from heatcell.analysis.causes.removal import without
from heatcell.cells.case.experiment import Experiment
from heatcell.cells.errors import InputError
from heatcell.cells.kinds.needle import Needle
from heatcell.cells.problem.problem import Problem
from heatcell.cells.problem.signals import Array
from heatcell.cells.tables import changed
from heatcell.solvers.discretisation import Discretisation
from heatcell.solvers.parallel.ranks import Comm
from heatcell.solvers.parametric import affine

if TYPE_CHECKING:
    from heatcell.solvers.parallel.farm import Farm
    from heatcell.solvers.parametric.parametric_model import ParametricModel
    from heatcell.solvers.solution import Solution

type _Key = tuple[Hashable, int]  # a family, and a dimension


@dataclass(frozen=True)
class _Family:
    samples: tuple[Problem, ...]
    dimension: int
    low: Array
    high: Array


@dataclass
class SharedModels:
    """The parametric models that many cases share.

    There is one for each family of problems (see `affine.family`) and level of refinement. Finer
    levels are built when first needed.
    """

    tolerance: float
    wall: float = 0.0  # a radius that is out of the heat's reach in every case
    _families: dict[_Key, _Family] = field(default_factory=dict)
    _models: dict[tuple[_Key, int], ParametricModel | None] = field(default_factory=dict)

    @property
    def is_prepared(self) -> bool:
        return bool(self._families)

    def without(self, experiment: Experiment, causes: Collection[str]) -> Experiment:
        """Take causes away, moving the wall to one place in every case."""
        variant = without(experiment, causes)
        cell = variant.cell
        if "sample_wall" not in causes or not isinstance(cell, Needle):
            return variant
        if cell.wall().nearest >= self.wall:
            return variant
        layers = (*cell.layers[:-1], changed(cell.layers[-1], radius=self.wall, width=None))
        return edits.with_cell(variant, layers=layers, offset=(0.0, 0.0))

    def prepare(self, extremes: Iterable[Discretisation], farm: Farm, level: int = 0) -> None:
        """Build a model for each family among the extreme cases. All ranks must call it."""
        found: dict[_Key, dict[Problem, None]] = defaultdict(dict)
        for start in (one for one in extremes if one.problem.is_affine):  # others: solved in full
            found[affine.family(start.problem), start.dimension][start.problem] = None
        for key, samples in found.items():
            values = np.array(list(map(affine.coefficients, samples)))
            low, high = values.min(axis=0) * (1 - 1e-9), values.max(axis=0) * (1 + 1e-9)
            self._families[key] = _Family(tuple(samples), key[1], low, high)
        keys = sorted(found, key=lambda key: -key[1])  # the longest tasks first
        tasks = [(self._families[key], level, self.tolerance) for key in keys]
        for key, model in zip(keys, farm.all(_build, tasks), strict=True):
            self._models[key, level] = model

    def solve(self, discretisation: Discretisation, comm: Comm) -> Solution | None:
        """Return a problem's solution, or None if it needs a full solve of its own."""
        problem, level = discretisation.problem, discretisation.level
        key = affine.family(problem), discretisation.dimension
        family, values = self._families.get(key), affine.coefficients(problem)
        if family is None or np.any(values < family.low) or np.any(values > family.high):
            from heatcell.solvers.parametric.superposition import superposed  # loads DOLFINx

            return superposed(discretisation, self.tolerance) if comm.size == 1 else None
        if (key, level) not in self._models:
            self._models[key, level] = _build((family, level, self.tolerance), comm)
        model = self._models[key, level]
        return model.solve(problem) if model and model.covers(problem) else None


def share_a_mesh(problems: Sequence[Problem]) -> bool:
    """Return whether problems have one geometry."""
    return len({affine.geometry(problem) for problem in problems}) == 1


def farthest_wall(experiments: Iterable[Experiment]) -> float:
    """Return the farthest that taking away `sample_wall` moves a wall; 0 if none moves."""
    radii = [0.0]
    for experiment in experiments:
        if isinstance(experiment.cell, Needle):
            moved = without(experiment, ["sample_wall"]).cell
            if isinstance(moved, Needle) and moved != experiment.cell:
                radii.append(moved.wall().nearest)
    return max(radii)


def _build(task: tuple[_Family, int, float], comm: Comm) -> ParametricModel | None:
    from heatcell.solvers.parametric import parametric_model  # bad input need not wait for DOLFINx

    family, level, tolerance = task
    # A mesh for all the extreme cases may be too large, even where each case's own is not.
    with suppress(InputError):
        start = parametric_model.discretisation_for(family.samples, family.dimension)
        if start.dimension == 2 and start.unresolved:  # a full solve can bridge such a corner
            return None
        return parametric_model.build(replace(start, level=level), family.samples, tolerance, comm)
    return None
