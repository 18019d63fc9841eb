"""Every method against a full 3-D simulation of its built-in cells."""

from collections.abc import Iterator
from functools import partial

from heatcell.cells.case.files import builtin_names
from heatcell.cells.lowering.experiment import lower
from heatcell.cells.problem.symmetry import lowest_dimension
from heatcell.validation.results import FRACTION, Check, Finding, MethodBias
from heatcell.validation.runner import Runner
from heatcell.validation.solving import Biases, builtin, measure
from heatcell.validation.verdicts import about, check

_ROUNDING = 1e-7  # of a formula's own search for its answer


def run(runner: Runner) -> list[Finding]:
    return runner.perform({name: partial(compared, name) for name in builtin_names()})


def compared(name: str) -> Iterator[Finding]:
    case = builtin(name)
    if case.method is None:
        return
    full = measure(case, dimension=3)
    for quantity, bias in full.bias.items():
        yield MethodBias(
            name, case.method.name, quantity, bias, full.error[quantity], full.unknowns
        )
    if lowest_dimension(lower(case))[0] < 3:
        lowest = measure(case)
        for quantity in full.bias:
            yield agreement(f"{name}: {quantity} by {case.method.name}", quantity, lowest, full)


def agreement(name: str, quantity: str, lowest: Biases, full: Biases) -> Check:
    """Return the check that 3-D gives the bias of the lowest dimension that is exact."""
    margin = lowest.error[quantity] + full.error[quantity] + _ROUNDING
    return check(
        name,
        about(0.0, margin, FRACTION),
        full.bias[quantity] - lowest.bias[quantity],
        "the cell's symmetry",
        f"The bias is {100 * full.bias[quantity]:+.3f} % in 3-D, "
        f"and {100 * lowest.bias[quantity]:+.3f} % in {lowest.dimension}-D.",
    )
