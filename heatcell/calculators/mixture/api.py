"""The conductivity of a mixture."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pydantic import ValidationError

from heatcell.calculators.mixture.comparison import Mixture, evaluate
from heatcell.calls import Intracomm, Progress, quiet
from heatcell.cells.case.messages import complaint
from heatcell.cells.errors import InputError
from heatcell.cells.mixtures.recipe import Recipe


def mixture(
    *,
    model: str | None = None,
    matrix: object = None,
    phases: Iterable[Sequence[Any] | Mapping[str, Any]],
    tolerance: float | None = None,
    comm: Intracomm | None = None,
    progress: Progress | None = None,
    **keys: Any,
) -> Mixture:
    """Return a mixture's conductivity by one model, or by all formulas that apply.

    An example is `mixture(model="maxwell", matrix="epoxy", phases=[("30 W/(m K)", 0.2)])`.

    Args:
        model: The name of a formula, a unit cell or the soil model. Without one, every formula that
            applies is used.
        matrix: The continuous material: a built-in material's name, or a conductivity with its
            unit. If no conductivity of the mixture has a unit, all are in W/(m K).
        phases: The kinds of grains. Each is (material, fraction), (material, fraction, shape), or a
            table as in a case file. A material is given as the matrix is, and a fraction is of the
            whole volume.
        tolerance: The largest numerical error of a unit cell, as a fraction of the conductivity.
            The default is 2e-4.
        comm: The MPI ranks that share the work, by default all. Each of them must make the call.
        progress: A function that is called with a line of text as the work goes on.
        **keys: The other keys of a mixture in a case file, with their units, such as
            `radius="20 um"` or `water=0.1`.

    Returns:
        A `Mixture`.
    """
    table = {"model": model, "matrix": _text(matrix), "phases": list(map(_phase, phases)), **keys}
    try:
        recipe = Recipe(**table)
    except ValidationError as error:
        raise complaint(error, table) from None
    return evaluate(recipe, tolerance, comm, progress or quiet)


def _phase(given: object) -> dict[str, Any]:
    if isinstance(given, tuple | list) and len(given) in (2, 3):
        given = dict(zip(("material", "fraction", "shape"), given, strict=False))
    if not isinstance(given, Mapping):
        raise InputError(f"phases: {given!r} is no phase; give a list of (material, fraction)")
    return {**given, "material": _text(given.get("material"))}


def _text(material: Any) -> str | None:
    if hasattr(material, "units"):  # a pint quantity
        return f"{material.magnitude} {material.units:D}"
    return None if material is None else str(material).strip()
