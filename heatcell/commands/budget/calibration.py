"""What a calibration does to a budget, in words and as a table."""

from heatcell.analysis.budget.results import Budget, Quantity
from heatcell.reporting import wording
from heatcell.reporting.page import PageTable


def sentence(budget: Budget, name: str) -> str:
    quantity, stated = budget.quantities[name], budget.case.calibration
    assert quantity.calibration is not None
    assert stated is not None
    before, after = (
        wording.percent(one) for one in (quantity.calibration.uncalibrated, quantity.bias)
    )
    return (
        f"The calibration on {wording.printable(stated.material)} multiplies the "
        f"{name.replace('_', ' ')} by {quantity.calibration.factor:.4f}, which turns a bias of "
        f"{before} into {after}."
    )


def table(quantity: Quantity) -> PageTable | None:
    """Return each cause's share before the calibration and after it, if the bias is split."""
    if quantity.calibration is None or not (changes := quantity.calibration.changes):
        return None
    shares = {name: one.share for name, one in quantity.causes.items() if name != "calibration"}
    parts = {
        name: (before := shares.get(name, 0.0), change := changes.get(name, 0.0), before + change)
        for name in {**shares, **changes}
    }
    rows = [
        (name, *(wording.percent(one, wording.decimals(quantity)) for one in parts[name]))
        for name in sorted(parts, key=lambda name: -abs(parts[name][2]))
    ]
    return PageTable(("cause", "uncalibrated", "calibration adds", "left"), rows, numbers=(1, 2, 3))
