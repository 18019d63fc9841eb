"""Base classes of results that can plot themselves.

The presenter is `heatcell.catalogue`. Passing it in keeps the analysis from importing the commands.
"""

from importlib import import_module
from typing import Any, Protocol


class Presenter(Protocol):
    def view(self, result: Any) -> Any:
        """Return the module that prints a result, and makes its tables."""

    def page(self, result: Any) -> Any:
        """Return the content of a result's report."""

    def plot(self, result: Any) -> Any: ...

    def to_pyvista(self, result: Any) -> Any: ...


presenter: Presenter


def present_with(given: Presenter) -> None:
    global presenter
    presenter = given


class Displayed:
    def _repr_html_(self) -> str:
        """Return what Jupyter shows. Its maker lies above the analysis, and loads only now."""
        return str(import_module("heatcell.reporting.parts.notebook").as_html(self))


class Plottable(Displayed):
    def plot(self) -> Any:
        """Return the result's main plot, as a Matplotlib figure."""
        return presenter.plot(self)


class Spatial(Plottable):
    def to_pyvista(self) -> Any:
        """Return the whole cell as a `pyvista.UnstructuredGrid`, in metres.

        The cell array `body` indexes the field array `body_names`. Each kept field is a point
        array in kelvin, and the first is also there as `temperature`.
        """
        return presenter.to_pyvista(self)
