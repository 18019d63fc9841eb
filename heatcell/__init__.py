"""How wrong a thermal measurement cell's textbook formula is, and why.

    case = heatcell.load("needle-in-sand", overrides={"cell.length": "80 mm"})
    print(heatcell.budget(case).quantities["conductivity"].bias)

The names in `__all__`, the commands and the file formats are public. The subpackages are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from heatcell.analysis.case import Case
    from heatcell.analysis.results import Budget, Rates, Simulation
    from heatcell.api.bench import Benchmark, Comparison, bench, compare
    from heatcell.api.budget import budget
    from heatcell.api.builtin import cases, materials, new
    from heatcell.api.common import load
    from heatcell.api.design import Design, design
    from heatcell.api.fit import Fit, fit
    from heatcell.api.mesh import Mesh, mesh
    from heatcell.api.mixture import Mixture, mixture
    from heatcell.api.pycnometer import Pycnometry, pycnometer
    from heatcell.api.rates import rates
    from heatcell.api.simulate import simulate
    from heatcell.api.sweep import Sweep, sweep
    from heatcell.api.validate import Validation, validate
    from heatcell.api.wetbulb import WetBulb, wetbulb
    from heatcell.api.window import Window, window
    from heatcell.cells.errors import HeatcellError, InputError
    from heatcell.output import save

__all__ = [
    "Benchmark",
    "Budget",
    "Case",
    "Comparison",
    "Design",
    "Fit",
    "HeatcellError",
    "InputError",
    "Mesh",
    "Mixture",
    "Pycnometry",
    "Rates",
    "Simulation",
    "Sweep",
    "Validation",
    "WetBulb",
    "Window",
    "bench",
    "budget",
    "cases",
    "compare",
    "design",
    "fit",
    "load",
    "materials",
    "mesh",
    "mixture",
    "new",
    "pycnometer",
    "rates",
    "save",
    "simulate",
    "sweep",
    "validate",
    "wetbulb",
    "window",
]

# Each name is imported on first use, so that a command loads only what it needs.
_HOMES = {
    "analysis.case": ("Case",),
    "analysis.results": ("Budget", "Rates", "Simulation"),
    "api.bench": ("bench", "compare", "Benchmark", "Comparison"),
    "api.budget": ("budget",),
    "api.builtin": ("cases", "materials", "new"),
    "api.common": ("load",),
    "api.design": ("design", "Design"),
    "api.fit": ("fit", "Fit"),
    "api.mesh": ("mesh", "Mesh"),
    "api.mixture": ("mixture", "Mixture"),
    "api.pycnometer": ("pycnometer", "Pycnometry"),
    "api.rates": ("rates",),
    "api.simulate": ("simulate",),
    "api.sweep": ("sweep", "Sweep"),
    "api.validate": ("validate", "Validation"),
    "api.wetbulb": ("wetbulb", "WetBulb"),
    "api.window": ("window", "Window"),
    "cells.errors": ("HeatcellError", "InputError"),
    "output": ("save",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"heatcell.{home}"), name)
    raise AttributeError(f"module 'heatcell' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
