"""The flash's formulas, as a report states them."""

from collections.abc import Sequence

from heatcell.analysis.methods.equations import AppliedEquation, Symbol, after, properties
from heatcell.analysis.methods.transients import flash_formulas as formulas
from heatcell.analysis.methods.transients.thermogram import Thermogram

_SOURCES = {
    "parker": "W. J. Parker and others, J. Appl. Phys. 32 (1961) 1679",
    "clark-taylor": "Clark and Taylor (1975)",
    "cowan": "Cowan (1963)",
    "cowan-10": "Cowan (1963)",
    "moments": "Degiovanni and Laurent (1986)",
    "cape-lehman": "Cape and Lehman (1963)",
}
_RANGES = {
    "parker": "It holds for a slab that loses no heat.",
    "clark-taylor": "On a slab it is within about 1 % up to hL/λ = 1.",
    "cowan": "It allows for losses from the faces, but not from the rim.",
    "moments": "v is the rise over its greatest. It is within about 1 % up to hL/λ = 1.",
    "cape-lehman": (
        "The height H, the Biot number B = hL/λ and a are fitted by least squares. The roots are "
        "those of b = 2 atan(B/b) + nπ, and of μ J₁(μ) = BR J₀(μ)."
    ),
}
_POWERS = "", " x", " x²", " x³", " x⁴", " x⁵", " x⁶", " x⁷"
_CORRECTED = f"a = {formulas.HALF_RISE} (K/{formulas.UNCORRECTED}) L²/t_50"


def equation(
    formula: str, curve: Thermogram, length: float, diffusivity: float, disc: Sequence[Symbol]
) -> AppliedEquation:
    """Return a formula as it was applied. `disc` has the values that Cape and Lehman's needs."""
    if formula == "cape-lehman":
        lines = [
            "ΔT = H Σ 2b (b cos b + B sin b)/(b² + B² + 2B) exp(−b² k t) · "
            "Σ 2BR/((μ² + B²R²) J₀(μ)) exp(−μ² k t/R²)",
            "a = k L²",
        ]
        given = [Symbol("k", diffusivity / length**2, "1/s", "fitted rate"), *disc]
    else:
        lines, given = _from_times(formula, curve)
    return AppliedEquation(
        f"The flash, by {formula}",
        tuple(lines),
        f"{_SOURCES[formula]}. {after('ASTM E1461')}",
        (Symbol("L", length, "m", "thickness of the sample"), *given),
        properties({"diffusivity": diffusivity}),
        f"Times count from the pulse's centroid. {_RANGES[formula.removesuffix('-10')]}",
    )


def _from_times(formula: str, curve: Thermogram) -> tuple[list[str], list[Symbol]]:
    def time(percent: int) -> Symbol:
        meaning = f"time to {percent} % of the greatest rise"
        return Symbol(f"t_{percent}", curve.time_to(percent / 100), "s", meaning)

    if formula == "parker":
        return [f"a = {formulas.HALF_RISE} L²/t_50"], [time(50)]
    if formula == "moments":
        area, inverse = formulas.partial_moments(curve)
        last = " + 0.5 (0.5486 − m)^2.63" * (inverse < 0.5486)
        return [f"F = 0.08548 − 0.314 (0.5486 − m){last}", "a = F L²/m_0"], [
            time(10),
            time(80),
            Symbol("m_0", area, "s", "∫ v dt between those times"),
            Symbol("m", inverse, "", "∫ v/t dt between them"),
        ]
    if formula == "clark-taylor":
        lines = ["x = t_75/t_25", _polynomial(formulas.CLARK_TAYLOR), _CORRECTED]
        return lines, [time(25), time(50), time(75)]
    multiple, half = 10 if formula == "cowan-10" else 5, time(50)
    meaning = f"rise at {multiple} half-rise times, over that at one"
    ratio = Symbol("x", 2 * float(curve.at(multiple * half.value)), "", meaning)
    return [_polynomial(formulas.COWAN[multiple]), _CORRECTED], [half, ratio]


def _polynomial(terms: Sequence[float]) -> str:
    signed = (
        f"{'−' if one < 0 else '+'} {abs(one)}{power}"
        for one, power in zip(terms, _POWERS, strict=False)
    )
    return f"K = {' '.join(signed).removeprefix('+ ')}"
