"""How wrong a thermal measurement cell's textbook formula is, and why.

    case = heatcell.load("needle-in-sand", overrides={"cell.length": "80 mm"})
    print(heatcell.budget(case).quantities["conductivity"].bias)

The names in `__init__.pyi`, the commands and the file formats are public. The subpackages are not.
"""

from heatcell import early as _early  # noqa: F401

# isort: split
import lazy_loader as _lazy_loader

from heatcell import catalogue as _catalogue
from heatcell.analysis import plottable as _plottable

# Each name is imported on first use, so that a command loads only what it needs.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
_plottable.present_with(_catalogue)
