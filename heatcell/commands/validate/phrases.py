"""Findings in words and rounded numbers, for the terminal, the report and the manual."""

import math
import re
from collections.abc import Sequence

from heatcell.validation.results import (
    FRACTION,
    Check,
    MeasuredExperiment,
    RecordValue,
    Rule,
    Validation,
    ValidityMap,
    Value,
)

type Table = tuple[tuple[str, ...], list[tuple[str, ...]]]  # the headings, and the rows

_SHOWN_IN = {"m^2/s": (1e6, "mm²/s")}  # the factor from SI, and the unit
_ANSWERS = {
    "formula": "heatcell's formula",
    "published": "published formula",
    "model": "heatcell's full model",
    "independent": "independent value",
}


def expected(check: Check) -> str:
    """Return the expected value, with what counts as agreement."""
    (low, high), value = check.accepted, check.expected
    if value is None:
        return "–"
    # Beside a figure that we miss, our margin would be read as its author's uncertainty.
    if isinstance(value, tuple) or (low is None and high is None) or check.verdict == "unexplained":
        return _value(value, check.unit, _digits(check))
    if low is None or high is None:
        stated, allowed = (_value(x, check.unit, 3) for x in (value, high or low or value))
        slack = "" if allowed == stated else f" ({allowed} allowed)"
        return f"{'≤' if low is None else '≥'} {stated}{slack}"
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


def note(check: Check) -> str:
    return f"{check.note} Source: {check.source}.".strip() if check.source else check.note


def check_table(checks: Sequence[Check]) -> Table:
    rows: list[tuple[str, ...]] = [
        (one.name, _unbroken(expected(one)), _unbroken(computed(one)), one.verdict, note(one))
        for one in checks
    ]
    return ("what", "expected", "computed", "verdict", "note"), rows


def experiment_table(experiments: Sequence[MeasuredExperiment]) -> Table:
    """Return one row for each record."""

    def row(one: MeasuredExperiment) -> tuple[str, ...]:
        answers = {value.by: _answer(value, one) for value in one.values}
        figures = (answers.get(by, "none") for by in ("formula", "model", "independent"))
        fits = "yes" if one.model_fits else "no", _unbroken(misfit(one))
        title = f"{one.title}, {_unit(one.unit)}"
        return title, *figures, *(("no test", "–") if one.is_steady else fits)

    heads = "record", "formula", "full model", "independent", "fits", "residual / rise"
    return heads, [row(one) for one in experiments]


def answer_table(one: MeasuredExperiment) -> Table:
    """Return one row for each answer to a record."""
    rows: list[tuple[str, ...]] = [
        (words, _answer(value, one), value.source)
        for by, words in _ANSWERS.items()
        for value in one.values
        if value.by == by
    ]
    return ("answer", f"{one.quantity}, {_unit(one.unit)}", "from"), rows


def residual(one: MeasuredExperiment) -> str:
    if one.reading_unit == "K":
        return _value(1e3 * one.residual, "mK", 2)
    return _value(one.residual, one.reading_unit, 2)


def misfit(one: MeasuredExperiment) -> str:
    """Return the residual over the largest rise, which holds for a signal of any scale."""
    return _value(one.residual / max(map(abs, one.fitted)), FRACTION, 2)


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


def _answer(one: RecordValue, record: MeasuredExperiment) -> str:
    """Return a value to the second digit of its uncertainty, if that says how good it is.

    A formula's is only noise. So is that of a fit to a steady state, which can show no misfit.
    """
    unit = record.unit
    if not one.uncertainty:
        return _number(one.value, unit, 5)
    if one.by == "formula" or record.is_steady:
        return _number(one.value, unit, 4)
    factor = _SHOWN_IN.get(unit, (1.0,))[0]
    places = max(0, 1 - math.floor(math.log10(factor * one.uncertainty)))
    return f"{factor * one.value:.{places}f} ± {factor * one.uncertainty:.{places}f}"


def _unbroken(figure: str) -> str:
    """Keep a number with its unit, in a narrow column."""
    return re.sub(r"(?<![±o]) (?!±|to )", "\u00a0", figure)


def _unit(unit: str) -> str:
    return "%" if unit == FRACTION else _SHOWN_IN.get(unit, (1.0, unit))[1].replace("^2", "²")


def _digits(check: Check) -> int:
    """Return how many digits show whether a figure agrees."""
    (low, high), value = check.accepted, check.expected
    if value == 0:
        return 2
    if low is None and high is None and check.unit != FRACTION:
        return 4 if check.verdict == "reported" else 3
    if low is None or high is None or not isinstance(value, float):
        return 3
    return max(3, math.ceil(math.log10(abs(value) / (high - low) * 2)) + 1)


def _value(value: Value, unit: str, digits: int) -> str:
    ends = value if isinstance(value, tuple) else (value,)
    text = " to ".join(dict.fromkeys(_number(end, unit, digits) for end in ends))
    return f"{text} {_unit(unit)}".rstrip()


def _number(value: float, unit: str, digits: int) -> str:
    value *= 100 if unit == FRACTION else _SHOWN_IN.get(unit, (1.0,))[0]
    if 0 < abs(value) < 1e-3:
        return f"{value:.1e}".replace("e-0", "e-").replace(".0e", "e")
    return f"{float(f'{value:.{digits}g}'):.12g}"
