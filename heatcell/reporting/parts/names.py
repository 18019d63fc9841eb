"""Paths and units in plain words: `cell.layers.lower.thickness` is the thickness of layer lower."""

import re

_KEYS = {
    "h": "heat transfer coefficient",
    "ambient": "ambient temperature",
    "flux": "heat flux",
    "interval": "time between readings",
    "at": "position",
    "flux_radius": "radius of the heat flux",
    "theta_window": "fit window in Θ",
    "healy": "heat capacity for Healy's correction",
}
PLACES = "at", "offset", "start", "end", "centre", "size"
_KEY = r"(?P<key>[a-z_]+(?:\.(?:\d+|ramp\.\d|sine\.[a-z]+|table\.\d+\.\d|polynomial\.\d+|about))?)"
_STAGE = r"runs\.(?P<run>.+?)(?:\.stages\.(?P<stage>\d+))?"
# A path's form, and what it is of. The first that matches counts.
_OWNERS = (
    (rf"materials\.(?P<name>.+)\.phases\.(?P<number>\d+)\.{_KEY}", "of phase {number} of {name}"),
    (rf"materials\.(?P<name>.+?)\.{_KEY}", "of {name}"),
    (rf"cell\.layers\..+\.rings\.(?P<name>.+?)\.{_KEY}", "of ring {name}"),
    (rf"cell\.layers\.(?P<name>.+)\.spiral\.{_KEY}", "of the spiral in {name}"),
    (rf"cell\.layers\.(?P<name>.+?)\.{_KEY}", "of layer {name}"),
    (rf"cell\.(?:inclusions|volumes)\.(?P<name>.+?)\.{_KEY}", "of {name}"),
    (rf"cell\.contacts\.(?P<name>\d+)\.{_KEY}", "of contact {name}"),
    (rf"cell\.(?P<name>rim|caps)\.{_KEY}", "of the {name}"),
    (r"cell\.(?P<key>length)", "of the needle or cylinder"),
    (r"cell\.(?P<key>depth)", "of the needle's top"),
    (r"cell\.(?P<key>offset(?:\.\d)?)", "of the needle"),
    (r"cell\.(?P<key>height)", "of the sample"),
    (rf"cell\.{_KEY}", "of the cell"),
    (rf"strata\.(?P<name>\d+)\.{_KEY}", "of stratum {name}"),
    (rf"sensors\.(?P<name>.+?)\.{_KEY}", "of sensor {name}"),
    (rf"method\.{_KEY}", "of the method"),
    (rf"{_STAGE}\.boundary\.(?P<name>.+?)\.{_KEY}", "at face {name}{when}"),
    (
        rf"{_STAGE}\.power\.(?P<name>.+?)\.(?P<key>(?:setpoint|offset)(?:\.ramp\.\d)?)",
        "of heater {name}{when}",
    ),
    (
        rf"{_STAGE}\.(?P<key>power)\.(?P<name>.+?)(?P<part>\.(?:ramp|sine|table)\..+)?",
        "in {name}{when}",
    ),
    (rf"runs\.(?P<run>.+)\.stages\.(?P<name>\d+)\.{_KEY}", "of stage {name}{when}"),
    (rf"runs\.(?P<name>.+?)\.{_KEY}", "of run {name}"),
)
_VIEWS = {
    "actual.": "{}, as built",
    "calibration.set.": "{}, in the calibration",
}
_POWERS = str.maketrans("123", "¹²³")


def plain(paths: str) -> str | None:
    """Return the name of a path, or of several with commas between; None if it is no path."""
    if paths == "numerical_error":  # which stands among a budget's inputs
        return "numerical error"
    parts = [_parts(path.strip()) for path in paths.split(",")]
    found = [one for one in parts if one]
    if len(found) < len(parts):
        return None
    if len({what for what, _ in found}) == 1:
        return f"{found[0][0]} {' and '.join(whose for _, whose in found)}"
    return " and ".join(" ".join(one) for one in found)


def named(paths: str) -> str:
    """Return the plain name, or else the text as it is."""
    return plain(paths) or paths


def word(key: str) -> str:
    """Return what a key of a case is called."""
    return _KEYS.get(key, key.replace("_", " "))


def unit(text: str) -> str:
    """Return an SI unit as it is printed."""
    return re.sub(r"\^([123])", lambda match: match[1].translate(_POWERS), text)


def _parts(path: str) -> tuple[str, str] | None:
    """Return what a path's value is, and what it is of."""
    for prefix, form in _VIEWS.items():
        if path.startswith(prefix) and (own := _parts(path.removeprefix(prefix))):
            return own[0], form.format(own[1])
    if path.startswith("nominal.") and (own := _parts(f"cell.{path.removeprefix('nominal.')}")):
        return own[0], f"{own[1]}, as the formula assumes it"
    for pattern, form in _OWNERS:
        if match := re.fullmatch(pattern, path):
            found = match.groupdict()
            run, stage = found.get("run"), found.get("stage")
            when = [f"run {run}"] * (run not in (None, "main")) + [f"stage {stage}"] * bool(stage)
            whose = form.format(**found, when=f" ({', '.join(when)})" if when else "")
            return _key(found["key"] + (found.get("part") or "")), whose
    return None


def _key(text: str) -> str:
    key, *rest = text.split(".")
    name = word(key)
    match rest:
        case []:
            return name
        case ["1" | "2" | "3" as number] if key in PLACES:
            return f"{'xyz'[int(number) - 1]} of the {name}"
        case ["1" | "2" as number] if key.endswith("window"):
            return f"{('start', 'end')[number == '2']} of the {name}"
        case ["ramp", number]:
            return f"{('first', 'last')[number == '2']} {name}"
        case ["sine", part]:
            return f"{part} of the {name}"
    return f"{name} ({' '.join(rest)})"
