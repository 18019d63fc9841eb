"""A fit in words and rounded numbers, for the terminal and the report."""

import math

from heatcell.analysis.fit.results import Fit, Measured
from heatcell.reporting import wording

type Rows = list[tuple[str, ...]]

ANSWER_HEADS = "", "formula", "full model", "formula's bias"
VALUE_HEADS = "fitted", "value"
_SENSOR_HEADS = "run", "sensor", "residual (mK)", "offset (K)", "drift (mK/s)", "gain"
_OWN = "readings", "numerical", "model"  # the parts that formula and model do not share


def plus_minus(measured: Measured | None, factor: float = 1.0) -> str:
    """Return a value to the second digit of its uncertainty, or the seventh of its own."""
    if measured is None or not (measured.value or measured.uncertainty):
        return "–"
    if not measured.determined:
        return "not determined"
    value, size = factor * measured.value, factor * measured.uncertainty
    exponent = math.floor(math.log10(max(abs(value), size) or 1.0))
    last = max(math.floor(math.log10(size)) - 1 if size else -99, exponent - 6)
    if -4 < exponent < 5 or abs(value) < 3 * size < 1:
        return f"{value:z.{max(-last, 0)}f} ± {size:.{max(-last, 0)}f}"
    places, unit = exponent - last, 10.0**exponent
    return f"({value / unit:z.{places}f} ± {size / unit:.{places}f})e{exponent}"


def verdict(fit: Fit) -> list[str]:
    """Return the answer in a few sentences. If it is in doubt, the first one says so."""
    names = [name for name in fit.sample if name in fit.formula] or list(fit.sample)[:1]
    sentences = [f"{_model(fit, name)}{_formula(fit, name)}" for name in names]
    if not sentences:
        found = (
            f"{path}{' =' if one.determined else ' as'} {_with_unit(one)}"
            for path, one in fit.model.items()
        )
        sentences = [f"The full model gives {', '.join(found)}."]
    records = "record" if len(fit.runs) == 1 else "records"
    if not fit.converged:
        return [
            f"The fit to the {records} did not settle, so do not rely on its values.",
            *sentences,
        ]
    if fit.model_fits is not False:
        return [*fit.caveats, *sentences]
    doubt = (
        f"The model does not fit the {records} within the noise, so its uncertainty is widened to "
        "cover other ways of reading it, and may still be too small."
    )
    return [doubt, *sentences]


def _model(fit: Fit, name: str) -> str:
    model, words = fit.sample[name], name.replace("_", " ")
    if not model.determined:
        return f"The full model does not determine the {words}."
    return f"The full model gives a {words} of {plus_minus(model)} {wording.UNITS[name]}."


def _formula(fit: Fit, name: str) -> str:
    if name not in fit.formula:
        return ""
    formula, model = fit.formula[name], fit.sample[name]
    if not formula.determined:
        return f" The {fit.method} formula does not determine it."
    unit = "" if model.determined else f" {wording.UNITS[name]}"
    reads = f" The {fit.method} formula reads {plus_minus(formula)}{unit}"
    if name not in fit.bias:
        return f"{reads}, and this fit cannot tell its bias."
    bias = fit.bias[name]
    own = (one.contributions.get(part, 0.0) for one in (formula, model) for part in _OWN)
    size = f"{wording.percent(abs(bias), 1, sign=False)} {'lower' if bias < 0 else 'higher'}"
    size = "the same" if abs(bias) < 5e-4 else size
    is_chance = abs(formula.value - model.value) < 2 * math.hypot(*own)
    return f"{reads}, which is {size}{', within their uncertainties' * is_chance}."


def _with_unit(measured: Measured) -> str:
    return f"{plus_minus(measured)} {measured.unit * measured.determined}".strip()


def answers(fit: Fit) -> Rows:
    """Return the two answers side by side."""
    return [
        (
            f"{name.replace('_', ' ')}, {wording.UNITS[name]}",
            plus_minus(fit.formula.get(name)),
            plus_minus(fit.sample.get(name)),
            wording.percent(fit.bias[name]) if name in fit.bias else "–",
        )
        for name in fit.formula or fit.sample
    ]


def values(fit: Fit) -> Rows:
    return [(path, _with_unit(one)) for path, one in fit.model.items()]


def sensors(fit: Fit) -> tuple[tuple[str, ...], Rows, range]:
    """Return the headings, the rows and the columns of numbers of the sensors' table."""
    rows = [
        (
            name,
            sensor if one.unit == "K" else f"{sensor} ({one.unit} for K)",
            f"{1e3 * one.residual:.3g}" if one.residual < 0.1 else f"{1e3 * one.residual:.0f}",
            plus_minus(one.offset),
            plus_minus(one.drift, 1e3),
            _with_unit(one.gain) if one.gain else "–",
        )
        for name, run in fit.runs.items()
        for sensor, one in run.sensors.items()
    ]
    count = 5 + any(row[-1] != "–" for row in rows)
    return _SENSOR_HEADS[:count], [row[:count] for row in rows], range(2, count)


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
    if any(one.contributions.get("model") for one in fit.model.values()):
        text += ", the spread of other ways to read them"
    if "diffusivity" in fit.formula and set(fit.sample) == {"conductivity", "diffusivity"}:
        derived = "conductivity" if fit.method == "flash" else "diffusivity"
        text = f"The model's {derived} rests on the case's heat capacity, which is not free. {text}"
    if stated:
        return f"{text}, the numerical error and {stated}. The formula's leaves out its bias."
    return (
        f"{text} and the numerical error. The case has no [uncertainty] table, so its power, "
        "dimensions and other values count as exact."
    )
