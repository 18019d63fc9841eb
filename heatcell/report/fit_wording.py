"""A fit in words and rounded numbers, for the terminal and the report."""

import math

from heatcell import wording
from heatcell.analysis.fit.results import Fit, Measured

type Rows = list[tuple[str, ...]]

ANSWER_HEADS = "", "formula", "full model", "formula's bias"
VALUE_HEADS = "fitted", "value"
SENSOR_HEADS = "run", "sensor", "residual (mK)", "offset (K)", "drift (mK/s)"


def plus_minus(measured: Measured | None, factor: float = 1.0) -> str:
    """Return a value to the second digit of its uncertainty, or the seventh of its own."""
    if measured is None:
        return "–"
    value, size = factor * measured.value, factor * measured.uncertainty
    exponent = math.floor(math.log10(max(abs(value), size) or 1.0))
    last = max(math.floor(math.log10(size)) - 1 if size else -99, exponent - 6)
    if -4 < exponent < 5:
        return f"{value:z.{max(-last, 0)}f} ± {size:.{max(-last, 0)}f}"
    places, unit = exponent - last, 10.0**exponent
    return f"({value / unit:z.{places}f} ± {size / unit:.{places}f})e{exponent}"


def verdict(fit: Fit) -> list[str]:
    """Return the answer in a sentence or two."""
    names = [name for name in fit.sample if name in fit.formula] or list(fit.sample)[:1]
    sentences = []
    for name in names:
        model = fit.sample[name]
        sentence = f"The full model gives a {name} of {plus_minus(model)} {wording.UNITS[name]}."
        if name in fit.formula:
            bias = fit.formula[name].value / model.value - 1
            sentence += (
                f" The {fit.method} formula reads {plus_minus(fit.formula[name])}, which is "
                f"{wording.percent(abs(bias), 1, sign=False)} {'lower' if bias < 0 else 'higher'}."
            )
        sentences.append(sentence)
    values = (f"{path} = {plus_minus(one)} {one.unit}" for path, one in fit.model.items())
    return sentences or [f"The full model gives {', '.join(values)}."]


def answers(fit: Fit) -> Rows:
    """Return the two answers side by side."""
    rows: Rows = []
    for name in fit.formula or fit.sample:
        formula, model = fit.formula.get(name), fit.sample.get(name)
        bias = wording.percent(formula.value / model.value - 1) if formula and model else "–"
        rows.append(
            (f"{name}, {wording.UNITS[name]}", plus_minus(formula), plus_minus(model), bias)
        )
    return rows


def values(fit: Fit) -> Rows:
    return [(path, f"{plus_minus(one)} {one.unit}".strip()) for path, one in fit.model.items()]


def sensors(fit: Fit) -> Rows:
    return [
        (
            name,
            sensor,
            f"{1e3 * one.residual:.3g}",
            plus_minus(one.offset),
            plus_minus(one.drift, 1e3),
        )
        for name, run in fit.runs.items()
        for sensor, one in run.sensors.items()
    ]


def correlations(fit: Fit) -> tuple[tuple[str, ...], Rows]:
    """Return the headings and the rows of the correlation matrix."""
    heads = "correlation", *(str(number) for number in range(1, len(fit.model) + 1))
    return heads, [
        (f"{number} {path}", *(f"{value:+.3f}" for value in row.values()))
        for number, (path, row) in enumerate(fit.correlations.items(), 1)
    ]


def meaning(fit: Fit) -> str:
    """Return what the ± stands for."""
    stated = "the case's stated uncertainties" if fit.case.uncertainty else ""
    text = "± is one standard uncertainty, from the readings"
    if fit.widening > 1.05:
        text += f" (widened up to {fit.widening:.3g} times for correlated residuals)"
    if "diffusivity" in fit.formula and len(fit.model) == 1 and len(fit.sample) == 2:
        text = (
            f"The model's diffusivity rests on the case's heat capacity, which is not free. {text}"
        )
    if stated:
        return f"{text}, the numerical error and {stated}. The formula's leaves out its bias."
    return (
        f"{text} and the numerical error. The case has no [uncertainty] table, so its power, "
        "dimensions and other values count as exact."
    )
