"""A method's answer from a cell with its companions, and with any calibration applied."""

from collections.abc import Sequence
from dataclasses import replace

from heatcell.analysis.methods import equations
from heatcell.analysis.methods.base import Estimate, Method
from heatcell.analysis.methods.observation import Observation
from heatcell.cells.errors import HeatcellError


def apply(method: Method, cells: Sequence[Observation]) -> Estimate:
    """Return what a method reads from a cell and its companions.

    If the same follow for a known material, each result is multiplied by true/apparent of those.
    """
    first = next((k for k, one in enumerate(cells) if one.standard), len(cells))
    estimate = method.read(cells[0], cells[1:first])
    if first == len(cells):
        return estimate
    try:
        known = method.read(cells[first], cells[first + 1 :])
    except HeatcellError as error:
        raise type(error)(f"in the calibration: {error}") from None
    factors = {
        name: getattr(cells[first].standard, name) / one for name, one in known.values.items()
    }
    suffix = {name: f"_of_{name}" * (len(factors) > 1) for name in factors}
    details = {f"calibration_factor{suffix[name]}": (one, "") for name, one in factors.items()}
    standard = (
        replace(one, title=f"{one.title}, on the known material") for one in known.equations
    )
    calibration = equations.calibration(estimate.values, factors)
    return replace(
        estimate,
        values={name: value * factors[name] for name, value in estimate.values.items()},
        equations=(*estimate.equations, *standard, calibration),
        details={**estimate.details, **details},
        warnings=(*estimate.warnings, *(f"in the calibration, {one}" for one in known.warnings)),
    )
