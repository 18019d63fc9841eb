"""An uncertainty budget in words and rounded numbers, for the terminal and the report."""

import math
from collections.abc import Callable

from heatcell.analysis.budget.results import Budget
from heatcell.analysis.budget.uncertainty_results import Uncertainty
from heatcell.reporting import parameters, wording
from heatcell.reporting.page import PageTable


def statement(name: str, result: Uncertainty) -> list[str]:
    """Return the result as the GUM would have it stated, and what Monte Carlo says."""
    unit = wording.UNITS[name]

    def number(value: float, sign: str = "") -> str:
        """Round to the second digit of the uncertainty."""
        places = 1 - math.floor(math.log10(result.standard or 1e-6 * result.value))
        if result.value > 1e-3:
            return f"{value:{sign}.{max(places, 0)}f}"
        power = math.floor(math.log10(result.value))
        return f"{value / 10**power:{sign}.{max(places + power, 0)}f}e{power}"

    def relative(value: float) -> str:
        return f"{100 * value / result.value:#.2g}".rstrip(".") + " %"

    sentences = [
        f"Corrected by {number(result.correction, '+')} {unit} for its bias, the {name} is "
        f"{number(result.value)} ± {number(result.expanded)} {unit} "
        f"(k = {result.coverage_factor:g}). Its combined standard uncertainty is "
        f"{relative(result.standard)}."
    ]
    if check := result.monte_carlo:
        sentences.append(
            f"Monte Carlo {'agrees' if check.agrees else 'does not agree'}: {check.trials} trials "
            f"with seed {check.seed} give {relative(check.standard)}, and 95 % of them lie from "
            f"{number(check.interval[0])} to {number(check.interval[1])} {unit}."
        )
    return sentences


def inputs(result: Uncertainty) -> PageTable:
    """Return the inputs, the largest contribution first."""
    rows = [
        (
            name,
            f"{one.value:.5g}",
            f"{one.uncertainty:.3g}",
            one.unit,
            one.distribution,
            f"{one.sensitivity:+.3g}",
            wording.percent(one.contribution / result.value, 3, sign=False),
        )
        for name, one in sorted(
            result.contributions.items(), key=lambda item: -item[1].contribution
        )
    ]
    heads = "input", "value", "uncertainty", "unit", "distribution", "sensitivity", "contribution"
    return PageTable(heads, rows, numbers=(1, 2, 5, 6))


def separation(budget: Budget) -> PageTable:
    rows = [
        (
            name,
            "yes" if one.distinct else "no",
            one.resembles or "",
            f"{one.similarity:+.4f}" if one.resembles else "",
            f"{one.inflation:.3g}" if one.inflation else "",
            parameters.number(float(f"{one.resolution:.2g}")) if one.resolution else "",
        )
        for name, one in budget.separation.items()
    ]
    heads = "parameter", "distinct", "most like", "similarity", "inflation", "resolution (SI)"
    return PageTable(heads, rows, numbers=(3, 4, 5))


def confusions(budget: Budget, called: Callable[[str], str] = str) -> list[str]:
    """Return a sentence on what the whole record can and cannot tell apart."""
    found = budget.separation
    pairs = {
        " from ".join(map(called, sorted((name, one.resembles))))
        for name, one in found.items()
        if one.resembles and one.is_twin
    }
    weak = [called(name) for name, one in found.items() if not one.distinct and not one.is_twin]
    sentences = [f"The record cannot tell {', nor '.join(sorted(pairs))}."] if pairs else []
    if weak:
        sentences.append(f"A fit could hardly determine {', '.join(weak)}.")
    if fitted := [called(name) for name, one in found.items() if one.distinct and one.inflation]:
        sentences.append(f"With the other inputs known, a fit can separate {', '.join(fitted)}.")
    return sentences
