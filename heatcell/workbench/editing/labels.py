"""The form's plain words. A key that is not listed is called what a report calls it."""

import re

from heatcell.reporting.parts import names

SECTIONS = {
    "cell": "Cell",
    "sample": "Sample",
    "method": "Method",
    "materials": "Other materials",
    "runs": "Heating and boundaries",
    "sensors": "Sensors",
    "strata": "Strata",
    "nominal": "The cell that the formula assumes",
    "calibration": "Calibration",
    "actual": "What is really there",
    "uncertainty": "Standard uncertainties",
}
# What a value is, in each of the tables whose keys are paths.
ROLES = {
    "calibration.set": "in the calibration",
    "actual": "as built",
    "uncertainty": "its uncertainty",
}
ONE_OF = {
    "layers": "Layer",
    "rings": "Ring",
    "inclusions": "Inclusion",
    "volumes": "Volume",
    "contacts": "Contact",
    "runs": "Run",
    "stages": "Stage",
    "boundary": "Face",
    "sensors": "Sensor",
    "strata": "Stratum",
    "phases": "Phase",
}
# By "Model.key", or by the key alone.
_KEYS = {
    "Needle.length": "Needle length",
    "Needle.height": "Sample height",
    "Needle.depth": "Depth of the needle's top",
    "Needle.offset": "Off the axis",
    "NeedleLayer.radius": "Outer radius",
    "RadialLayer.radius": "Outer radius",
    "Ring.radius": "Outer radius",
    "Sensor.layer": "Mean of layer",
    "Sensor.face": "Mean of face",
    "Sensor.flux": "Flux in layer",
    "Sensor.from": "z counts from",
    "sample": "Material measured",
    "set": "In the calibration",
    "width": "Width, if square",
    "heat_capacity": "Heat capacity per volume",
    "window": "Fit window",
    "short_length": "Short wire's length",
    "cooling": "Cooling formula",
    "control": "Controlled sensor",
    "follow": "Follows sensor",
    "filling": "Fills the hole",
    "use": "Read from",
    "anisotropic": "Anisotropic sample",
}


def capitalised(words: str) -> str:
    """Return words with a capital first, unless they start with a path or a symbol."""
    return words[0].upper() + words[1:] if re.match(r"[a-z][a-z'-]*(?![\w.])", words) else words


def label(key: str, model: str = "") -> str:
    return _KEYS.get(f"{model}.{key}") or _KEYS.get(key) or capitalised(names.word(key))


def with_minus(words: str) -> str:
    """Return words whose negative numbers have a minus sign, and not a hyphen."""
    return re.sub(r"(?<![^\s(])-(?=\d)", "−", words)


def parts(key: str, count: int) -> list[str]:
    """Return what the entries of a short list are called."""
    if key.endswith("window") or key in ("times", "ramp"):
        return ["from", "to"][:count] + [""] * (count - 2)
    is_place = key in names.PLACES and count <= 3
    return list("xyz"[:count]) if is_place else [str(number + 1) for number in range(count)]


def typeset(unit: str) -> str:
    """Return a unit as it is printed. A case reads this spelling too."""
    unit = names.unit(unit)
    return re.sub(r"\bum\b", "µm", unit.replace("degC", "°C").replace("degF", "°F"))
