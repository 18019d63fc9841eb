"""A sweep in words and rounded numbers, for the terminal and the report."""

from heatcell.analysis.studies.results import Row, Sweep
from heatcell.reporting import parameters, wording


def quantities(sweep: Sweep) -> list[str]:
    return list(dict.fromkeys(name for row in sweep.rows for name in row.quantities))


def causes(sweep: Sweep, name: str) -> list[str]:
    """Return the causes that any point has."""
    solved = (row.quantities[name] for row in sweep.rows if name in row.quantities)
    return list(dict.fromkeys(cause for quantity in solved for cause in quantity.causes))


def summary(sweep: Sweep, name: str) -> str:
    solved = [row for row in sweep.rows if name in row.quantities]
    low, high = (end(solved, key=lambda row: row.quantities[name].bias) for end in (min, max))
    error = max(row.quantities[name].numerical_error for row in solved)

    def at(row: Row) -> str:
        place = {axis.paths[0]: row.parameters[axis.paths[0]] for axis in sweep.axes}
        bias = wording.percent(row.quantities[name].bias)
        return f"{bias} ({parameters.listed(place, sweep.units)})"

    reach = f"is {at(low)}" if low is high else f"runs from {at(low)} to {at(high)}"
    return (
        f"The {name}'s bias {reach}. Its numerical error is at most {wording.error_percent(error)}."
    )


def table(sweep: Sweep, name: str) -> tuple[list[str], list[list[str]]]:
    """Return the headings and rows of one quantity's bias and shares, in per cent."""
    own = causes(sweep, name)
    sizes = [parameters.scale(axis.unit, axis.values)[0] for axis in sweep.axes]
    rows = []
    for row in sweep.rows:
        cells = [
            parameters.number(row.parameters[axis.paths[0]], size)
            for axis, size in zip(sweep.axes, sizes, strict=True)
        ]
        if quantity := row.quantities.get(name):
            shares = (quantity.causes.get(cause) for cause in own)
            cells += [_percent(quantity.bias), *(_percent(c.share) if c else "" for c in shares)]
            cells.append(f"{row.rise:.3g}")
        else:
            cells += ["failed", *[""] * (len(own) + 1)]
        rows.append(cells)
    return [*headings(sweep), "bias (%)", *own, "rise (K)"], rows


def headings(sweep: Sweep) -> list[str]:
    """Return each axis's last key and unit; its whole path where the key is unclear."""
    whole = list(map(parameters.heading, sweep.axes))
    keys = [axis.paths[-1].rpartition(".")[2] for axis in sweep.axes]
    return [
        heading if keys.count(key) > 1 or key.isdigit() else heading.rpartition(".")[2]
        for heading, key in zip(whole, keys, strict=True)
    ]


def _percent(fraction: float) -> str:
    return wording.percent(fraction).removesuffix(" %")
