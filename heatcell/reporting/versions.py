"""The software that a result was computed with."""

import platform
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version

_PACKAGES = (
    "heatcell",
    "dolfinx-solver-real",
    "fenics-dolfinx",
    "fenics-ffcx",
    "petsc4py",
    "gmsh",
    "mpi4py",
    "numpy",
    "scipy",
)


def versions(*more: str) -> dict[str, str]:
    """Return the versions of Python, and of those packages that matter and are installed."""
    return dict(_installed(*more))


@cache
def _installed(*more: str) -> dict[str, str]:
    found = {"Python": platform.python_version()}
    for package in (*_PACKAGES, *more):
        with suppress(PackageNotFoundError):
            found[package] = version(package)
    return found
