"""The conductivity of a mixture."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from heatcell.analysis.mixtures.comparison import Mixture, evaluate
from heatcell.cells.complaints import complaint
from heatcell.cells.errors import InputError
from heatcell.cells.mixtures.recipe import Recipe

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

    from heatcell.api.common import Progress

__all__ = ["Mixture", "mixture"]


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
    """Return a mixture's conductivity by one model, or without one by all formulas that apply.

        heatcell.mixture(model="maxwell", matrix="epoxy", phases=[("30 W/(m K)", 0.2)])

    A phase is (material, fraction), (material, fraction, shape) or a table as in a case file, whose
    other `keys` apply too. A material is a built-in name or a conductivity; if no conductivity has
    a unit, all are in W/(m K). `tolerance` bounds a unit cell's relative error.
    """
    table = {"model": model, "matrix": _text(matrix), "phases": list(map(_phase, phases)), **keys}
    try:
        recipe = Recipe(**table)
    except ValidationError as error:
        raise complaint(error, table) from None
    return evaluate(recipe, tolerance, comm, progress or (lambda _: None))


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
