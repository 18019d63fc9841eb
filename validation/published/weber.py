"""Weber (1921): the wet bulb's limits by finite elements, and his constants beside Svensson's."""

import math
from collections.abc import Iterator
from dataclasses import replace

from heatcell.calculators.wetbulb import psychrometer
from heatcell.calculators.wetbulb.bulb import ATMOSPHERE, GASES, ICE_POINT, Bulb
from heatcell.calculators.wetbulb.wet_bulb import BulbRow, Conditions, solved
from heatcell.validation.published.printed import BY_HAND, PrintedValue, Slip, table
from heatcell.validation.results import FRACTION, Check, Finding, Plot, PlotSeries
from heatcell.validation.runner import Runner
from heatcell.validation.verdicts import about, at_most, check, claim

PAPER = "Weber (1921)"

_AIR = Conditions("air", ICE_POINT, ATMOSPHERE, 0.8, 1.0, depression=1.0, shield_gap=None)
_SPHERE = Bulb(0.01, 0.01)
_TOLERANCE = 2e-4
_UNIT = "10⁻⁶/K"
# §5: A₁ to A₄ as printed, and Svensson's observed constant.
_PRINTED = {
    "air": ((644, 598, 664, 645), 625),
    "hydrogen": ((636, 1250, 1035, 932), 975),
    "carbon-dioxide": ((799, 550, 649, 685), 687),
}
# His second table, of other liquids in air. He does not print the data for it.
_OTHER_LIQUIDS = {
    "benzene": ((635, 1560, 1398, 1200), 1280),
    "alcohol": ((629, 1160, 880, 805), 1432),
}
_SLIP = Slip(
    "A₃ and A₄ in all three gases",
    {
        "air, viscous": "613",
        "air, frictionless": "621",
        "hydrogen, viscous": "1003",
        "hydrogen, frictionless": "895",
        "carbon-dioxide, viscous": "611",
        "carbon-dioxide, frictionless": "653",
    },
    "A₃ and A₄ are geometric means of A₁ and A₂, but for air his lie above both. All six are 3 to "
    "8 % above what his own data give, perhaps by one common factor. The figure here is A₃ of air, "
    "in 10⁻⁶/K. His conclusion stands.",
)
_UNTRACED = {
    "carbon-dioxide, diffusion": (
        "In 10⁻⁶/K. One digit, misprinted or misread in our transcription, would explain it: a "
        "conductivity of 349 in place of 339."
    )
}


def run(runner: Runner) -> list[Finding]:
    tasks = still_air, fast_stream, slender_cylinder, stem_as_a_fin, four_theories, radiation
    return runner.perform({task.__name__.replace("_", " "): task for task in tasks})


def still_air() -> Iterator[Check]:
    """A = (k + σ′R)/(LδD) for a sphere in gas at rest."""
    gas, row = _AIR.properties, solved(_SPHERE, 0.0, _AIR, _TOLERANCE)
    source = f"Maxwell and Stefan, in {PAPER}, §2"
    yield check(
        "sphere in still air: Nusselt number", about(2, 2 * _TOLERANCE), row.nusselt, source
    )
    exact = 1e6 * (gas.conductivity + _AIR.radiation * _SPHERE.diameter / 2)
    exact /= gas.latent_heat * gas.vapour_density * gas.diffusion
    target = about(exact, _TOLERANCE * exact, _UNIT)
    yield check("sphere in still air: constant with radiation", target, 1e6 * row.constant, source)


def fast_stream() -> Iterator[Finding]:
    """The law is the first term in 1/√Pe, so the next one is taken out between two speeds."""
    hydrogen = replace(_AIR, gas="hydrogen")  # whose four constants differ most
    peclets = 1.0, 10.0, 100.0, 1e3, 1e4
    rows = [_at(_SPHERE, peclet, hydrogen) for peclet in peclets]
    law = [2 * math.sqrt(peclet / math.pi) for peclet in peclets]
    slope = (rows[-1].nusselt - rows[-2].nusselt) / (law[-1] - law[-2])
    name, source = "sphere in a stream", f"{PAPER}, §4"
    yield check(
        f"{name}: growth of Nu from Pe = 10³ to 10⁴, over the square-root law's",
        about(1.0, 2e-3),
        slope,
        source,
        f"Nu itself is {rows[-1].nusselt / law[-1] - 1:+.2%} from the law at Pe = 10⁴.",
    )
    a4 = 1e6 * psychrometer.constants(hydrogen.properties)["frictionless"]
    target, found = about(a4, a4 / math.sqrt(peclets[-1]), _UNIT), 1e6 * rows[-1].ideal_constant
    yield check(f"{name} of hydrogen at Pe = 10⁴: A₄, within 1/√Pe", target, found, source)
    yield Plot(
        "A sphere in a frictionless stream passes from Maxwell's limit to Weber's.",
        "Péclet number",
        "Nusselt number",
        (
            PlotSeries("finite elements", peclets, tuple(row.nusselt for row in rows), "points"),
            PlotSeries("Weber", peclets, tuple(law)),
            PlotSeries("Maxwell", peclets, (2.0,) * len(peclets), "limit"),
        ),
        "xy",
        kind="verification",
    )


def slender_cylinder() -> Iterator[Check]:
    """His law leaves out the ends, and the curvature of the boundary layer."""
    bulb = Bulb(0.005, 0.05)
    row = _at(bulb, 5e3, _AIR)
    ratio = row.radiation_error / row.radiation_formulas["frictionless"]
    name = "cylinder of 10 diameters at Pe = 5000: radiation error over the formula's"
    note = "With the √π/2 of §4; the √(π/2) of (IV) in §6 is 41 % more."
    yield check(name, about(1.0, 0.05), ratio, f"{PAPER}, §4", note)


def stem_as_a_fin() -> Iterator[Check]:
    """A stem that radiates in a gas that hardly conducts takes up √(σ′ P λ S) per kelvin."""
    from heatcell.calculators.wetbulb.transport import conductances

    bulb = replace(_SPHERE, stem_diameter=2e-4, stem_conductivity=400.0)
    thin = replace(_AIR.properties, conductivity=1e-8)
    found = conductances(bulb, thin, 0.0, _AIR.radiation, 1.0)
    exact = math.pi / 2 * math.sqrt(_AIR.radiation * bulb.stem_conductivity * bulb.stem_diameter**3)
    error = abs((found.with_stem - found.heat) / exact - 1)
    yield check("stem as an endless fin: error", at_most(1e-3, FRACTION), error, "the fin equation")


def four_theories() -> Iterator[Finding]:
    """His table from his own data, and each theory against the observations."""
    source = f"{PAPER}, §5"
    ours = {gas: psychrometer.constants(GASES[gas]) for gas in _PRINTED}
    entries = [
        PrintedValue(f"{gas}, {theory}", str(figure), 1e6 * value)
        for gas, (printed, _) in _PRINTED.items()
        for (theory, value), figure in zip(ours[gas].items(), printed, strict=True)
    ]
    yield from table("Weber's constants", entries, BY_HAND, source, (_SLIP,), _UNTRACED)

    misses = {
        theory: max(abs(1e6 * ours[gas][theory] / _PRINTED[gas][1] - 1) for gas in _PRINTED)
        for theory in ours["air"]
    }
    others = "; ".join(
        f"for {liquid}, {', '.join(f'{100 * (one / observed - 1):+.0f}' for one in printed)} %"
        for liquid, (printed, observed) in _OTHER_LIQUIDS.items()
    )
    yield claim(
        "for water in three gases, both of his theories are nearer to Svensson's constants than "
        "the older two",
        at_most(min(misses["convection"], misses["diffusion"]), FRACTION),
        [misses["viscous"], misses["frictionless"]],
        source,
        f"Each theory's worst miss. For other liquids his printed A₁ to A₄ miss by this: {others}. "
        "He sets alcohol aside himself.",
        assumed=False,
    )
    order = sorted(_PRINTED, key=lambda gas: _PRINTED[gas][1])
    seen = tuple(float(_PRINTED[gas][1]) for gas in order)
    theories = (
        PlotSeries(theory, seen, tuple(1e6 * ours[gas][theory] for gas in order), "points")
        for theory in misses
    )
    yield Plot(
        "The four theories against Svensson's constants in air, carbon dioxide and hydrogen.",
        f"observed ({_UNIT})",
        f"theory ({_UNIT})",
        (*theories, PlotSeries("equal", seen, seen, "limit")),
    )


def radiation() -> Iterator[Check]:
    """His worked corrections."""
    note = "He states no temperature; the range is for 0 to 20 °C."
    states = [replace(_AIR, temperature=ICE_POINT + warmth) for warmth in (0.0, 10.0, 20.0)]
    shielded = (replace(one, surroundings_emissivity=0.12) for one in states)
    values = (
        one.radiation / psychrometer.h_frictionless(Bulb(0.004, 0.023), one.properties, 0.01)
        for one in shielded
    )
    name = "shielded cylinder of 2.3 cm: α √w, with w in cm/s"
    yield claim(name, about(0.147, 0.005), values, f"{PAPER}, §6", note)
    for depression, printed in ((1.0, 0.90), (10.0, 0.50)):
        values = (
            one.radiation
            / psychrometer.h_free(Bulb(0.002, 0.01), one.properties, depression, one.temperature)
            for one in states
        )
        name = f"cylinder of 1 cm in its own draught, {depression:g} K cold: α"
        yield claim(name, about(printed, 0.02), values, f"{PAPER}, §3", note)


def _at(bulb: Bulb, peclet: float, conditions: Conditions) -> BulbRow:
    speed = peclet * conditions.properties.diffusivity / bulb.diameter
    return solved(bulb, speed, conditions, _TOLERANCE)
