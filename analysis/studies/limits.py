"""What a design must meet, and how a budget stands against it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from heatcell.analysis.studies.results import LimitCheck, Row
from heatcell.cells import units
from heatcell.cells.errors import InputError, suggest

type Limit = float | str

RISE = "rise"
QUANTITIES = "conductivity", "diffusivity", "heat_capacity"


@dataclass(frozen=True)
class Limits:
    """Bounds on the size of a bias, of a cause's share and of the temperature rise."""

    quantity: str  # the one that the bias and the causes are of
    bounds: Mapping[str, float]  # by quantity, cause or rise

    @property
    def need_causes(self) -> bool:
        return any(name not in (*QUANTITIES, RISE) for name in self.bounds)

    def checks(
        self, rows: Sequence[Row], ranged: Sequence[str], least_errors: Mapping[str, float]
    ) -> dict[str, LimitCheck]:
        """Return the worst of some solved rows against each limit."""
        checks = {}
        for name, limit in self.bounds.items():
            row = max(rows, key=lambda row: sum(map(abs, self._reading(row, name))))
            value, error = self._reading(row, name)
            error = max(error, least_errors.get(name, 0.0))
            where = {path: row.parameters[path] for path in ranged}
            checks[name] = LimitCheck(limit, value, error, abs(value) + error <= limit, where)
        return checks

    def _reading(self, row: Row, name: str) -> tuple[float, float]:
        if name == RISE:
            return row.rise or 0.0, 0.0
        if name in QUANTITIES:
            return row.quantities[name].bias, row.quantities[name].numerical_error
        quantity = row.quantities[self.quantity]
        if not quantity.causes:
            raise InputError(f"--max-cause cannot be checked: {row.warnings[-1]}")
        cause = quantity.causes.get(name)
        return cause.share if cause else 0.0, quantity.numerical_error


def excess(check: LimitCheck) -> float:
    """Return how much of its limit a value uses: at most 1 if it passes."""
    return (abs(check.value) + check.numerical_error) / check.limit


def limits_of(
    read: Sequence[str],
    causes: Sequence[str],
    bias: Limit | None,
    by_cause: Mapping[str, Limit],
    rise: str | None,
    diffusivity: Limit | None,
) -> Limits:
    """Return the limits for a method that reads these quantities, in a cell with these causes."""
    quantity = "conductivity" if "conductivity" in read else read[0]
    bounds = {} if bias is None else {quantity: _fraction("--max-bias", bias)}
    if diffusivity is not None:
        if "diffusivity" not in read:
            raise InputError(
                "--max-diffusivity-bias: the case's method reads no diffusivity; drop it"
            )
        limit = _fraction("--max-diffusivity-bias", diffusivity)
        bounds["diffusivity"] = min(limit, bounds.get("diffusivity", limit))
    for cause, text in by_cause.items():
        if cause not in (known := ("formula", *causes)):
            raise InputError(
                f"--max-cause: this cell has no cause '{cause}'; {suggest(cause, known)}"
            )
        bounds[cause] = _fraction(f"--max-cause {cause}", text)
    if rise is not None:
        try:
            bounds[RISE] = units.TEMPERATURE_DIFFERENCE.parse(rise)
        except InputError as error:
            raise InputError(f"--max-rise: {error}") from None
        if not bounds[RISE]:
            raise InputError("--max-rise cannot be zero; give a rise such as 5K")
    if not bounds:
        raise InputError("the design has no limit; add one, such as --max-bias 2%")
    return Limits(quantity, bounds)


def _fraction(option: str, given: Limit) -> float:
    text = str(given).strip()
    try:
        value = units.plain_number(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except InputError:
        value = 0.0
    if not 0 < value < 1:
        raise InputError(
            f"{option} cannot be '{text}'; give a percentage such as 2%, or a fraction such as 0.02"
        )
    return value
