"""A first range for a value that is to be varied."""

from heatcell.analysis.case import measurement
from heatcell.cells.errors import HeatcellError
from heatcell.workbench.editing.draft import Draft
from heatcell.workbench.editing.entries import TextBox

_FACTORS = 2.0, 1.5, 1.2


def usual_range(draft: Draft, path: str, box: TextBox) -> tuple[str, str]:
    """Return half and twice a value, in its box's unit, or as near to that as makes a cell."""

    def is_possible(number: str) -> bool:
        try:
            measurement(draft.with_value(path, box.value(number)).case())
        except HeatcellError:
            return False
        return True

    value = float(box.text)
    if not value:
        return "0", ""
    sides = ([f"{float(f'{value * one**power:.2g}'):g}" for one in _FACTORS] for power in (-1, 1))
    low, high = sorted((next(filter(is_possible, side), box.text) for side in sides), key=float)
    return low, high
