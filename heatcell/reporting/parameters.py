"""Parameters in the units that a person would use, for the terminal and the report."""

from collections.abc import Mapping, Sequence

from heatcell.analysis.studies.axes import Axis, Value

_SCALES = {
    "m": ((1.0, "m"), (1e-3, "mm"), (1e-6, "µm")),
    "J/(m^3 K)": ((1e6, "MJ/(m^3 K)"), (1e3, "kJ/(m^3 K)")),
    "m^2/s": ((1e-6, "mm^2/s"),),
    "m^3": ((1.0, "m^3"), (1e-6, "cm^3")),
}


def scale(unit: str | None, values: Sequence[Value]) -> tuple[float, str]:
    """Return the size in SI and the name of the unit that suits some values."""
    if unit is None or unit not in _SCALES:
        return 1.0, unit or ""
    largest = max(abs(float(value)) for value in values) or 1e-3
    scales = _SCALES[unit]
    return next(
        (one for one in scales if largest >= (one[0] if one[0] == 1 else one[0] / 10)), scales[-1]
    )


def number(value: Value, size: float = 1.0) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else f"{value / size:.5g}"


def written(value: Value, unit: str | None) -> str:
    size, name = scale(unit, [value])
    return f"{number(value, size)} {name}".strip()


def listed(values: Mapping[str, Value], units: Mapping[str, str | None]) -> str:
    return ", ".join(f"{path} = {written(value, units[path])}" for path, value in values.items())


def heading(axis: Axis) -> str:
    name = scale(axis.unit, axis.values)[1]
    return ", ".join(axis.paths) + (f" ({name})" if name else "")


def span(axis: Axis) -> str:
    low, high = (written(axis.values[end], axis.unit) for end in (0, -1))
    return f"{', '.join(axis.paths)} from {low} to {high}"
