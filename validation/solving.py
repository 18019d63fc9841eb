"""Building and solving the cases of the checks, each on one rank."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from mpi4py import MPI

from heatcell.analysis.budget.variants import Variant, VariantSolver
from heatcell.analysis.case import Case, measurement
from heatcell.analysis.methods.base import Estimate
from heatcell.analysis.simulation import curves, refinement
from heatcell.analysis.simulation.results import Simulation
from heatcell.calls import quiet
from heatcell.cells.case.experiment import true_properties
from heatcell.cells.case.files import builtin_table
from heatcell.cells.case.paths import with_overrides
from heatcell.cells.problem.signals import Array

type Table = dict[str, Any]


@dataclass(frozen=True)
class Biases:
    """What a case's method reads."""

    bias: Mapping[str, float]
    error: Mapping[str, float]  # of each bias
    estimate: Estimate
    dimension: int
    unknowns: int


def builtin(name: str, overrides: Mapping[str, Any] | None = None) -> Case:
    return Case(**with_overrides(builtin_table(name), overrides or {}))


def single_run(
    cell: Table,
    materials: Table,
    sensors: Table,
    start: str,
    boundary: Table,
    stages: Sequence[Table],
    interval: str | None = None,
) -> Case:
    """Return a case with one run, named main. The first of the materials is the sample."""
    run = {"name": "main", "initial_temperature": start, "interval": interval}
    runs = [run | {"boundary": boundary, "stages": stages}]
    sample = next(iter(materials))
    return Case(sample=sample, materials=materials, cell=cell, sensors=sensors, runs=runs)


def layer(name: str, material: str, **sizes: float) -> Table:
    return {"name": name, "material": material} | {key: f"{x} m" for key, x in sizes.items()}


def material(conductivity: float, heat_capacity: float) -> Table:
    return {
        "conductivity": f"{conductivity} W/(m K)",
        "heat_capacity": f"{heat_capacity} J/(m^3 K)",
    }


def point(x: float, y: float, z: float) -> Table:
    return {"at": [f"{x} m", f"{y} m", f"{z} m"]}


def simulate(
    case: Case, dimension: int | str = "auto", tolerance: float | None = None
) -> Simulation:
    return curves.simulate(case, dimension, tolerance, MPI.COMM_SELF, quiet)


def rises(result: Simulation) -> tuple[Array, Array]:
    """Return the first run's times, and its rises by sensor and reading."""
    run = next(iter(result.runs.values()))
    return run.time, np.array(list(run.sensors.values())) - result.case.runs[0].initial_temperature


def measure(
    case: Case,
    absent: Collection[str] = (),
    dimension: int | str = "auto",
    tolerance: float | None = None,
) -> Biases:
    """Return the method's bias, with some causes taken away. It solves that one cell only."""
    method = measurement(case)[1]
    variant = (
        Variant.of("the cell", case, absent, dimension)
        if absent
        else Variant.whole(case, dimension)
    )
    limit = refinement.tolerance_or(tolerance, refinement.BIAS_TOLERANCE[variant.dimension])
    solver, sample = VariantSolver(method, limit, MPI.COMM_SELF, quiet), true_properties(case)
    truth = {name: getattr(sample, name) for name in solver.read(variant).errors}
    solver.converge(variant, truth)
    reading = solver.read(variant)
    error = {name: float(x / truth[name]) for name, x in reading.errors.items()}
    bias = {name: float(x / truth[name] - 1) for name, x in reading.estimate.values.items()}
    return Biases(bias, error, reading.estimate, variant.dimension, solver.unknowns(variant))


def effect(case: Case, cause: str, absent: Collection[str] = (), tolerance: float = 1e-4) -> float:
    """Return what one cause adds to the conductivity's bias."""
    present, removed = (measure(case, x, tolerance=tolerance) for x in (absent, {*absent, cause}))
    return present.bias["conductivity"] - removed.bias["conductivity"]
