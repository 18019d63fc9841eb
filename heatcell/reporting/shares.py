"""The shares of a bias, as the studies show them."""

from collections.abc import Mapping

from heatcell.analysis.budget.results import Quantity
from heatcell.reporting import wording
from heatcell.reporting.page import PageTable


def shares_table(quantities: Mapping[str, Quantity]) -> PageTable:
    """Return the shares of each quantity's bias."""
    found = list(quantities.values())
    rows = [
        (cause, *(wording.percent(one.causes[cause].share, 3) for one in found))
        for cause in found[0].causes
    ]
    rows.append(("bias", *(wording.percent(one.bias, 3) for one in found)))
    errors = (f"± {wording.error_percent(one.numerical_error)}" for one in found)
    return PageTable(("cause", *quantities), [*rows, ("numerical error", *errors)])
