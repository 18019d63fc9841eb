"""How wrong a thermal measurement cell's textbook formula is, and why.

>>> import heatcell
>>> case = heatcell.load("needle-in-sand", overrides={"cell.length": "80 mm"})
>>> heatcell.budget(case).quantities["conductivity"].bias  # doctest: +SKIP

The names in `__all__`, the commands and the file formats are public. The subpackages are not.
"""

from heatcell.analysis.case import Case
from heatcell.analysis.results import Budget, Rates, Simulation
from heatcell.api import budget, cases, load, materials, new, rates, simulate
from heatcell.cells.errors import HeatcellError, InputError
from heatcell.output import save

__all__ = [
    "Budget",
    "Case",
    "HeatcellError",
    "InputError",
    "Rates",
    "Simulation",
    "budget",
    "cases",
    "load",
    "materials",
    "new",
    "rates",
    "save",
    "simulate",
]
