"""Results that plot themselves. Drawing is the front door's job, so it is looked up late."""

from importlib import import_module
from typing import Any


class Plottable:
    def plot(self) -> Any:
        """Return the result's main plot, as a Matplotlib figure."""
        return import_module("heatcell.pictures").plot(self)


class Spatial(Plottable):
    def to_pyvista(self) -> Any:
        """Return the whole cell as a `pyvista.UnstructuredGrid`, in metres.

        The cell array `body` indexes the field array `body_names`. Each kept field is a point
        array in kelvin, and the first is also there as `temperature`.
        """
        return import_module("heatcell.pictures").to_pyvista(self)
