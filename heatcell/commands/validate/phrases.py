"""Findings in words and rounded numbers, for the terminal, the report and the manual."""

import math
from collections import Counter

from heatcell.validation.results import FRACTION, Check, Rule, Validation, ValidityMap, Value

type Table = tuple[tuple[str, ...], list[tuple[str, ...]]]  # the headings, and the rows


def summary(result: Validation) -> list[str]:
    count = Counter(check.verdict for check in result.checks)
    tests = count["passed"] + count["failed"]
    sentences = []
    if count["failed"]:
        sentences.append(f"{count['failed']} of {tests} checks of heatcell failed.")
    elif tests:
        sentences.append(f"All {tests} checks of heatcell passed.")
    if claims := len(result.checks) - tests:
        sentences.append(
            f"Of {claims} published claims, {count['confirmed']} are confirmed, "
            f"{count['refuted']} refuted and {count['undetermined']} undetermined."
        )
    return sentences or ["No check was run."]


def expected(check: Check) -> str:
    """Return the expected value, with what counts as agreement."""
    (low, high), value = check.accepted, check.expected
    if value is None:
        return "a figure"
    if isinstance(value, tuple):
        return _value(value, check.unit, 3)
    if low is None or high is None:
        return f"{'≤' if low is None else '≥'} {_value(value, check.unit, 3)}"
    margin = _value((high - low) / 2, check.unit, 2)
    return f"{_number(value, check.unit, _digits(check))} ± {margin}"


def computed(check: Check) -> str:
    value = check.computed
    if value is None:
        return "none"
    if check.unit == FRACTION and check.verdict not in ("passed", "failed"):
        # A claim's figure is solved to about 0.01 %, so finer digits would be noise.
        value = (
            (round(value[0], 4), round(value[1], 4))
            if isinstance(value, tuple)
            else round(value, 4)
        )
    return _value(value, check.unit, _digits(check))


def method_table(result: Validation) -> Table:
    rows: list[tuple[str, ...]] = [
        (
            one.method,
            one.case,
            one.quantity,
            f"{100 * one.bias:+.2f} %",
            _value(one.numerical_error, FRACTION, 1),
            f"{one.unknowns:,}",
        )
        for one in sorted(result.methods, key=lambda one: one.method)
    ]
    return ("method", "built-in case", "quantity", "bias", "numerical error", "unknowns"), rows


def rule_table(result: Validation) -> Table:
    rows: list[tuple[str, ...]] = [
        (one.name, one.quantity.replace("_", " "), f"{one.y_label} {rule.y:,g}", _rule(one, rule))
        for one in result.maps
        for rule in one.rules
    ]
    return ("map", "of the", "at", "needs"), rows


def _rule(chart: ValidityMap, rule: Rule) -> str:
    if rule.x is None:
        return f"more than any {chart.x_label} on the map can give"
    limit = f"{chart.x_label} {rule.side} {rule.x:,g}"
    return f"{limit}, where the map ends" if rule.everywhere else limit


def _digits(check: Check) -> int:
    """Return how many digits show whether a figure agrees."""
    (low, high), value = check.accepted, check.expected
    if value == 0:
        return 2
    if low is None or high is None or not isinstance(value, float):
        return 3
    return max(3, math.ceil(math.log10(abs(value) / (high - low) * 2)) + 1)


def _value(value: Value, unit: str, digits: int) -> str:
    ends = value if isinstance(value, tuple) else (value,)
    text = " to ".join(dict.fromkeys(_number(end, unit, digits) for end in ends))
    return f"{text} {'%' if unit == FRACTION else unit}".rstrip()


def _number(value: float, unit: str, digits: int) -> str:
    value = 100 * value if unit == FRACTION else value
    if 0 < abs(value) < 1e-3:
        return f"{value:.1e}".replace("e-0", "e-").replace(".0e", "e")
    return f"{float(f'{value:.{digits}g}'):.12g}"
