"""De Vries (1952), §16: the heating and cooling slopes of a field needle beside a crack."""

from collections.abc import Iterator

from heatcell.validation.results import FRACTION, Check
from heatcell.validation.solving import Biases, Table, builtin, measure
from heatcell.validation.verdicts import between, claim

_WINDOWS: Table = {"method.window.1": "10 s", "method.cooling_window.1": "10 s"}
_TOLERANCE = 5e-3  # ample for a claim in tens of percent


def cooling_shortfall(reading: Biases) -> float:
    """Return by what fraction the cooling slope is less than the heating one."""
    details = reading.estimate.details
    return 1 - details["conductivity_heating"][0] / details["conductivity_cooling"][0]


def beside_cracks(full: bool) -> Iterator[Check]:
    """Yield the claim, for a few cracks in clay. One that no heat crosses is an insulated wall."""
    found = {f"a wide crack {gap} mm away": _walled(200, 100 - gap) for gap in (2, 8, 20)}
    found |= {f"a clod {width} mm wide": _walled(width, 0) for width in (25, 40)}
    if full:
        crack = {"name": "crack", "shape": "box", "material": "air"}
        place = {"centre": ["9 mm", "0 mm", "0 mm"], "size": ["2 mm", "40 mm", "60 mm"]}
        found["air of 2 × 40 × 60 mm, 8 mm away"] = _shortfall(
            {"cell.inclusions": [{**crack, **place}]}
        )
    each = "; ".join(f"{what}, {100 * shortfall:.0f} %" for what, shortfall in found.items())
    yield claim(
        "field needle: beside cracks, the cooling slope is 10 to 30 % less than the heating one",
        between(0.1, 0.3, FRACTION),
        found.values(),
        "de Vries (1952), §16",
        f"He suspected cracks, and gives no size or place. In 3-D: {each}.",
    )


def _walled(width: float, offset: float) -> float:
    changes: Table = {"cell.inclusions": None, "cell.offset": [f"{offset} mm", "0 mm"]}
    changes |= {"cell.layers.soil.radius": None, "cell.layers.soil.width": f"{width} mm"}
    return _shortfall(changes, "finite_length")


def _shortfall(changes: Table, *absent: str) -> float:
    case = builtin("de-vries-needle-void", changes | _WINDOWS)
    return cooling_shortfall(measure(case, absent, tolerance=_TOLERANCE))
